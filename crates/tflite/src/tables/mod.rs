//! Functions of one value, as nodes: tables for int8, and formulas for wider types.

mod curves;

use lacuna_graph::compose::unary;
use lacuna_graph::fixed_point::{self, shift_right_rounded};
use lacuna_graph::formula::Value;
use lacuna_graph::{Kind, Multiplier, Op, Range, Tensor};

pub use curves::{Curve, WideSigmoid};

use crate::rescale;

/// Tabulates `function`, which takes an int8 input less its zero point.
fn lookup(input: &Tensor, function: impl Fn(i32) -> i32) -> Op {
    unary(Kind::Int8, Kind::Int8, |x| function(x.known() - input.zero_point).into())
}

/// `function` takes and gives values less their zero points.
fn centred(input: &Tensor, output: &Tensor, function: impl Fn(Value) -> Value) -> Op {
    unary(input.kind, output.kind, |x| function(x - input.zero_point) + output.zero_point)
}

pub fn requantize(input: &Tensor, output: &Tensor) -> Op {
    centred(input, output, |x| x.rescale(Multiplier::between(input, output)))
}

pub fn relu(input: &Tensor, output: &Tensor) -> Op {
    centred(input, output, |x| x.rescale(Multiplier::between(input, output)).max(0))
}

pub fn clip(input: &Tensor, output: &Tensor, low: f32, high: f32) -> Op {
    let Range { min, max } = rescale::range(output, low, high);
    let range = Range { min: min - output.zero_point, max: max - output.zero_point };
    // LiteRT, which alone has these operators, divides in `f32`.
    let multiplier = Multiplier::from_real((input.scale / output.scale).into());
    centred(input, output, |x| x.rescale(multiplier).clamp(range))
}

/// TensorFlow Lite Micro clamps on the input's scale and ignores the output's.
pub fn relu6(input: &Tensor) -> Op {
    unary(input.kind, input.kind, |x| x.clamp(rescale::range(input, 0.0, 6.0)))
}

pub fn leaky_relu(input: &Tensor, output: &Tensor, alpha: f32) -> Op {
    let positive = Multiplier::between(input, output);
    let negative = rescale::product(input.scale, alpha.abs(), output);
    // The sign comes last, which decides how ties round.
    let sign = alpha.signum() as i32;
    centred(input, output, |x| x.less(0).select(x.rescale(negative) * sign, x.rescale(positive)))
}

pub fn abs(input: &Tensor, output: &Tensor) -> Op {
    centred(input, output, |x| x.abs().rescale(Multiplier::between(input, output)))
}

/// The reference stops at a negative input; here it counts as zero.
pub fn rsqrt(input: &Tensor, output: &Tensor) -> Op {
    const BITS: i32 = 20;
    let gain = 1.0 / (f64::from(input.scale).sqrt() * f64::from(output.scale));
    let Multiplier { q, exponent } = Multiplier::from_real(gain);
    centred(input, output, |x| {
        let (factor, shift) = fixed_point::inverse_root(x.max(0));
        let root = Value::from(1).rescale_by(factor, -shift + BITS);
        x.less(1).select(0xffff, root.rescale_by(q, (exponent - BITS).max(-31)))
    })
}

/// LiteRT, which alone has it, rounds down. A negative input counts as zero.
pub fn sqrt(input: &Tensor, output: &Tensor) -> Op {
    let steps = |x: i32| (((input.scale * x as f32).sqrt() / output.scale) as i32).min(0xffff);
    let table: Vec<_> = (0..=input.kind.range().max - input.zero_point).map(steps).collect();
    centred(input, output, |x| x.max(0).look_up(&table))
}

pub fn log(input: &Tensor, output: &Tensor) -> Op {
    let lowest = output.dequantize(output.kind.range().min);
    real(input, output, |x| if x > 0.0 { x.ln() } else { lowest })
}

/// Any function of reals. Where it has no value, int8 takes its lowest.
pub fn real(input: &Tensor, output: &Tensor, function: impl Fn(f32) -> f32) -> Op {
    if input.kind == Kind::Int16 {
        let curve = Curve::new(input, output, function);
        return unary(input.kind, output.kind, |x| curve.at(x));
    }
    lookup(input, |x| {
        let steps = (function(input.scale * x as f32) * (1.0 / output.scale)).round();
        (steps + output.zero_point as f32).max(-128.0) as i32
    })
}

/// The multiplier from stored steps to fixed point, and the most steps that surely fit.
pub fn to_fixed_point(step: f64, integer_bits: u32) -> (Multiplier, i32) {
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

/// An int8 output has scale 1/256 and zero point -128, and an int16 one is Q0.15.
pub fn logistic(input: &Tensor) -> Op {
    match input.kind {
        Kind::Int8 => sigmoid(input, fixed_point::logistic, 8, -128),
        kind => unary(kind, kind, |x| WideSigmoid::new(input.scale, 0).logistic(x)),
    }
}

/// The output is Q0.7 or Q0.15.
pub fn tanh(input: &Tensor) -> Op {
    match input.kind {
        Kind::Int8 => sigmoid(input, fixed_point::tanh, 7, 0),
        kind => unary(kind, kind, |x| WideSigmoid::new(input.scale, 1).tanh(x)),
    }
}

/// The Q0.31 weight of an int8 value at each distance below the largest in its row.
pub fn exponentials(input: &Tensor, beta: f32) -> [i32; 256] {
    let (multiplier, radius) = to_fixed_point(f64::from(beta) * f64::from(input.scale), 5);
    std::array::from_fn(|below| match below as i32 {
        below if below > radius => 0,
        below => fixed_point::exp_of_negative(multiplier.apply(-below), 5),
    })
}

pub fn softmax(input: &Tensor, beta: f32) -> Op {
    Op::Softmax { exponentials: Box::new(exponentials(input, beta)) }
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
