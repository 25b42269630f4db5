//! Builds small models for the bench.

use lacuna_cosim::{Random, Rng};
use lacuna_graph::{Filters, Graph, Multiplier, Node, Op, Range, Tensor, Window};

/// A chain of operators, each on the result of the last.
pub(super) struct Chain<'a> {
    pub graph: Graph,
    random: &'a mut Random,
}

impl<'a> Chain<'a> {
    pub fn new(random: &'a mut Random, shape: &[usize]) -> Self {
        let mut graph = Graph::default();
        graph.inputs = vec![graph.add(Tensor::int8(shape, 1.0, random.random_range(-20..20)))];
        Self { graph, random }
    }

    pub fn latest(&self) -> &Tensor {
        &self.graph.tensors[self.graph.tensors.len() - 1]
    }

    pub fn then(mut self, name: &'static str, op: Op, shape: &[usize]) -> Self {
        let (index, zero_point) = (self.graph.nodes.len(), self.latest().zero_point);
        let inputs = if matches!(op, Op::Add { .. }) { vec![index, 0] } else { vec![index] };
        self.graph.nodes.push(Node::new(index, name, &inputs, &[index + 1], op));
        self.graph.tensors.push(Tensor::int8(shape, 1.0, zero_point));
        self.graph.outputs = vec![index + 1];
        self
    }

    /// Few distinct weights, so that any engine can hold them, scaled to keep outputs in range.
    pub fn filters(&mut self, outputs: usize, depth: usize) -> Filters {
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
    pub fn window(&self, size: usize, stride: usize, channels: usize) -> (Window, [usize; 4]) {
        let shape = &self.latest().shape;
        let window =
            Window { kernel: [size; 2], stride: [stride; 2], dilation: [1, 1], pad: [size / 2; 2] };
        (window, [1, shape[1].div_ceil(stride), shape[2].div_ceil(stride), channels])
    }

    pub fn conv(mut self, size: usize, stride: usize, outputs: usize) -> Self {
        let (window, shape) = self.window(size, stride, outputs);
        let filters = self.filters(outputs, size * size * self.latest().channels());
        self.then("CONV_2D", Op::Conv { window, filters }, &shape)
    }

    pub fn dilated(mut self, outputs: usize) -> Self {
        let (window, shape) = self.window(3, 1, outputs);
        let window = Window { dilation: [1, 2], pad: [1, 2], ..window };
        let filters = self.filters(outputs, 9 * self.latest().channels());
        self.then("CONV_2D", Op::Conv { window, filters }, &shape)
    }

    pub fn depthwise(mut self, stride: usize) -> Self {
        let (window, shape) = self.window(3, stride, self.latest().channels());
        let filters = self.filters(shape[3], 9);
        self.then("DEPTHWISE_CONV_2D", Op::Depthwise { window, filters }, &shape)
    }

    /// Adds the model's input.
    pub fn shortcut(self) -> Self {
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
    pub fn twice(mut self) -> Self {
        let (mut node, output) =
            (self.graph.nodes[self.graph.nodes.len() - 1].clone(), self.latest().clone());
        (node.index, node.outputs) = (node.index + 1, vec![node.output() + 1]);
        self.graph.outputs.push(node.output());
        self.graph.nodes.push(node);
        self.graph.tensors.push(output);
        self
    }

    pub fn transpose(self, permutation: &[usize]) -> Self {
        let shape: Vec<usize> = permutation.iter().map(|&axis| self.latest().shape[axis]).collect();
        self.then("TRANSPOSE", Op::Transpose { permutation: permutation.to_vec() }, &shape)
    }

    pub fn mean(self) -> Self {
        let shape = self.latest().shape.clone();
        let multiplier = Multiplier::from_real(0.9 / ((shape[1] * shape[2]) as f64).sqrt());
        self.then("MEAN", Op::Mean { axes: vec![1, 2], multiplier }, &[1, shape[3]])
    }
}
