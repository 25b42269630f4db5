//! The interface of release 0.1.0, as a front on `lacuna_graph`. Its types hold int8 tensors and
//! one output for each node, so it refuses models that need more.

mod convert;
mod types;

pub use types::{Edge, Filters, Graph, Kind, Multiplier, Node, Op, Range, Tensor, Window};

use crate::read::refuse_faults;
use crate::{Error, Finding, inspect};

/// What [`survey`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[deprecated = "use `inspect`"]
pub struct Survey {
    /// One for each operator.
    pub findings: Vec<Finding>,
    /// The whole model if every operator can run. Otherwise it holds the nodes of those that
    /// can, and only each node on its own is sound.
    pub graph: Graph,
}

/// Judges every operator of a model. If all can run, [`Graph::read`] succeeds.
///
/// # Errors
/// If the file is unreadable or too large, or the fault lies with no operator.
#[deprecated = "use `inspect`"]
pub fn survey(bytes: &[u8]) -> Result<Survey, Error> {
    const ADVICE: &str = "`lacuna_tflite::Graph` cannot hold it; use `lacuna_tflite::read`";
    let crate::Inspection { mut findings, graph, .. } = inspect(bytes)?;
    let (narrowed, left_out) = convert::narrow(&graph);
    for finding in findings.iter_mut().filter(|finding| left_out.contains(&finding.index)) {
        finding.verdict = Err(ADVICE.into());
    }
    let is_int8 = |&id: &usize| narrowed.tensors[id].kind == Kind::Int8;
    let fits = graph.state.is_empty() && graph.inputs.iter().chain(&graph.outputs).all(is_int8);
    if !fits && findings.iter().all(|finding| finding.verdict.is_ok()) {
        return Err(Error::Model(format!("the model has state or types beyond int8: {ADVICE}")));
    }
    Ok(Survey { findings, graph: narrowed })
}

impl Graph {
    /// Reads and checks a `.tflite` file. An open batch size is taken to be one.
    ///
    /// # Errors
    /// If the file is unreadable, exceeds the [`limits`](crate::limits) or holds an operator that
    /// cannot run.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let Survey { findings, graph } = survey(bytes)?;
        refuse_faults(findings).map(|()| graph)
    }

    /// Multiply-accumulates in `node`, counting padding and zeros.
    pub fn macs(&self, node: &Node) -> u64 {
        let alone = convert::alone(self, node);
        alone.macs(&alone.nodes[0])
    }

    /// Input `position` as the file declares it: int8, uint8 or float32.
    pub fn declared_input(&self, position: usize) -> &Tensor {
        self.declared(&self.input_edges, self.inputs[position], position)
    }

    /// Output `position` as the file declares it: int8, uint8 or float32.
    pub fn declared_output(&self, position: usize) -> &Tensor {
        self.declared(&self.output_edges, self.outputs[position], position)
    }

    fn declared(&self, edges: &[Edge], inner: usize, position: usize) -> &Tensor {
        let edge = edges.iter().find(|edge| edge.position == position);
        &self.tensors[edge.map_or(inner, |edge| edge.outer)]
    }

    /// See [`lacuna_graph::Graph::quantize_input`].
    pub fn quantize_input(&self, position: usize, reals: &[f32]) -> Vec<i8> {
        convert::boundary(self).quantize_input(position, reals)
    }

    /// See [`lacuna_graph::Graph::input_from_uint8`].
    pub fn input_from_uint8(&self, position: usize, values: &[u8]) -> Option<Vec<i8>> {
        convert::boundary(self).input_from_uint8(position, values)
    }

    /// See [`lacuna_graph::Graph::dequantize_output`].
    pub fn dequantize_output(&self, position: usize, values: &[i8]) -> Vec<f32> {
        convert::boundary(self).dequantize_output(position, values)
    }

    /// See [`lacuna_graph::Graph::output_to_uint8`].
    pub fn output_to_uint8(&self, position: usize, values: &[i8]) -> Option<Vec<u8>> {
        convert::boundary(self).output_to_uint8(position, values)
    }
}

/// See [`lacuna_graph::fold_channels`].
#[deprecated = "use `lacuna_graph::fold_channels`"]
pub fn fold_channels(graph: &Graph) -> Graph {
    convert::narrow(&lacuna_graph::fold_channels(&graph.into())).0
}

/// Integer kernels that give the same bytes as TensorFlow Lite Micro's reference kernels.
pub mod reference {
    use super::{Graph, Node, convert};

    /// See [`lacuna_graph::reference::run`].
    #[deprecated = "use `lacuna_graph::reference::run`"]
    pub fn run(graph: &Graph, inputs: &[&[i8]]) -> Vec<Option<Vec<i8>>> {
        lacuna_graph::reference::run(&graph.into(), inputs)
    }

    /// See [`lacuna_graph::reference::run_node`].
    #[deprecated = "use `lacuna_graph::reference::run_node`"]
    pub fn run_node(graph: &Graph, node: &Node, inputs: &[&[i8]]) -> Vec<i8> {
        let alone = convert::alone(graph, node);
        lacuna_graph::reference::run_node(&alone, &alone.nodes[0], inputs).remove(0)
    }
}

/// Small seeded graphs for property tests, over every [`Op`] and awkward shapes.
#[cfg(feature = "random")]
pub mod random {
    use super::{Graph, convert};
    use crate::arbitrary;

    /// A graph of up to about ten nodes, with at most 2,500 elements in a tensor. Every input is
    /// read, and every node contributes to an output.
    pub fn graph(seed: u64) -> Graph {
        convert::narrow(&arbitrary::graph(seed)).0
    }

    /// A value for each input of any graph, with some zeros and some extremes.
    pub fn inputs(graph: &Graph, seed: u64) -> Vec<Vec<i8>> {
        arbitrary::inputs(&convert::boundary(graph), seed)
    }

    /// A copy of a model file with one to four of its words changed.
    pub fn damaged(model: &[u8], seed: u64) -> Vec<u8> {
        arbitrary::damaged(model, seed)
    }
}
