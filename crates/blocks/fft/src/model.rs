//! The golden model: the textbook recursion, rounded where the hardware rounds.

use crate::Sample;
use crate::config::Fft;
use num_traits::{AsPrimitive, Euclid, PrimInt};
use std::f64::consts::TAU;

/// `value` / 2^`bits` to the nearest integer, ties to even.
fn scale_down<T: PrimInt + Euclid + AsPrimitive<i64>>(value: T, bits: usize) -> i64 {
    let divisor = T::one() << bits;
    let (floor, rest) = value.div_rem_euclid(&divisor);
    let (floor, twice_rest): (i64, T) = (floor.as_(), rest + rest);
    floor + i64::from(twice_rest > divisor || (twice_rest == divisor && floor % 2 != 0))
}

/// `sample` turned by a fraction of a full circle.
fn turn(config: &Fft, sample: Sample, fraction: f64) -> Sample {
    let bits = config.twiddle_fraction();
    let angle = if config.inverse { TAU * fraction } else { -TAU * fraction };
    let [cos, sin] = [angle.cos(), angle.sin()].map(|x| (x * f64::from(1 << bits)).round() as i128);
    let (re, im) = (i128::from(sample.0), i128::from(sample.1));
    (scale_down(re * cos - im * sin, bits), scale_down(re * sin + im * cos, bits))
}

pub(crate) fn transform(config: &Fft, frame: &[Sample]) -> Vec<Sample> {
    if frame.len() == 1 {
        return frame.to_vec();
    }
    let [even, odd] = [0, 1].map(|first| {
        transform(config, &frame[first..].iter().step_by(2).copied().collect::<Vec<_>>())
    });
    let scale = |part: i64| scale_down(part, config.halves.into());
    let bin = |k: usize| {
        let (index, sign) = if k < even.len() { (k, 1) } else { (k - even.len(), -1) };
        let (a, b) = (even[index], turn(config, odd[index], index as f64 / frame.len() as f64));
        (scale(a.0 + sign * b.0), scale(a.1 + sign * b.1))
    };
    (0..frame.len()).map(bin).collect()
}

/// Cycles from a frame's first input to its first output, when nothing stalls.
pub(crate) fn latency(config: &Fft) -> u64 {
    let stage = |stage: usize| {
        let span = config.points >> (stage + 1);
        let width = config.width + 1 + if config.halves { 0 } else { stage };
        let turning = if stage < 2 { 1 } else { 5 + usize::from(width > 18) };
        let reading = usize::from(span > 2) + usize::from(span > 16);
        turning + span + reading + 1 + usize::from(config.halves)
    };
    let reordering = config.points + 2;
    ((0..config.stages()).map(stage).sum::<usize>() + reordering) as u64
}
