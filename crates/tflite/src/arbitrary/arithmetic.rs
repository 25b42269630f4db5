//! Random element-wise operators and reductions.

use super::Builder;
use crate::{rescale, tables};
use lacuna_graph::{Kind, Op, Tensor};

impl Builder {
    pub(super) fn unary(&mut self, x: usize) -> Option<usize> {
        let input = self.tensor(x);
        let output = self.fitted(&input.shape, self.magnitude(x));
        let probabilities = Tensor::int8(&input.shape, 1.0 / 256.0, -128);
        let (name, op, output) = match self.range(0..9) {
            0 => ("QUANTIZE", tables::requantize(&input, &output), output),
            1 => ("RELU", tables::relu(&input, &output), output),
            2 => ("RELU6", tables::relu6(&input), self.like(x, &input.shape)),
            3 => ("LEAKY_RELU", tables::leaky_relu(&input, &output, 0.2), output),
            4 => ("HARD_SWISH", tables::hard_swish(&input, &output)?, output),
            5 => ("TANH", tables::tanh(&input), Tensor::int8(&input.shape, 1.0 / 128.0, 0)),
            6 => ("LOGISTIC", tables::logistic(&input), probabilities),
            _ => ("SOFTMAX", tables::softmax(&input, 1.0 / self.magnitude(x)), probabilities),
        };
        self.node(name, &[x], output, op)
    }

    pub(super) fn binary(&mut self, x: usize) -> Option<usize> {
        let mut shape = self.tensor(x).shape;
        let other = if self.chance(0.5) {
            // Any tensor so far that broadcasts to `x`, which `x` itself does.
            let broadcasts = |tensor: &Tensor| {
                let mut lengths = tensor.shape.iter().rev().zip(shape.iter().rev());
                tensor.kind == Kind::Int8
                    && tensor.shape.len() <= shape.len()
                    && lengths.all(|(&ours, &theirs)| ours == 1 || ours == theirs)
            };
            let ids = 0..self.samples.len();
            let candidates: Vec<_> =
                ids.filter(|&id| broadcasts(&self.graph.tensors[id])).collect();
            self.choose(&candidates)
        } else {
            let mut other = shape.clone();
            for axis in 0..shape.len() {
                if self.chance(0.3) {
                    other[axis] = 1;
                } else if shape[axis] == 1 && self.chance(0.2) {
                    shape[axis] = self.range(2..=4);
                    other[axis] = shape[axis];
                }
            }
            let leading_ones = other.iter().take_while(|&&length| length == 1).count();
            let other = &other[self.range(0..=leading_ones)..];
            let (tensor, constant) =
                (self.fitted(other, self.magnitude(x) / 2.0), self.chance(0.6));
            self.source(tensor, constant)
        };
        let ids = self.choose(&[[x, other], [other, x]]);
        let ([a, b], [size_a, size_b]) =
            (ids.map(|id| self.tensor(id)), ids.map(|id| self.magnitude(id)));
        let name = self.choose(&["ADD", "ADD", "SUB", "MUL"]);
        let mut output =
            self.fitted(&shape, if name == "MUL" { size_a * size_b } else { size_a.hypot(size_b) });
        let range = self.activation(&mut output);
        let op = match name {
            "MUL" => Op::Mul { multiplier: rescale::product(a.scale, b.scale, &output), range },
            _ => rescale::add(name == "SUB", [&a, &b], &output, range),
        };
        self.node(name, &ids, output, op)
    }

    pub(super) fn mean(&mut self, x: usize) -> Option<usize> {
        let input = self.tensor(x);
        let rank = input.shape.len();
        let axes: Vec<_> = match rank {
            4 if self.chance(0.5) => vec![1, 2],
            _ => (0..rank).filter(|_| self.chance(0.4)).collect(),
        };
        if axes.is_empty() {
            return None;
        }
        let kept = (axes.len() == rank || self.chance(0.6)).then_some(1);
        let length = |axis| {
            if axes.contains(&axis) { kept } else { Some(input.shape[axis]) }
        };
        let shape: Vec<_> = (0..rank).filter_map(length).collect();
        let output = self.fitted(&shape, self.magnitude(x) / 2.0);
        let op = Op::Mean {
            multiplier: rescale::mean(&input, &output, input.elements() / output.elements()),
            axes,
        };
        self.node("MEAN", &[x], output, op)
    }
}
