#[path = "../common/mod.rs"]
mod common;

mod advice;
mod cutting;
mod folding;
mod fuzz;
mod random_graphs;
mod reading;
mod recorded;
mod released;
mod writer;

use lacuna_graph::{Graph, reference};

/// The graph's outputs for one inference.
fn outputs(graph: &Graph, inputs: &[Vec<i8>]) -> Vec<Vec<i8>> {
    let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
    let values = reference::run(graph, &inputs);
    for node in &graph.nodes {
        let length = values[node.output()].as_ref().unwrap().len();
        assert_eq!(length, graph.tensors[node.output()].bytes(), "{node:?}");
    }
    graph.outputs.iter().map(|&id| values[id].clone().unwrap()).collect()
}
