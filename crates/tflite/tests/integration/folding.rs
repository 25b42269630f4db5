use lacuna_graph::{Filters, Graph, Multiplier, Node, Op, Range, Tensor, Window, fold_channels};
use lacuna_tflite::arbitrary;

use crate::outputs;

fn assert_equivalent(graph: &Graph, folded: &Graph, label: u64) {
    for &id in graph.inputs.iter().chain(&graph.outputs) {
        assert_eq!(graph.tensors[id], folded.tensors[id], "{label}");
    }
    let filled =
        |value| graph.inputs.iter().map(|&id| vec![value; graph.tensors[id].elements()]).collect();
    let samples = (0..3).map(|sample| arbitrary::inputs(graph, sample));
    for inputs in samples.chain([i8::MIN, i8::MAX].map(filled)) {
        assert_eq!(outputs(graph, &inputs), outputs(folded, &inputs), "{label}");
    }
}

#[test]
fn random_graphs_keep_their_outputs() {
    let mut shrunk = 0;
    for seed in 0..3000 {
        let graph = arbitrary::graph(seed);
        let folded = fold_channels(&graph);
        assert_equivalent(&graph, &folded, seed);
        shrunk += usize::from(folded.tensors != graph.tensors);
    }
    assert!(shrunk > 150, "only {shrunk} graphs lost channels");
}

/// Folds a pointwise layer of two filters that feeds a 3x3 convolution, and returns the
/// channels left between them.
fn channels_left(weights: [i8; 2], bias: [i32; 2], padded: bool) -> usize {
    let conv = |index, kernel, pad, weights: &[i8], bias: &[i32], real| {
        let op = Op::Conv {
            window: Window { kernel: [kernel; 2], stride: [1; 2], dilation: [1; 2], pad: [pad; 2] },
            filters: Filters {
                weights: weights.to_vec(),
                bias: bias.to_vec(),
                multipliers: vec![Multiplier::from_real(real); bias.len()],
                range: Range::FULL,
            },
        };
        Node::new(index, "CONV_2D", &[index], &[index + 1], op)
    };
    let side = if padded { 4 } else { 2 };
    let mut graph = Graph::default();
    graph.tensors = vec![
        Tensor::int8(&[1, 4, 4, 1], 1.0, 0),
        Tensor::int8(&[1, 4, 4, 2], 1.0, -128),
        Tensor::int8(&[1, side, side, 1], 1.0, 0),
    ];
    graph.nodes =
        vec![conv(0, 1, 0, &weights, &bias, 0.75), conv(1, 3, padded.into(), &[1; 18], &[0], 0.04)];
    (graph.inputs, graph.outputs) = (vec![0], vec![2]);
    let folded = fold_channels(&graph);
    assert_equivalent(&graph, &folded, 0);
    folded.tensors[1].channels()
}

#[test]
fn a_constant_other_than_zero_folds_only_without_padding() {
    assert_eq!(channels_left([1, 0], [0, 50], false), 1);
    assert_eq!(channels_left([1, 0], [0, 50], true), 2);
    assert_eq!(channels_left([1, 0], [0, 0], true), 1);
}

#[test]
fn a_filter_that_never_leaves_its_clamp_is_dead() {
    assert_eq!(channels_left([1, 1], [0, -127], true), 1);
    assert_eq!(channels_left([1, 1], [0, -126], true), 2);
}

#[test]
fn a_sum_that_can_wrap_is_not_constant() {
    assert_eq!(channels_left([1, 1], [0, i32::MIN + 5], true), 2);
}

#[test]
fn one_channel_always_stays() {
    assert_eq!(channels_left([0, 0], [9, 50], false), 1);
}
