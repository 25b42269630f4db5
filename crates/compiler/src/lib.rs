//! Maps a graph onto the `npu`.
//!
//! 1. Channels that cannot affect the outputs are folded away.
//! 2. Operators are lowered to two kinds of task: sliding windows and strided element-wise work.
//! 3. Each tensor is placed in SRAM for its lifetime, or in external memory if there is no room.
//! 4. Tasks are cut to fit, and become commands and weights. Each command waits only for those that
//!    touch the same SRAM.

mod emit;
#[doc(hidden)]
pub mod engine;
mod image;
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
    let lowered = lower::lower(&folded, target)?;
    let placement = place::place(&lowered, target);
    let mut program = program::Program::new(target.geometry(), target.signature());
    for (step, task) in lowered.tasks.iter().enumerate() {
        let node = &folded.nodes[task.node];
        emit::Emitter::new(&mut program, target, &placement, step)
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

/// Where each node of `graph` would run, as [`Layer::engine`] names it, or why it cannot.
pub fn survey_graph(graph: &Graph, target: &Target) -> Vec<Result<&'static str, Error>> {
    let on_host = lower::host_nodes(graph);
    let alone = |(node, on_host): (&Node, Result<bool, Error>)| {
        if on_host? {
            return Ok(image::HOST);
        }
        Ok(compile_graph(&isolated(graph, node), target, 0)?.manifest.layers[0].engine)
    };
    graph.nodes.iter().zip(on_host).map(alone).collect()
}

/// A graph of `node` and its own tensors.
fn isolated(graph: &Graph, node: &Node) -> Graph {
    let mut ids = node.inputs.clone();
    ids.sort_unstable();
    ids.dedup();
    let mut alone = Graph::default();
    alone.tensors = ids.iter().chain(&node.outputs).map(|&id| graph.tensors[id].clone()).collect();
    alone.inputs = (0..ids.len()).filter(|&at| alone.tensors[at].constant.is_none()).collect();
    alone.outputs = (ids.len()..alone.tensors.len()).collect();
    let inputs: Vec<_> =
        node.inputs.iter().map(|id| ids.partition_point(|other| other < id)).collect();
    alone.nodes.push(Node::new(node.index, node.name, &inputs, &alone.outputs, node.op.clone()));
    alone
}
