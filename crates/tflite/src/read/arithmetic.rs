//! Element-wise operators and reductions.

use super::operands::resolve_axis;
use super::{Result, Site};
use crate::{limits, rescale, tables};
use lacuna_graph::{Op, Tensor};

impl Site<'_, '_> {
    pub fn unary(&mut self, input: &Tensor) -> Result<Op> {
        self.set_shape(&input.shape)?;
        let (output, options) = (self.output(), self.operator.options);
        if matches!(self.name, "LOGISTIC" | "SOFTMAX") {
            require!(
                output.zero_point == -128,
                "its output has zero point {}, not -128",
                output.zero_point
            );
        }
        Ok(match self.name {
            "QUANTIZE" => tables::requantize(input, output),
            "RELU" => tables::relu(input, output),
            "RELU6" => tables::relu6(input),
            "LOGISTIC" => tables::logistic(input),
            "TANH" => tables::tanh(input),
            "LEAKY_RELU" => {
                let alpha = options.scalar(0, 0f32)?;
                require!(alpha.is_finite(), "its slope is {alpha}");
                tables::leaky_relu(input, output, alpha)
            }
            "HARD_SWISH" => match tables::hard_swish(input, output) {
                Some(op) => op,
                None => refuse!("its output scale is not above 1/128 of its input scale"),
            },
            "SOFTMAX" => {
                let beta = options.scalar(0, 0f32)?;
                require!(
                    beta.is_finite() && beta > 0.0,
                    "its beta is {beta}, which is not a positive number"
                );
                require!(
                    (output.scale * 256.0 - 1.0).abs() < 1e-3,
                    "its output has scale {}, not 1/256",
                    output.scale
                );
                tables::softmax(input, beta)
            }
            _ => refuse!("it is supported only to compute a shape, not on activations"),
        })
    }

    pub fn binary(&mut self, a: &Tensor) -> Result<Op> {
        let b = &self.activation(1)?;
        let Some(shape) = broadcast(&a.shape, &b.shape) else {
            refuse!("shapes {:?} and {:?} do not broadcast", a.shape, b.shape);
        };
        self.set_shape(&shape)?;
        let (output, range) = (self.output(), self.fused_range(0)?.narrow());
        require!(
            self.name == "MUL" || a.scale.max(b.scale) < output.scale * (1 << 19) as f32,
            "its output scale {} is too fine for its inputs; calibrate with data that varies here",
            output.scale
        );
        Ok(match self.name {
            "MUL" => Op::Mul { multiplier: rescale::product(a.scale, b.scale, output), range },
            name => rescale::add(name == "SUB", [a, b], output, range),
        })
    }

    pub fn mean(&mut self, input: &Tensor) -> Result<Op> {
        let rank = input.shape.len();
        let mut axes = self
            .integers(1)?
            .into_iter()
            .map(|axis| resolve_axis(axis, rank))
            .collect::<Result<Vec<_>>>()?;
        axes.sort_unstable();
        axes.dedup();
        let kept = self.operator.options.flag(0)?.then_some(1);
        let length = |axis| {
            if axes.contains(&axis) { kept } else { Some(input.shape[axis]) }
        };
        self.set_shape(&(0..rank).filter_map(length).collect::<Vec<_>>())?;
        let count = input.elements() / self.output().elements();
        require!(
            count <= limits::AVERAGED,
            "it averages {count} values; the limit is {}",
            limits::AVERAGED
        );
        Ok(rescale::mean(axes, input, self.output()))
    }
}

/// The shape that two shapes broadcast to, aligned at their last axes.
fn broadcast(a: &[usize], b: &[usize]) -> Option<Vec<usize>> {
    let length = |shape: &[usize], from_end| shape.iter().rev().nth(from_end).copied().unwrap_or(1);
    (0..a.len().max(b.len()))
        .rev()
        .map(|from_end| match (length(a, from_end), length(b, from_end)) {
            (1, other) | (other, 1) => Some(other),
            (a, b) => (a == b).then_some(a),
        })
        .collect()
}
