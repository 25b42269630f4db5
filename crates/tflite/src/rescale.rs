//! Integer parameters from real scales. Precision decides ties, so it follows TensorFlow Lite
//! Micro: `f64` for multipliers, and `f32` to quantise a value.

use crate::{Multiplier, Op, Range, Tensor};

/// The stored value nearest to `real`, not yet clamped.
pub fn quantize(tensor: &Tensor, real: f32) -> i32 {
    ((real / tensor.scale).round() as i32).saturating_add(tensor.zero_point)
}

/// The stored values of `tensor` that lie between two reals.
pub fn range(tensor: &Tensor, low: f32, high: f32) -> Range {
    let [min, max] = [low, high].map(|real| Range::FULL.clamp(quantize(tensor, real)));
    Range { min, max }
}

pub fn ratio(from: &Tensor, to: &Tensor) -> Multiplier {
    Multiplier::from_real(f64::from(from.scale) / f64::from(to.scale))
}

pub fn product(a: f32, b: f32, output: &Tensor) -> Multiplier {
    Multiplier::from_real(f64::from(a) * f64::from(b) / f64::from(output.scale))
}

pub fn add(subtract: bool, inputs: [&Tensor; 2], output: &Tensor, range: Range) -> Op {
    const LEFT_SHIFT: u32 = 20;
    let common = 2.0 * f64::from(inputs[0].scale.max(inputs[1].scale));
    let shifted_output = f64::from(1 << LEFT_SHIFT) * f64::from(output.scale);
    Op::Add {
        subtract,
        left_shift: LEFT_SHIFT,
        input_multipliers: inputs.map(|x| Multiplier::from_real(f64::from(x.scale) / common)),
        multiplier: Multiplier::from_real(common / shifted_output),
        range,
    }
}

pub fn mean(axes: Vec<usize>, input: &Tensor, output: &Tensor) -> Op {
    let count: usize = axes.iter().map(|&axis| input.shape[axis]).product();
    let Multiplier { q, exponent } = ratio(input, output);
    let shift = (count.ilog2() as i32).min(31 + exponent);
    let multiplier = Multiplier {
        q: ((i64::from(q) << shift) / count as i64) as i32,
        exponent: exponent - shift,
    };
    Op::Mean { axes, multiplier }
}
