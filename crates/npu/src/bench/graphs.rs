//! Models sized to the configuration, for what small random ones never reach.

use crate::engine::Limits;
use lacuna_compiler::Target;
use lacuna_cosim::{Random, Rng};
use lacuna_graph::{Filters, Graph, Kind, Multiplier, Node, Op, Range, State, Tensor, Window};

/// A chain of operators, each on the result of the last.
struct Chain<'a> {
    graph: Graph,
    random: &'a mut Random,
}

impl<'a> Chain<'a> {
    fn new(random: &'a mut Random, shape: &[usize]) -> Self {
        let mut graph = Graph::default();
        graph.inputs = vec![graph.add(Tensor::int8(shape, 1.0, random.random_range(-20..20)))];
        Self { graph, random }
    }

    fn latest(&self) -> &Tensor {
        &self.graph.tensors[self.graph.tensors.len() - 1]
    }

    fn then(mut self, name: &'static str, op: Op, shape: &[usize]) -> Self {
        let (index, zero_point) = (self.graph.nodes.len(), self.latest().zero_point);
        let inputs = if matches!(op, Op::Add { .. }) { vec![index, 0] } else { vec![index] };
        self.graph.nodes.push(Node::new(index, name, &inputs, &[index + 1], op));
        self.graph.tensors.push(Tensor::int8(shape, 1.0, zero_point));
        self.graph.outputs = vec![index + 1];
        self
    }

    /// Few distinct weights, so that any engine can hold them, scaled to keep outputs in range.
    fn filters(&mut self, outputs: usize, depth: usize) -> Filters {
        let weights = (0..outputs * depth)
            .map(|_| [0, 0, -128, 127, -37, 74, 5, -1][self.random.random_range(0..8)])
            .collect();
        let bias = (0..outputs).map(|_| self.random.random_range(-3000..3000)).collect();
        let multiplier = |_| {
            Multiplier::from_real(
                self.random.random_range(0.5..1.0) / (80.0 * (depth as f64).sqrt()),
            )
        };
        Filters {
            weights,
            bias,
            multipliers: (0..outputs).map(multiplier).collect(),
            range: Range::FULL,
        }
    }

    /// A SAME window of odd size, and the shape it gives.
    fn window(&self, size: usize, stride: usize, channels: usize) -> (Window, [usize; 4]) {
        let shape = &self.latest().shape;
        let window =
            Window { kernel: [size; 2], stride: [stride; 2], dilation: [1, 1], pad: [size / 2; 2] };
        (window, [1, shape[1].div_ceil(stride), shape[2].div_ceil(stride), channels])
    }

    fn conv(mut self, size: usize, stride: usize, outputs: usize) -> Self {
        let (window, shape) = self.window(size, stride, outputs);
        let filters = self.filters(outputs, size * size * self.latest().channels());
        self.then("CONV_2D", Op::Conv { window, filters }, &shape)
    }

    fn dilated(mut self, outputs: usize) -> Self {
        let (window, shape) = self.window(3, 1, outputs);
        let window = Window { dilation: [1, 2], pad: [1, 2], ..window };
        let filters = self.filters(outputs, 9 * self.latest().channels());
        self.then("CONV_2D", Op::Conv { window, filters }, &shape)
    }

    fn depthwise(mut self, stride: usize) -> Self {
        let (window, shape) = self.window(3, stride, self.latest().channels());
        let filters = self.filters(shape[3], 9);
        self.then("DEPTHWISE_CONV_2D", Op::Depthwise { window, filters }, &shape)
    }

    /// Adds the model's input.
    fn shortcut(self) -> Self {
        let input_multipliers = [0.5, 0.37].map(Multiplier::from_real);
        let multiplier = Multiplier::from_real(1.1 / f64::from(1 << 20));
        let shape = self.latest().shape.clone();
        self.then(
            "ADD",
            Op::Add {
                subtract: false,
                left_shift: 20,
                input_multipliers,
                multiplier,
                range: Range::FULL,
            },
            &shape,
        )
    }

    /// Runs the last operator a second time, for a second output.
    fn twice(mut self) -> Self {
        let (mut node, output) =
            (self.graph.nodes[self.graph.nodes.len() - 1].clone(), self.latest().clone());
        (node.index, node.outputs) = (node.index + 1, vec![node.output() + 1]);
        self.graph.outputs.push(node.output());
        self.graph.nodes.push(node);
        self.graph.tensors.push(output);
        self
    }

    fn transpose(self, permutation: &[usize]) -> Self {
        let shape: Vec<usize> = permutation.iter().map(|&axis| self.latest().shape[axis]).collect();
        self.then("TRANSPOSE", Op::Transpose { permutation: permutation.to_vec() }, &shape)
    }

    fn mean(self) -> Self {
        let shape = self.latest().shape.clone();
        let multiplier = Multiplier::from_real(0.9 / ((shape[1] * shape[2]) as f64).sqrt());
        self.then("MEAN", Op::Mean { axes: vec![1, 2], multiplier }, &[1, shape[3]])
    }
}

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

/// Products of two inputs, with each kind of zero point, if an engine can do them.
pub(super) fn products(target: &Target, limits: &Limits, random: &mut Random) -> Vec<Graph> {
    if !target.takes_factors() {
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
#[cfg(test)]
pub(super) fn branches(random: &mut Random) -> Graph {
    let chain = Chain::new(random, &[1, 16, 16, 16]).conv(3, 1, 16);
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
