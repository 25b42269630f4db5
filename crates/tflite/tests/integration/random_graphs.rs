//! The random graphs must be worth testing with.

use std::collections::{BTreeSet, HashSet};

use lacuna_graph::formula::Step;
use lacuna_graph::{Graph, Op, expand, fold_channels, reference};
use lacuna_tflite::arbitrary;

use crate::outputs;

#[test]
fn a_seed_fixes_the_graph() {
    assert_eq!(arbitrary::graph(7), arbitrary::graph(7));
    assert_ne!(arbitrary::graph(7), arbitrary::graph(8));
}

#[test]
fn two_hundred_seeds_cover_every_op_and_awkward_case() {
    let (mut ops, mut cases) = (HashSet::new(), BTreeSet::new());
    for graph in (0..200).map(arbitrary::graph) {
        let mut note = |case, holds: bool| holds && cases.insert(case);
        note("several inputs", graph.inputs.len() > 1);
        note("several outputs", graph.outputs.len() > 1);
        for node in &graph.nodes {
            ops.insert(std::mem::discriminant(&node.op));
            let (input, output) = (&graph.tensors[node.inputs[0]], &graph.tensors[node.output()]);
            note("constant", input.constant.is_some());
            note(
                "large multiplier",
                node.op.filters().is_some_and(|f| f.multipliers.iter().any(|m| m.exponent > 1)),
            );
            match &node.op {
                Op::Conv { window, .. } => {
                    note("batch", input.shape[0] > 1);
                    note("stride and dilation", window.stride[0] > 1 && window.dilation[0] > 1)
                }
                Op::Depthwise { .. } => {
                    note("depth multiplier", output.channels() > input.channels())
                }
                Op::Add { .. } => note("broadcast", input.elements() < output.elements()),
                Op::Slice { step, .. } => note("reversal", step.iter().any(|&step| step < 0)),
                _ => false,
            };
        }
    }
    assert_eq!(ops.len(), 16);
    assert_eq!(cases.len(), 9, "{cases:?}");
}

#[test]
fn outputs_follow_the_inputs_and_seldom_saturate() {
    let (mut total, mut saturated, mut responsive) = (0, 0, 0);
    for seed in 0..500 {
        let graph = arbitrary::graph(seed);
        assert!(
            graph.inputs.iter().all(|id| graph.nodes.iter().any(|node| node.inputs.contains(id)))
        );
        let [first, second] =
            [0, 1].map(|sample| outputs(&graph, &arbitrary::inputs(&graph, sample)));
        responsive += usize::from(first != second);
        for (values, &id) in first.iter().zip(&graph.outputs) {
            let zero_point = graph.tensors[id].zero_point;
            total += values.len();
            saturated += values
                .iter()
                .filter(|&&x| matches!(x, -128 | 127) && i32::from(x) != zero_point)
                .count();
        }
    }
    assert!(saturated * 10 < total, "{saturated} of {total} saturate");
    assert!(responsive > 460, "{responsive} of 500 respond");
}

#[test]
fn any_graph_covers_every_op_step_and_type() {
    let (mut ops, mut steps, mut binaries) = (HashSet::new(), HashSet::new(), HashSet::new());
    let (mut kinds, mut has_state, mut has_twins) = (BTreeSet::new(), false, false);
    for graph in (0..300).map(arbitrary::any_graph) {
        has_state |= !graph.state.is_empty();
        kinds.extend(graph.outputs.iter().map(|&id| graph.tensors[id].kind.name()));
        for node in &graph.nodes {
            ops.insert(std::mem::discriminant(&node.op));
            has_twins |= node.outputs.len() > 1;
            let Op::Formula(formula) = &node.op else { continue };
            for step in &formula.steps {
                steps.insert(std::mem::discriminant(step));
                if let Step::Binary(binary, ..) = step {
                    binaries.insert(*binary);
                }
            }
        }
    }
    assert_eq!([ops.len(), steps.len(), binaries.len(), kinds.len()], [20, 7, 12, 4]);
    assert!(has_state && has_twins);
}

#[test]
fn passes_keep_the_outputs_and_the_state() {
    let mut rewritten = 0;
    for (seed, graph) in (0..1500).map(|seed| (seed, arbitrary::any_graph(seed))) {
        let expanded = expand(&graph, |_| true);
        rewritten += usize::from(expanded.nodes != graph.nodes);
        let two_runs = |graph: &Graph| {
            let mut state = graph.initial_state();
            [0, 1].map(|sample| {
                let inputs = arbitrary::inputs(graph, sample);
                let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
                let values = reference::step(graph, &inputs, &mut state);
                graph.results().map(|id| values[id].clone().unwrap()).collect::<Vec<_>>()
            })
        };
        let expected = two_runs(&graph);
        assert!(two_runs(&expanded) == expected, "expanding seed {seed}");
        assert!(two_runs(&fold_channels(&graph)) == expected, "folding seed {seed}");
    }
    assert!(rewritten > 100, "{rewritten} graphs were rewritten");
}
