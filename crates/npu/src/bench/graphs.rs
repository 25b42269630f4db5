//! Models sized to the configuration, for what small random ones never reach.

use super::chain::Chain;
use crate::engine::Limits;
use lacuna_compiler::Target;
use lacuna_cosim::{Random, Rng};
use lacuna_graph::formula::Draft;
use lacuna_graph::{
    Filters, Graph, Kind, Multiplier, Node, Op, Range, Reduction, State, Tensor, Window,
};

pub(super) fn dense(random: &mut Random, rows: usize, depth: usize, outputs: usize) -> Graph {
    let mut chain = Chain::new(random, &[rows, depth]);
    let filters = chain.filters(outputs, depth);
    chain.then("FULLY_CONNECTED", Op::Dense { filters }, &[rows, outputs]).graph
}

#[cfg(test)]
pub(super) fn conv(
    random: &mut Random,
    [rows, columns, channels]: [usize; 3],
    outputs: usize,
) -> Graph {
    Chain::new(random, &[1, rows, columns, channels]).conv(3, 1, outputs).graph
}

/// Every column meets every corner case of the rescale that the reference can compute, as the
/// bias of a channel whose one weight is zero.
pub(super) fn rescale_corners(target: &Target, random: &mut Random) -> Graph {
    let mut cases = lacuna_rescale::corner_cases();
    cases.retain(|&(sum, _, exponent)| i64::from(sum).abs() << exponent.max(0) < 1 << 31);
    let cases: Vec<_> = cases.into_iter().flat_map(|case| vec![case; target.cols.min(8)]).collect();
    let filters = Filters {
        weights: vec![0; cases.len()],
        bias: cases.iter().map(|case| case.0).collect(),
        multipliers: cases.iter().map(|&(_, q, exponent)| Multiplier { q, exponent }).collect(),
        range: Range::FULL,
    };
    Chain::new(random, &[1, 1])
        .then("FULLY_CONNECTED", Op::Dense { filters }, &[1, cases.len()])
        .graph
}

/// Some columns and channels of a tensor too large for the SRAM, which the DMA reads in long
/// bands, in several parts.
pub(super) fn crop(target: &Target, random: &mut Random) -> Graph {
    let rows = 2 + target.sram_bytes.min(128 << 10) / (440 * 40);
    let size = vec![1, rows, 430, 24];
    let slice = Op::Slice { begin: vec![0, 0, 3, 5], step: vec![1; 4], size: size.clone() };
    Chain::new(random, &[1, rows, 440, 40]).then("STRIDED_SLICE", slice, &size).graph
}

/// Makes the last result int32, and so the whole of each sum.
pub(super) fn raw(mut graph: Graph) -> Graph {
    graph.tensors[graph.outputs[0]].kind = Kind::Int32;
    graph
}

/// Sums too deep for one command, and results too large for the SRAM.
pub(super) fn raw_sums(target: &Target, limits: &Limits, random: &mut Random) -> Vec<Graph> {
    let rows = 2 + target.sram_bytes.min(16 << 10) / (4 * 13);
    vec![
        raw(dense(random, 2, limits.terms + 3, target.cols + 1)),
        raw(dense(random, rows, 5, 13)),
        raw(Chain::new(random, &[1, 3, 4, 2 * target.cols - 1]).depthwise(1).graph),
    ]
}

/// Products of two inputs, with each kind of zero point, if an engine or the core can do them.
pub(super) fn products(target: &Target, limits: &Limits, random: &mut Random) -> Vec<Graph> {
    if !target.takes_factors() && target.core().is_none() {
        return vec![];
    }
    let mut product = |[batch, rows, columns, depth]: [usize; 4], zero_point| {
        let multiplier = Multiplier::from_real(0.01 / (depth as f64).sqrt());
        let chain = Chain::new(random, &[batch, rows, depth]);
        let mut graph =
            chain.then("BATCH_MATMUL", Op::MatMul { multiplier }, &[batch, rows, columns]).graph;
        let factor = graph.add(Tensor::int8(&[batch, columns, depth], 1.0, zero_point));
        graph.inputs.push(factor);
        graph.nodes[0].inputs.push(factor);
        graph
    };
    vec![
        product([2, 5, 2 * target.cols + 1, target.lanes + 3], -128),
        raw(product([1, 3, 3, 1], 0)),
        product([1, 2, 2, limits.terms / 2 + 5], 127),
        product([1, 9, 40, 33], -7),
    ]
}

/// A long convolution, an addition that does not depend on it, and one that needs a second input.
pub(super) fn branches(random: &mut Random, side: usize) -> Graph {
    let chain = Chain::new(random, &[1, side, side, 16]).conv(3, 1, 16);
    let mut graph = chain.shortcut().shortcut().shortcut().shortcut().graph;
    let second = graph.add(graph.tensors[0].clone());
    graph.inputs.push(second);
    let operands = [[0, 0], [1, second], [3, 2], [4, 0]];
    graph.nodes[1..]
        .iter_mut()
        .zip(operands)
        .for_each(|(node, inputs)| node.inputs = inputs.into());
    graph
}

/// A long fully connected layer, then short ones that do not need it: one that ends on the vector
/// unit, one with a store and, if there is a vector core, one on that.
pub(super) fn bystanders(random: &mut Random, target: &Target, rows: usize) -> Graph {
    let mut graph = dense(random, rows, target.lanes, 4 * target.cols);
    let product = graph.outputs.remove(0);
    let small = graph.add(Tensor::int8(&[8], 1.0, 0));
    graph.inputs.push(small);
    let mut add = |op: &Op, inputs: &[usize]| {
        let output = graph.add(graph.tensors[inputs[0]].clone());
        graph.nodes.push(Node::new(graph.nodes.len(), "BYSTANDER", inputs, &[output], op.clone()));
        output
    };
    let lookup = Op::Lookup { table: Box::new(std::array::from_fn(|_| random.random())) };
    let draft = Draft::default();
    let formula = Op::Formula(draft.finish(&[draft.input(0) * draft.input(1) * 3]).0);
    // A unit holds its command until the record is made, so each has only one such layer.
    // The long layer's input is read again last, so that nothing else takes its place in SRAM.
    let mut kept = vec![product, 0];
    if target.core().is_some() {
        kept.push(add(&formula, &[small, small]));
    }
    let mut outputs = vec![add(&lookup, &[small])];
    kept.push(add(&lookup, &[small]));
    outputs.extend(kept.into_iter().map(|tensor| add(&lookup, &[tensor])));
    graph.outputs = outputs;
    graph
}

/// Whole sums of pairs of rows.
pub(super) fn pair_sums(random: &mut Random, rows: usize, channels: usize) -> Graph {
    let sum = Op::Reduce { axes: vec![1], reduction: Reduction::Sum };
    raw(Chain::new(random, &[rows, 2, channels]).then("SUM", sum, &[rows, channels]).graph)
}

/// A few channels of some columns of a tensor too large for the SRAM: bands of any length.
pub(super) fn bands(target: &Target, random: &mut Random) -> Graph {
    let columns = 1 << random.random_range(8..12);
    let channels = 3 + target.sram_bytes.min(128 << 10) / (2 * columns);
    let size = vec![2, random.random_range(columns / 2..columns), 2];
    let slice = Op::Slice { begin: vec![0; 3], step: vec![1; 3], size: size.clone() };
    Chain::new(random, &[2, columns, channels]).then("STRIDED_SLICE", slice, &size).graph
}

/// Windows that start far outside their input and step or stretch into it, so that every bit of a
/// coordinate counts; on an engine, and then on the vector unit.
pub(super) fn far_windows(target: &Target, random: &mut Random) -> Graph {
    let shape = [1, 2, 2, target.lanes - random.random_range(0..2)];
    let mut window = || {
        let [stride, dilation] = [(); 2].map(|()| {
            [2, 1].map(|pixels| random.random_range(1..(1 << 22) / (pixels * target.lanes)))
        });
        Window { kernel: [2, 2], stride, dilation, pad: [0, 1].map(|at| stride[at] + dilation[at]) }
    };
    let windows = [window(), window()];
    let mut chain = Chain::new(random, &shape);
    let filters = chain.filters(shape[3], 4 * shape[3]);
    let pool = Op::MaxPool { window: windows[1], range: Range::FULL.wide() };
    let conv = Op::Conv { window: windows[0], filters };
    let mut graph = chain.then("CONV_2D", conv, &shape).then("MAX_POOL_2D", pool, &shape).graph;
    (graph.nodes[1].inputs, graph.outputs) = (vec![0], vec![1, 2]);
    graph
}

/// Each loop in turn, of an engine and of the vector unit, made as long as `count`.
pub(super) fn long_loops(random: &mut Random, count: usize) -> Vec<Graph> {
    let point = Window { kernel: [1; 2], stride: [1; 2], dilation: [1; 2], pad: [0; 2] };
    let mut graphs = Vec::new();
    for axis in 0..2 {
        let (mut shape, mut tall) = ([1; 4], point);
        (shape[axis + 1], tall.kernel[axis]) = (count, count);
        for (window, output) in [(point, shape), (tall, [1; 4])] {
            let mut chain = Chain::new(random, &shape);
            let filters = chain.filters(1, window.kernel[axis]);
            graphs.push(
                chain.then("DEPTHWISE_CONV_2D", Op::Depthwise { window, filters }, &output).graph,
            );
            let pool = Op::AveragePool { window, range: Range::FULL.wide() };
            graphs.push(Chain::new(random, &shape).then("AVERAGE_POOL_2D", pool, &output).graph);
        }
    }
    graphs
}

/// Adds up its inputs, and also gives the sums of one and two runs before.
pub(super) fn running_sum(random: &mut Random, bytes: usize) -> Graph {
    let mut graph = doubling(random, bytes);
    let [sum, older] = [(); 2].map(|()| graph.add(graph.tensors[0].clone()));
    graph.nodes[0].inputs[1] = sum;
    for (current, next) in [(sum, graph.outputs[0]), (older, sum)] {
        graph.state.push(State::new(current, next, (0..bytes).map(|_| random.random()).collect()));
        graph.outputs.push(current);
    }
    graph
}

pub(super) fn mean(random: &mut Random) -> Graph {
    Chain::new(random, &[1, 16, 16, 8]).mean().graph
}

/// The input added to itself.
pub(super) fn doubling(random: &mut Random, bytes: usize) -> Graph {
    Chain::new(random, &[1, bytes]).shortcut().graph
}

/// The input beside itself in a tensor too large for the SRAM, so that the DMA writes rows that
/// start and end at every byte of a word, between bytes already written.
pub(super) fn interleaving(target: &Target, random: &mut Random) -> Graph {
    let rows = 2 + target.sram_bytes.min(128 << 10) / (3 * 37);
    let concat = Op::Concat { axis: 1 };
    let mut graph =
        Chain::new(random, &[rows, 37]).then("CONCATENATION", concat, &[rows, 3 * 37]).graph;
    graph.nodes[0].inputs = vec![0; 3];
    graph
}

/// Three layers that use the engine, the vector unit and several bursts each way.
pub(super) fn small_network(random: &mut Random) -> Graph {
    Chain::new(random, &[1, 6, 7, 12]).conv(3, 1, 12).depthwise(1).shortcut().graph
}

/// Drops the low bits of every weight until the engine holds them.
pub(super) fn share_weights(graph: &mut Graph, limits: &Limits) {
    for node in &mut graph.nodes {
        if let Some(filters) = node.op.filters_mut() {
            filters.weights.iter_mut().for_each(|weight| *weight &= -1 << (8 - limits.weight_bits));
        }
    }
}

/// For an engine that works in bands: maps that end at every row of a band, and weights few and far between.
pub(super) fn ragged(target: &Target, limits: &Limits, random: &mut Random) -> Vec<Graph> {
    let Some(band_rows) = limits.band_rows else { return vec![] };
    let (band, cols) = (band_rows.min(16), target.cols);
    let mut graphs: Vec<Graph> = (1..=band + 2)
        .map(|rows| {
            let shape = [1, rows, 1 + rows * 3 % (cols + 2), 1 + rows % 5];
            let (size, stride) = [(3, 1), (5, 1), (3, 2)][rows % 3];
            Chain::new(random, &shape).depthwise(1).conv(size, stride, cols + 1).graph
        })
        .collect();
    for (rows, size) in [(1, 1), (band + 1, 3)] {
        let mut graph = Chain::new(random, &[1, rows, 2, 20 * band_rows]).conv(size, 1, cols).graph;
        if let Op::Conv { filters, .. } = &mut graph.nodes[0].op {
            filters
                .weights
                .iter_mut()
                .for_each(|weight| *weight *= i8::from(random.random_bool(0.06)));
        }
        graphs.push(graph);
    }
    graphs
}

pub(super) fn demanding(target: &Target, limits: &Limits, random: &mut Random) -> Vec<Graph> {
    // Larger configurations get the same models; their bench would otherwise take minutes.
    let sram = target.sram_bytes.min(128 << 10);
    let deep = limits.terms + 11;
    let side = |bytes: usize, channels: usize| (bytes / channels).isqrt() + 1;
    let (large, wide) = (side(sram, 12), side(sram / 2, 3));
    vec![
        // More weights to a sum than the engine holds: streamed for one position, parked for more.
        dense(random, 1, deep, target.cols + 1),
        Chain::new(random, &[1, 3, 4, deep.div_ceil(9)]).conv(3, 1, target.cols + 1).twice().graph,
        // Weights that arrive faster than they are used, for taps of several chunks each.
        Chain::new(random, &[1, 6, 6, 64])
            .dilated(target.cols * (1 + 2 * deep / 576).min(20))
            .graph,
        // Tensors that fill the SRAM, and tensors that do not fit.
        Chain::new(random, &[1, wide - 2, wide - 2, 3]).transpose(&[0, 2, 1, 3]).graph,
        Chain::new(random, &[1, large, large, 12]).depthwise(2).conv(1, 2, 5).graph,
        Chain::new(random, &[1, large, large, 12]).mean().graph,
        Chain::new(random, &[3, large, large / 2, 8]).transpose(&[2, 0, 1, 3]).graph,
        Chain::new(random, &[1, 1, sram / 40, 24]).conv(1, 1, 24).shortcut().graph,
    ]
}
