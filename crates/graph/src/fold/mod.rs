//! Removes channels that cannot affect a model's outputs.

mod constants;
mod unused;

use crate::Graph;

/// A graph with the same outputs for every input, and often far fewer channels.
///
/// Channels that are provably constant are folded into the biases of the layers that read
/// them, then channels that nothing reads are dropped. Inputs, outputs and state keep their
/// shapes, tensors and nodes keep their places, and every tensor keeps at least one channel.
pub fn fold_channels(graph: &Graph) -> Graph {
    let mut graph = graph.clone();
    constants::fold(&mut graph);
    unused::remove(&mut graph);
    graph
}
