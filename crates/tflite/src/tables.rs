//! Tables computed once for a node, mostly functions of one int8 value.

use crate::rescale;
use lacuna_graph::fixed_point::{self, shift_right_rounded};
use lacuna_graph::{Multiplier, Op, Range, Tensor};

/// Tabulates `function`, which takes the input less its zero point.
fn lookup(input: &Tensor, function: impl Fn(i32) -> i32) -> Op {
    let entry =
        |index: usize| Range::FULL.clamp(function(i32::from(index as i8) - input.zero_point));
    Op::Lookup { table: Box::new(std::array::from_fn(entry)) }
}

pub fn requantize(input: &Tensor, output: &Tensor) -> Op {
    let multiplier = Multiplier::between(input, output);
    lookup(input, |x| multiplier.apply(x).saturating_add(output.zero_point))
}

pub fn relu(input: &Tensor, output: &Tensor) -> Op {
    let multiplier = Multiplier::between(input, output);
    lookup(input, |x| multiplier.apply(x).max(0).saturating_add(output.zero_point))
}

/// TensorFlow Lite Micro clamps on the input's scale and ignores the output's.
pub fn relu6(input: &Tensor) -> Op {
    let range = rescale::range(input, 0.0, 6.0);
    lookup(input, |x| range.clamp(x + input.zero_point))
}

pub fn leaky_relu(input: &Tensor, output: &Tensor, alpha: f32) -> Op {
    let positive = Multiplier::between(input, output);
    let negative = rescale::product(input.scale, alpha.abs(), output);
    lookup(input, |x| {
        let scaled = match x {
            0.. => positive.apply(x),
            // The sign comes last, which decides how ties round.
            _ => negative.apply(x).saturating_mul(alpha.signum() as i32),
        };
        scaled.saturating_add(output.zero_point)
    })
}

/// The multiplier from stored steps to fixed point, and the most steps that surely fit.
fn to_fixed_point(step: f64, integer_bits: u32) -> (Multiplier, i32) {
    let one = f64::from(1 << (31 - integer_bits));
    let multiplier = Multiplier::from_real(step * one);
    let largest = f64::from((1 << integer_bits) - 1) * one;
    (multiplier, (largest / 2f64.powi(multiplier.exponent)) as i32)
}

/// A function from Q4 to Q0 that saturates at both ends.
fn sigmoid(input: &Tensor, function: fn(i32) -> i32, output_bits: u32, zero_point: i32) -> Op {
    let (multiplier, radius) = to_fixed_point(input.scale.into(), 4);
    lookup(input, |x| match x {
        _ if x <= -radius => i32::MIN,
        _ if x >= radius => i32::MAX,
        _ => shift_right_rounded(function(multiplier.apply(x)), 31 - output_bits) + zero_point,
    })
}

/// The output has scale 1/256 and zero point -128.
pub fn logistic(input: &Tensor) -> Op {
    sigmoid(input, fixed_point::logistic, 8, -128)
}

/// The output has scale 1/128 and zero point 0.
pub fn tanh(input: &Tensor) -> Op {
    sigmoid(input, fixed_point::tanh, 7, 0)
}

/// The output has scale 1/256 and zero point -128.
pub fn softmax(input: &Tensor, beta: f32) -> Op {
    let (multiplier, radius) = to_fixed_point(f64::from(beta) * f64::from(input.scale), 5);
    let exponential = |below: usize| match below as i32 {
        below if below > radius => 0,
        below => fixed_point::exp_of_negative(multiplier.apply(-below), 5),
    };
    Op::Softmax { exponentials: Box::new(std::array::from_fn(exponential)) }
}

/// `x * clamp(x / 3 + 1, 0, 2) / 2` in 16-bit fixed point. `None` if the output's scale is
/// 128 times finer than the input's, or more.
pub fn hard_swish(input: &Tensor, output: &Tensor) -> Option<Op> {
    let fine_scale = f64::from(input.scale) / 128.0;
    let to_output = Multiplier::from_real(fine_scale / f64::from(output.scale));
    let to_gate = Multiplier::from_real(fine_scale / (3.0 / 32768.0));
    if to_output.exponent > 0 {
        return None;
    }
    let saturate = |x: i64| x.clamp(i16::MIN.into(), i16::MAX.into());
    let times = |x: i64, multiplier: Multiplier| {
        let q = saturate((i64::from(multiplier.q) + (1 << 15)) >> 16);
        (x * q + (1 << 14)) >> 15
    };
    Some(lookup(input, |x| {
        let fine = i64::from(x) * 128;
        let gate = match to_gate.exponent {
            left @ 1.. => saturate(2 * times(saturate(fine << (left - 1)), to_gate)),
            right => shift_right_rounded(times(fine, to_gate) as i32, right.unsigned_abs()).into(),
        };
        let gated = ((gate + (1 << 15)) >> 1) * times(fine, to_output) / (1 << 15);
        shift_right_rounded(gated as i32, to_output.exponent.unsigned_abs()) + output.zero_point
    }))
}

/// The source of each of `to` positions in a resize. The `f32` roundings decide ties, so they must stay.
pub fn nearest(from: usize, to: usize, align_corners: bool, half_pixel: bool) -> Vec<usize> {
    let inset = usize::from(align_corners && to > 1);
    let scale = (from - inset) as f32 / (to - inset) as f32;
    let source = |index: usize| {
        let position = (index as f32 + if half_pixel { 0.5 } else { 0.0 }) * scale;
        let rounded = if align_corners { position.round() } else { position.floor() };
        (rounded as usize).min(from - 1)
    };
    (0..to).map(source).collect()
}
