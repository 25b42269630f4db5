//! Addition: order by magnitude, align the smaller operand, add or subtract.

use super::number::{Head, Number, Special, saturate, shift_sticky};
use super::round::Raw;
use crate::Format;
use lacuna_hdl::{Bundle, Module, Signal, bits_for, bundle, concat};
use lacuna_stream::Pipeline;

/// Guard, round and sticky.
const EXTRA_BITS: usize = 3;

bundle! {
    struct Ordered {
        larger: Number,
        smaller: Number,
        special: Special,
    }
}

bundle! {
    /// Significands, with the larger one's exponent.
    struct Terms {
        head: Head,
        larger: Signal,
        smaller: Signal,
        subtract: Signal,
    }
}

pub(super) fn add(
    m: &mut Module,
    pipe: &mut Pipeline,
    format: Format,
    a: &Number,
    b: &Number,
) -> Raw {
    let swap = m.named("swap", a.magnitude().lt(b.magnitude()));
    let ordered = Ordered {
        larger: a.zip_signals(b, |a, b| swap.mux(b, a)),
        smaller: a.zip_signals(b, |a, b| swap.mux(a, b)),
        special: Special::new(a, b, a.is_infinite() & b.is_infinite() & (a.sign ^ b.sign)),
    };
    let Ordered { larger, smaller, special } = pipe.stage(m, "ordered", ordered);

    let subtract = larger.sign ^ smaller.sign;
    let cancels = m.named("cancels", subtract & larger.magnitude().eq(smaller.magnitude()));
    let head = Head { sign: larger.sign & !cancels, exponent: larger.exponent(), special };
    let distance_bits = bits_for(format.frac_bits + EXTRA_BITS);
    let distance = saturate(larger.exponent() - smaller.exponent(), distance_bits);
    let distance = m.reg_when("unpacked_distance", pipe.advance, distance);
    let terms =
        Terms { head, larger: larger.significand(), smaller: smaller.significand(), subtract };
    let terms = pipe.stage(m, "unpacked", terms);

    let smaller = shift_sticky(terms.smaller.append_zeros(EXTRA_BITS), distance);
    let Terms { head, larger, smaller, subtract } =
        pipe.stage(m, "aligned", Terms { smaller, ..terms });

    // One adder serves both signs: an extra low bit carries in the 1 that completes a negation.
    let width = smaller.width() + 1;
    let left = concat([subtract.like(1), larger.append_zeros(EXTRA_BITS).extend(width)]);
    let right = concat([subtract, smaller.extend(width) ^ subtract.repeat(width)]);
    pipe.stage(m, "sum", Raw::new(format, head, (left + right).above(1)))
}
