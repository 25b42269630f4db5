//! What stays on the host, and what the device runs in another form.

use lacuna_graph::{Graph, Kind, Node, Op};

/// For each tensor, whether the host computes it: the result of a softmax that only reshapes follow,
/// and those reshapes.
pub(crate) fn host_tensors(graph: &Graph) -> Vec<bool> {
    let mut feeds_device = vec![false; graph.tensors.len()];
    graph.state.iter().for_each(|state| feeds_device[state.next] = true);
    for node in graph.nodes.iter().rev() {
        let needs_device = node.op != Op::Reshape || feeds_device[node.output()];
        node.inputs.iter().for_each(|&input| feeds_device[input] |= needs_device);
    }
    let mut on_host = vec![false; graph.tensors.len()];
    for node in &graph.nodes {
        on_host[node.output()] = match node.op {
            Op::Softmax { .. } => !feeds_device[node.output()],
            Op::Reshape => on_host[node.inputs[0]],
            _ => false,
        };
    }
    on_host
}

/// `graph` with formulas and reductions in place of each node that has no lowering of its own.
pub(crate) fn expanded(graph: Graph, on_host: &[bool]) -> Graph {
    let chosen = |node: &Node| match node.op {
        Op::Softmax { .. } => !on_host[node.output()],
        Op::AveragePool { .. } | Op::MaxPool { .. } => {
            graph.tensors[node.output()].kind != Kind::Int8
        }
        _ => false,
    };
    if graph.nodes.iter().any(chosen) { lacuna_graph::expand(&graph, chosen) } else { graph }
}
