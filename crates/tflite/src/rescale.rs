//! Integer parameters from real scales. Precision decides ties, so it follows TensorFlow Lite
//! Micro: `f64` for multipliers, and `f32` to quantise a value.

use lacuna_graph::{Multiplier, Op, Range, Tensor};

/// The stored values of `tensor` that lie between two reals.
pub fn range(tensor: &Tensor, low: f32, high: f32) -> Range<i32> {
    let [min, max] = [low, high].map(|real| tensor.kind.range().clamp(tensor.quantize(real)));
    Range { min, max }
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
    let Multiplier { q, exponent } = Multiplier::between(input, output);
    let shift = (count.ilog2() as i32).min(31 + exponent);
    let multiplier = Multiplier {
        q: ((i64::from(q) << shift) / count as i64) as i32,
        exponent: exponent - shift,
    };
    Op::Mean { axes, multiplier }
}
