//! The golden model is the reference kernels, run on the graph as it was read.

use crate::{Host, Npu};
use lacuna_compiler::{Manifest, compile_graph};
use lacuna_cosim::{Result, Sim};
use lacuna_graph::{Graph, Node, Op, reference};
use std::fmt;

/// The operators that lead from tensor `computed` to tensor `wanted`, in order.
pub(crate) fn host_chain(graph: &Graph, computed: usize, wanted: usize) -> Vec<&Node> {
    let mut chain = Vec::new();
    let mut tensor = wanted;
    while let Some(node) =
        graph.nodes.iter().find(|node| node.outputs.contains(&tensor) && tensor != computed)
    {
        chain.insert(0, node);
        tensor = node.inputs[0];
    }
    chain
}

/// The model's outputs: the device's, after the operators that run on the host.
pub fn finish_outputs(
    graph: &Graph,
    manifest: &Manifest,
    device_outputs: &[Vec<i8>],
) -> Vec<Vec<i8>> {
    let finish = |(&wanted, (region, values)): (&usize, (&lacuna_compiler::Region, &Vec<i8>))| {
        host_chain(graph, region.tensor, wanted).iter().fold(values.clone(), |values, node| {
            reference::run_node(graph, node, &[&values]).remove(0)
        })
    };
    graph.outputs.iter().zip(manifest.outputs.iter().zip(device_outputs)).map(finish).collect()
}

/// Where the hardware first departs from the golden model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The operator's position in the file, and its name.
    pub index: usize,
    pub op: &'static str,
    pub element: usize,
    pub actual: i8,
    pub expected: i8,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { index, op, element, actual, expected } = self;
        write!(
            f,
            "operator {index} ({op}) differs first: element {element} is {actual}, expected {expected}"
        )
    }
}

/// Finds the first layer that differs. Tensors between layers never leave the chip, so this runs
/// ever longer prefixes of the model on the hardware.
pub fn locate_difference(
    npu: &Npu,
    host: &mut Host,
    sim: &mut Sim,
    graph: &Graph,
    inputs: &[&[i8]],
) -> Result<Option<Difference>> {
    let golden = reference::run(graph, inputs);
    for (position, node) in graph
        .nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| !matches!(node.op, Op::Reshape | Op::Softmax { .. }))
    {
        let mut prefix = graph.clone();
        prefix.nodes.truncate(position + 1);
        (prefix.outputs, prefix.output_edges) = (node.outputs.clone(), vec![]);
        // A next state that is not yet computed stays as it is.
        let later = &graph.nodes[position + 1..];
        for state in &mut prefix.state {
            if later.iter().any(|node| node.outputs.contains(&state.next)) {
                state.next = state.current;
            }
        }
        let Ok(image) = compile_graph(&prefix, npu.target(), 0) else { continue };
        let actual = host.infer(sim, &image, inputs, &|_| ())?.outputs.concat();
        let pairs =
            actual.iter().zip(node.outputs.iter().flat_map(|&id| golden[id].iter().flatten()));
        if let Some((element, (&actual, &expected))) = pairs.enumerate().find(|(_, (a, b))| a != b)
        {
            return Ok(Some(Difference {
                index: node.index,
                op: node.name,
                element,
                actual,
                expected,
            }));
        }
    }
    Ok(None)
}
