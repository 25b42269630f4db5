//! Models with every operator and type, most of which need the vector core.

use super::Bench;
use lacuna_compiler::Target;
use lacuna_cosim::{Random, Result, Rng};
use lacuna_graph::formula::Draft;
use lacuna_graph::{Graph, Kind, Multiplier, Node, Op, Reduction, Tensor};
use lacuna_tflite::arbitrary;
use std::collections::HashSet;
use std::mem::discriminant;

/// The variants of `Op`, and the types that nodes write.
const OPS: usize = 20;
const KINDS: usize = 4;
/// A drawn model runs only if it has a pair of operator and type that none before it had.
const DRAWS: std::ops::Range<usize> = 40..1000;

pub(super) fn wide(bench: &mut Bench) -> Result<()> {
    if bench.npu.target().core().is_none() {
        return Ok(());
    }
    random_models(bench)?;
    for (round, graph) in staged(bench.npu.target(), &mut bench.random).into_iter().enumerate() {
        let case = bench.required(graph)?;
        bench.vary_pace(round);
        bench.check(&case)?;
    }
    Ok(())
}

fn random_models(bench: &mut Bench) -> Result<()> {
    let mut seen = HashSet::new();
    for round in 0..DRAWS.end {
        let (ops, kinds): (HashSet<_>, HashSet<_>) = seen.iter().copied().unzip();
        if round >= DRAWS.start && ops.len() >= OPS && kinds.len() >= KINDS {
            return Ok(());
        }
        let graph = arbitrary::any_graph(bench.random.random());
        let pair = |node: &Node| {
            (discriminant(&node.op), discriminant(&graph.tensors[node.output()].kind))
        };
        let pairs: HashSet<_> = graph.nodes.iter().map(pair).collect();
        bench.turn = round;
        if !pairs.is_subset(&seen)
            && let Some(case) = bench.case(graph)
        {
            bench.vary_pace(round);
            bench.check(&case)?;
            seen.extend(pairs);
        }
    }
    Err(bench.sim.failure("some operator or type is in no random model that compiles"))
}

/// One node, from the model's inputs to its outputs.
fn single(op: Op, inputs: &[(Kind, &[usize])], outputs: &[(Kind, &[usize])]) -> Graph {
    let mut graph = Graph::default();
    let [inputs, outputs] = [inputs, outputs].map(|tensors| {
        tensors
            .iter()
            .map(|&(kind, shape)| graph.add(Tensor::plain(kind, shape)))
            .collect::<Vec<_>>()
    });
    graph.nodes.push(Node::new(0, "WIDE", &inputs, &outputs, op));
    (graph.inputs, graph.outputs) = (inputs, outputs);
    graph
}

/// Each kind of work for the core, on tensors that pass through the SRAM in parts.
fn staged(target: &Target, random: &mut Random) -> Vec<Graph> {
    use Kind::*;
    // Rows of int32 that together overfill it. To save time only the formula, whose parts then
    // alternate, grows with a large SRAM.
    let rows_beyond =
        |kib: usize, columns: usize| 3 + target.sram_bytes.min(kib << 10) / (4 * columns);
    let rows = |columns| rows_beyond(16, columns);

    let draft = Draft::default();
    let table: Vec<i32> = (0..300).map(|_| random.random()).collect();
    let sum = draft.input(0) + draft.input(1) * draft.input(2);
    let entry = (sum & 511).min(299).look_up(&table);
    let (formula, _) = draft.finish(&[entry, sum.rescale(Multiplier::from_real(1e-4))]);
    let shape = [rows_beyond(128, 37), 37];
    let operands = [(Int32, &shape[..]), (Int16, &[shape[0], 1]), (Int8, &[37])];

    let reduce = |axes: &[usize], reduction, shape: &[usize], results: &[usize]| {
        single(Op::Reduce { axes: axes.into(), reduction }, &[(Int32, shape)], &[(Int32, results)])
    };
    let mut gather = |table: [usize; 3], count: usize| {
        let results = [table[0], count, table[2]];
        let mut graph = single(
            Op::Gather { axis: 1 },
            &[(Int32, &table), (Int32, &[count])],
            &[(Int32, &results)],
        );
        let indices = (0..count).map(|_| random.random_range(-1..=table[1] as i32));
        graph.tensors[1].constant = Some(Int32.encode(indices));
        graph.inputs.pop();
        graph
    };
    vec![
        single(Op::Formula(formula), &operands, &[(Int32, &shape), (Int16, &shape)]),
        reduce(&[1], Reduction::Sum, &[2, rows(2)], &[2]),
        reduce(&[0, 2], Reduction::Min, &[3, rows(3 * 5 * 21), 5, 21], &[rows(3 * 5 * 21), 21]),
        gather([2, rows(2 * 19), 19], 11),
        gather([1, 3, 300], rows(300)),
    ]
}
