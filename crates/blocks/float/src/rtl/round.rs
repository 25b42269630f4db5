//! From a raw result to its encoding: normalise, round, and apply the special cases.

use super::number::Head;
use crate::Format;
use lacuna_hdl::{Module, Signal, bundle, concat};
use lacuna_stream::{Beat, Pipeline};

bundle! {
    /// A result with two bits before its point. The exponent is that of the lower of the two.
    pub(super) struct Raw {
        head: Head,
        value: Signal,
        /// Marks the bit that, moved to the top, would have the least normal exponent.
        floor: Signal,
    }
}

impl Raw {
    pub fn new(format: Format, head: Head, value: Signal) -> Self {
        // Only zero has its leading one further down than this.
        let searched = format.frac_bits + 3;
        let floor = value.low(searched).like(1u64 << (searched - 1)) >> head.exponent;
        Self { head, value, floor }
    }
}

bundle! {
    struct Counted {
        head: Head,
        value: Signal,
        shift: Signal,
    }
}

bundle! {
    /// The exponent is that of the significand's top bit, which is clear in a subnormal.
    pub(super) struct Normal {
        head: Head,
        significand: Signal,
        guard: Signal,
        round: Signal,
        sticky: Signal,
    }
}

bundle! {
    struct Rounded {
        head: Head,
        fraction: Signal,
        inexact: Signal,
        tiny: Option<Signal>,
    }
}

/// How many zeros lead `bits`, of which there are at least two. All zeros give any number.
fn leading_zeros(bits: Signal) -> Signal {
    if bits.width() == 2 {
        return !bits.msb();
    }
    let rest = bits.width() - bits.width().next_power_of_two() / 2;
    let (high, low) = (bits.above(rest), bits.low(rest));
    let in_high = leading_zeros(high);
    let in_low =
        if rest == 1 { in_high.like(0) } else { leading_zeros(low).extend(in_high.width()) };
    let empty = !high.any();
    concat([empty.mux(in_low, in_high), empty])
}

pub(super) fn normalise(m: &mut Module, pipe: &mut Pipeline, format: Format, raw: Raw) -> Normal {
    let Raw { head, value, floor } = raw;
    let shift =
        leading_zeros(m.named("leading", value.above(value.width() - floor.width()) | floor));
    let Counted { head, value, shift } = pipe.stage(m, "counted", Counted { head, value, shift });

    let shifted = m.named("shifted", value << shift);
    let below = shifted.width() - format.frac_bits - 1;
    let width = format.exp_bits + 1;
    let exponent = head.exponent.extend(width) + 1 - shift.resize(width);
    let normal = Normal {
        head: Head { exponent, ..head },
        significand: shifted.above(below),
        guard: shifted.bit(below - 1),
        round: shifted.bit(below - 2),
        sticky: shifted.low(below - 2).any(),
    };
    pipe.stage(m, "normal", normal)
}

pub(super) fn round(
    m: &mut Module,
    pipe: &mut Pipeline,
    format: Format,
    normal: Normal,
    can_underflow: bool,
) -> Beat {
    let Normal { head, significand, guard, round, sticky } = normal;
    let (fraction, is_normal) = (significand.low(format.frac_bits), significand.msb());
    let up = m.named("round_up", guard & (round | sticky | fraction.bit(0)));
    // A carry out of the fraction raises the exponent, also from subnormal to normal.
    let magnitude = concat([fraction, is_normal.mux(head.exponent, 0)]);
    let magnitude = m.named("magnitude", magnitude + up.extend(magnitude.width()));
    let rounded = Rounded {
        head: Head { exponent: magnitude.above(format.frac_bits), ..head },
        fraction: magnitude.low(format.frac_bits),
        inexact: guard | round | sticky,
        // With an unbounded exponent, a subnormal would round one place further down.
        tiny: can_underflow.then(|| !is_normal & !(fraction.all() & guard & round)),
    };
    let Rounded { head, fraction, inexact, tiny } = pipe.stage(m, "rounded", rounded);

    let Head { sign, exponent, special } = head;
    let field = exponent.low(format.exp_bits);
    let too_large = m.named("too_large", exponent.msb() | field.all());
    let saturated = m.named("saturated", too_large | special.not_finite);
    let data = concat([
        saturated.mux(special.nan.append_zeros(format.frac_bits - 1), fraction),
        field | saturated.repeat(format.exp_bits),
        sign & !special.nan,
    ]);
    let underflow = tiny.map_or(inexact.like(0), |tiny| tiny & inexact);
    let finite_flags = concat([inexact | too_large, underflow, too_large]);
    let flags = concat([special.not_finite.mux(0, finite_flags), special.invalid]);
    Beat { data, user: Some(flags), last: None }
}
