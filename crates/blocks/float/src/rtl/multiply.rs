//! Multiplication: add the exponents, multiply the significands, and shift a tiny product down.

use super::number::{Head, Number, Special, saturate, shift_sticky};
use super::round::Raw;
use crate::Format;
use lacuna_hdl::{Module, Signal, bits_for, concat};
use lacuna_stream::Pipeline;

/// The widest operand of one DSP multiplier.
const DSP_BITS: usize = 18;

pub(super) fn multiply(
    m: &mut Module,
    pipe: &mut Pipeline,
    format: Format,
    a: &Number,
    b: &Number,
) -> Raw {
    let has_no_product = |x: &Number, y: &Number| x.is_infinite() & !y.magnitude().any();
    let head = Head {
        sign: a.sign ^ b.sign,
        exponent: a.exponent().add_wide(b.exponent()),
        special: Special::new(a, b, has_no_product(a, b) | has_no_product(b, a)),
    };
    let factors = m.reg_when("factor", pipe.advance, vec![a.significand(), b.significand()]);
    let head = pipe.stage(m, "unpacked", head);

    let mut terms = partial_products(m, pipe.advance, factors[0], factors[1]);
    // The bias comes off in both directions at once, since only the sign tells which is wanted.
    let bias = head.exponent.like(format.bias());
    let deficit = saturate((bias - head.exponent).low(format.exp_bits - 1), shift_bits(format));
    let excess = m.named("excess", head.exponent.sub_wide(bias));
    let mut distance = m.reg_when("partial_distance", pipe.advance, excess.msb().mux(deficit, 0));
    let exponent = excess.msb().mux(0, excess.slice(0, format.exp_bits + 1));
    let mut head = pipe.stage(m, "partial", Head { exponent, ..head });

    let width = 2 * factors[0].width();
    for level in 0..terms.len().next_power_of_two().ilog2() {
        let name = format!("tree{level}");
        let mut sum = |(index, pair): (usize, &[Term])| {
            let Term { value, offset } =
                pair.get(1).map_or(pair[0], |&high| pair[0].plus(high, width));
            Term { value: m.reg_when(&format!("{name}_{index}"), pipe.advance, value), offset }
        };
        terms = terms.chunks(2).enumerate().map(&mut sum).collect();
        distance = m.reg_when(&format!("{name}_distance"), pipe.advance, distance);
        head = pipe.stage(m, &name, head);
    }
    pipe.stage(m, "product", Raw::new(format, head, shift_sticky(terms[0].value, distance)))
}

/// A product shifted by this many bits' worth is below half the smallest subnormal.
fn shift_bits(format: Format) -> usize {
    bits_for(format.frac_bits + 2)
}

/// `value` × 2^`offset`.
#[derive(Clone, Copy)]
struct Term {
    value: Signal,
    offset: usize,
}

impl Term {
    /// `high` starts no lower than this term, and the sum ends within `width` bits.
    fn plus(self, high: Self, width: usize) -> Self {
        let gap = high.offset - self.offset;
        let upper = self.value.above(gap).add_wide(high.value);
        let upper = upper.low(upper.width().min(width - high.offset));
        let lower = (gap > 0).then(|| self.value.low(gap));
        Self { value: concat(lower.into_iter().chain([upper])), ..self }
    }
}

/// Registered products of DSP-sized limbs, lowest offset first. Those on one diagonal do not
/// overlap, so each diagonal is one term.
fn partial_products(m: &mut Module, enable: Signal, a: Signal, b: Signal) -> Vec<Term> {
    let count = a.width().div_ceil(DSP_BITS);
    let size = a.width().div_ceil(count);
    let limb = |x: Signal, index: usize| x.slice(index * size, size.min(x.width() - index * size));
    let starts = [(0, 0)].into_iter().chain((1..count).flat_map(|k| [(k, 0), (0, k)]));
    let diagonal = |(first_a, first_b): (usize, usize)| {
        let product =
            |(i, j)| m.reg_when(&format!("partial_a{i}_b{j}"), enable, limb(a, i) * limb(b, j));
        let value = concat((first_a..count).zip(first_b..count).map(product));
        Term { value, offset: (first_a + first_b) * size }
    };
    starts.map(diagonal).collect()
}
