//! Integer parameters from real scales. Precision decides ties, so it follows TensorFlow Lite
//! Micro: `f64` for multipliers, and `f32` to quantise a value.

use lacuna_graph::{Multiplier, Op, Range, Tensor};

/// The headroom that an int8 sum uses for precision.
pub const ADD_SHIFT: i32 = 20;

/// The stored values of `tensor` that lie between two reals.
pub fn range(tensor: &Tensor, low: f32, high: f32) -> Range<i32> {
    let [min, max] = [low, high].map(|real| tensor.kind.range().clamp(tensor.quantize(real)));
    Range { min, max }
}

pub fn product(a: f32, b: f32, output: &Tensor) -> Multiplier {
    Multiplier::from_real(f64::from(a) * f64::from(b) / f64::from(output.scale))
}

/// The multipliers that bring two inputs, once shifted left, to a common step; and that step.
pub fn common(inputs: [&Tensor; 2], left_shift: i32) -> ([Multiplier; 2], f64) {
    let common = 2.0 * f64::from(inputs[0].scale.max(inputs[1].scale));
    let multipliers = inputs.map(|x| Multiplier::from_real(f64::from(x.scale) / common));
    (multipliers, common / f64::from(1 << left_shift))
}

pub fn add(subtract: bool, inputs: [&Tensor; 2], output: &Tensor, range: Range) -> Op {
    let (input_multipliers, step) = common(inputs, ADD_SHIFT);
    let multiplier = Multiplier::from_real(step / f64::from(output.scale));
    Op::Add { subtract, left_shift: ADD_SHIFT as u32, input_multipliers, multiplier, range }
}

/// For a sum of `count` values.
pub fn mean(input: &Tensor, output: &Tensor, count: usize) -> Multiplier {
    let Multiplier { q, exponent } = Multiplier::between(input, output);
    let shift = (count.ilog2() as i32).min(31 + exponent);
    Multiplier { q: ((i64::from(q) << shift) / count as i64) as i32, exponent: exponent - shift }
}
