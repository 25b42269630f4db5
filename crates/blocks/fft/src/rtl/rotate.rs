//! Multiplies the second half of each block by the block's twiddle.

use super::{Complex, position, round_off};
use crate::config::Fft;
use bitvec::prelude::*;
use lacuna_hdl::{Bundle, Module, Signal, concat};
use lacuna_stream::Pipeline;
use std::f64::consts::PI;

/// The magnitude bits of a DSP multiplier's signed operand.
const LIMB_BITS: usize = 17;

pub(super) fn rotate(
    m: &mut Module,
    pipe: &mut Pipeline,
    config: &Fft,
    stage: usize,
    sample: Complex,
) -> Complex {
    if stage == 0 {
        return pipe.stage(m, "turned", sample);
    }
    let position = position(m, "position", pipe, config.points);
    let block = position.above(config.stages() - stage);
    let second_half = position.bit(config.stages() - stage - 1);
    if stage == 1 {
        // The twiddles are 1 and a quarter turn.
        let Complex { re, im } = sample;
        let quarter =
            if config.inverse { Complex { re: -im, im: re } } else { Complex { re: im, im: -re } };
        let turns = m.named("turns", block & second_half);
        return pipe.stage(m, "turned", quarter.zip_signals(&sample, |yes, no| turns.mux(yes, no)));
    }

    // Block 0's twiddle is exactly 1, which carries the first halves through unchanged.
    let rom = m.rom("twiddles", 2 * config.twiddle_width, twiddles(config, stage));
    let twiddle = rom.read(m, "fetched_twiddle", pipe.advance, second_half.mux(block, 0));
    let sample = pipe.stage(m, "fetched", sample);
    let twiddle = m.reg_when("twiddle", pipe.advance, Complex::from_bits(twiddle));
    let sample = pipe.stage(m, "operand", sample);

    let width = sample.re.width();
    let limbs = limbs(&sample);
    let times = |factor| limbs.iter().map(|limb| limb.each(|part| part * factor)).collect();
    let products: Vec<Vec<Complex>> = vec![times(twiddle.re), times(twiddle.im)];
    let products = pipe.stage(m, "product", products);
    // The guard bit makes the result fit the sample's width, so higher bits are dropped.
    let exact_width = width + config.twiddle_fraction();
    let combine = |(index, (by_cos, by_sin)): (usize, (&Complex, &Complex))| {
        let sum = Complex { re: by_cos.re.sub_wide(by_sin.im), im: by_cos.im.add_wide(by_sin.re) };
        sum.each(|part| part.low(part.width().min(exact_width - index * LIMB_BITS)))
    };
    let sums: Vec<Complex> =
        products[0].iter().zip(&products[1]).enumerate().map(combine).collect();
    let sums = pipe.stage(m, "partial", sums);
    let exact = match &sums[..] {
        [only] => only.clone(),
        _ => {
            let join = |high: Complex, low: Complex| low.zip_signals(&high, join_limbs);
            pipe.stage(m, "exact", sums.into_iter().rev().reduce(join).expect("there are limbs"))
        }
    };
    pipe.stage(m, "turned", exact.each(|part| round_off(part, config.twiddle_fraction())))
}

/// Pieces that each fit one DSP, least significant first. Only the last is signed.
fn limbs(sample: &Complex) -> Vec<Complex> {
    let count = (sample.re.width() - 1).div_ceil(LIMB_BITS);
    let limb = |index: usize| match index + 1 == count {
        true => sample.each(|part| part.above(index * LIMB_BITS)),
        false => sample.each(|part| part.slice(index * LIMB_BITS, LIMB_BITS)),
    };
    (0..count).map(limb).collect()
}

fn join_limbs(low: Signal, high: Signal) -> Signal {
    concat([low.low(LIMB_BITS), low.above(LIMB_BITS).resize(high.width()) + high]).signed()
}

/// {imaginary, real} for each block. Blocks come in bit-reversed order of their angle.
fn twiddles(config: &Fft, stage: usize) -> impl Iterator<Item = u64> {
    (0..1u32 << stage).map(move |block| {
        let half_turns = f64::from(block.reverse_bits()) / 2f64.powi(32);
        let (sin, cos) = (PI * half_turns).sin_cos();
        let mut word = 0u64;
        let fields = word.view_bits_mut::<Lsb0>().chunks_mut(config.twiddle_width);
        for (field, part) in fields.zip([cos, if config.inverse { sin } else { -sin }]) {
            field.store_le((part * 2f64.powi(config.twiddle_fraction() as i32)).round() as i64);
        }
        word
    })
}
