//! Nodes, and how tensors join them.

use crate::{Bytes, Edge, Op, Tensor};

/// A checked model. Tensor ids are indices into `tensors`. A reader keeps the ids of its file,
/// and adds any tensors of its own after them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Graph {
    pub tensors: Vec<Tensor>,
    /// In an order in which they can run. Each tensor is written at most once.
    pub nodes: Vec<Node>,
    /// Distinct.
    pub inputs: Vec<usize>,
    /// An output may also be an input, a constant or another output.
    pub outputs: Vec<usize>,
    /// What each run hands to the next.
    pub state: Vec<State>,
    /// One for each input that the file declares with a type that nodes do not read.
    pub input_edges: Vec<Edge>,
    /// One or two for each output that the file declares with a type that nodes do not write.
    pub output_edges: Vec<Edge>,
    /// Sentences for the user about a model that runs, though perhaps not as its author meant.
    pub warnings: Vec<String>,
}

/// A value that outlives a run. No node writes `current`, so a run that fails changes nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// The tensor that holds it when a run starts.
    pub current: usize,
    /// The tensor, of as many bytes, that it takes when a run ends. It may be any tensor with a
    /// value: an output, a constant, or the `current` of this or another state.
    pub next: usize,
    /// Its value before the first run, and after a reset.
    pub initial: Bytes,
}

impl State {
    pub fn new(current: usize, next: usize, initial: Bytes) -> Self {
        Self { current, next, initial }
    }
}

/// One step of the model. An operator of the file becomes any number of nodes, which are
/// adjacent and share its `index` and `name`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// The operator's position in the file.
    pub index: usize,
    /// The operator's name in the file's format, such as `CONV_2D`.
    pub name: &'static str,
    /// At least one. They may be constants.
    pub inputs: Vec<usize>,
    /// One, unless the [`Op`] says otherwise.
    pub outputs: Vec<usize>,
    pub op: Op,
}

impl Node {
    pub fn new(
        index: usize,
        name: &'static str,
        inputs: &[usize],
        outputs: &[usize],
        op: Op,
    ) -> Self {
        Self { index, name, inputs: inputs.to_vec(), outputs: outputs.to_vec(), op }
    }

    /// The first output.
    pub fn output(&self) -> usize {
        self.outputs[0]
    }
}

impl Graph {
    /// Adds a tensor and returns its id.
    pub fn add(&mut self, tensor: Tensor) -> usize {
        self.tensors.push(tensor);
        self.tensors.len() - 1
    }

    /// The nodes of each operator of the file.
    pub fn operators(&self) -> impl Iterator<Item = &[Node]> {
        self.nodes.chunk_by(|a, b| a.index == b.index)
    }

    /// The value of each [`State`] before the first run.
    pub fn initial_state(&self) -> Vec<Bytes> {
        self.state.iter().map(|state| state.initial.clone()).collect()
    }

    /// The tensors whose values leave a run: the outputs, then the next state.
    pub fn results(&self) -> impl Iterator<Item = usize> {
        self.outputs.iter().copied().chain(self.state.iter().map(|state| state.next))
    }

    /// Multiply-accumulates in `node`, counting padding and zeros.
    pub fn macs(&self, node: &Node) -> u64 {
        let per_output = match &node.op {
            Op::MatMul { .. } => self.tensors[node.inputs[0]].channels(),
            op => op.filters().map_or(0, |filters| filters.weights.len() / filters.bias.len()),
        };
        self.tensors[node.output()].elements() as u64 * per_output as u64
    }

    /// About how many steps the reference kernel of `node` takes.
    pub fn work(&self, node: &Node) -> u64 {
        let per_output = match &node.op {
            Op::AveragePool { window, .. } | Op::MaxPool { window, .. } => {
                window.kernel[0] as u64 * window.kernel[1] as u64
            }
            Op::Formula(formula) => formula.steps.len() as u64,
            _ => 1,
        };
        let elements = |id: usize| self.tensors[id].elements() as u64;
        (elements(node.output()) * per_output).max(elements(node.inputs[0])).max(self.macs(node))
    }
}
