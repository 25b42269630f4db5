//! Maps a graph onto the `npu`.
//!
//! 1. Channels that cannot affect the outputs are folded away.
//! 2. Operators are lowered to three kinds of task: sliding windows, strided element-wise work,
//!    and kernels for the vector core.
//! 3. Each tensor is placed in SRAM for its lifetime, or in external memory if there is no room.
//! 4. Tasks are cut to fit, and become commands and weights. Each command waits only for those that
//!    touch the same SRAM.

mod emit;
#[doc(hidden)]
pub mod engine;
mod formula;
mod image;
mod kernel;
mod lower;
mod place;
mod program;
#[allow(deprecated)]
mod released;
mod scale;
mod target;
mod task;

pub use image::{Image, Layer, Manifest, Region, State};
pub use released::*;
pub use target::{Engines, Target};

use lacuna_graph::{Graph, Node};
use std::collections::BTreeSet;

/// Why a model cannot be compiled.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("operator {index} ({name}): {reason}")]
    Operator { index: usize, name: &'static str, reason: String },
    #[error("{0}")]
    Memory(String),
    /// The fault lies with no one operator.
    #[error("{0}")]
    Model(String),
}

impl Error {
    fn at(node: &Node) -> impl Fn(String) -> Self {
        |reason| Self::Operator { index: node.index, name: node.name, reason }
    }
}

/// Compiles `graph` into an image to be loaded at `base`, a multiple of 64.
pub fn compile_graph(graph: &Graph, target: &Target, base: u32) -> Result<Image, Error> {
    let folded = lacuna_graph::fold_channels(graph);
    let on_host = lower::host_tensors(&folded);
    let folded = lower::expanded(folded, &on_host);
    let lowered = lower::lower(&folded, target)?;
    let placement = place::place(&lowered, target);
    let mut program = program::Program::new(target.geometry(), target.signature());
    let mut kernels = kernel::Library::new(target.core().map_or(0, |core| core.program_words));
    for (step, task) in lowered.tasks.iter().enumerate() {
        let node = &folded.nodes[task.node];
        emit::Emitter::new(&mut program, &mut kernels, target, &placement, step)
            .task(&task.work)
            .map_err(Error::at(node))?;
        if lowered
            .tasks
            .get(step + 1)
            .is_none_or(|next| folded.nodes[next.node].index != node.index)
        {
            program.end_layer();
        }
    }
    let layers = image::layers(graph, &folded, &lowered, target);
    image::link(graph, &lowered, &placement, program, layers, base)
}

/// For each node of `graph`, where its operator would run, as [`Layer::engine`] names it, or why
/// it cannot.
pub fn survey_graph(graph: &Graph, target: &Target) -> Vec<Result<&'static str, Error>> {
    let on_host = lower::host_tensors(graph);
    let place = |nodes: &[Node]| {
        if nodes.iter().all(|node| on_host[node.output()]) {
            return Ok(image::HOST);
        }
        // Alone, a softmax would be the last operator, and so go to the host.
        let alone = isolated(graph, nodes);
        let none_on_host = vec![false; alone.tensors.len()];
        let image = compile_graph(&lower::expanded(alone, &none_on_host), target, 0)?;
        Ok(image.manifest.layers[0].engine)
    };
    graph.operators().flat_map(|nodes| vec![place(nodes); nodes.len()]).collect()
}

/// A graph of `nodes` and their own tensors.
fn isolated(graph: &Graph, nodes: &[Node]) -> Graph {
    let read: BTreeSet<usize> = nodes.iter().flat_map(|node| node.inputs.clone()).collect();
    let written: BTreeSet<usize> = nodes.iter().flat_map(|node| node.outputs.clone()).collect();
    let ids: Vec<usize> = read.union(&written).copied().collect();
    let own = |id: &usize| ids.partition_point(|other| other < id);
    let mut alone = Graph::default();
    alone.tensors = ids.iter().map(|&id| graph.tensors[id].clone()).collect();
    let given = read.difference(&written).filter(|&&id| graph.tensors[id].constant.is_none());
    alone.inputs = given.map(own).collect();
    alone.outputs = written.difference(&read).map(own).collect();
    alone.nodes = nodes.to_vec();
    for node in &mut alone.nodes {
        node.inputs.iter_mut().chain(&mut node.outputs).for_each(|id| *id = own(id));
    }
    alone
}
