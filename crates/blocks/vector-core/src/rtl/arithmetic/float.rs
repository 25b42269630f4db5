//! The f32 fused multiply-add around a lane's multiplier.
//!
//! The product's 48 bits lie at bit 2 of a window, and the addend slides down from its top. Bit 0
//! is sticky. The sum is exact to that, and its leading one is counted after the addition.

use crate::rtl::opcodes::Opcode;
use crate::rtl::parts::{at_least, below, constant, delay, reversed, trailing_zeros};
use lacuna_hdl::{Module, Signal, bundle, concat};
use lacuna_vector_isa::Op;

const WINDOW: usize = 76;
/// The sum of the factors' biased exponents, less the addend's, when the addend is at the top.
const AT_TOP: u32 = 100;
/// The exponent sum at which the product is an integer.
const INTEGER: u32 = 300;
const ONE: u32 = 0x3f80_0000;
const SIGN: u32 = 1 << 31;

bundle! {
    pub struct Controls {
        fuses: Signal,
        /// It is `x * 1 ± y`.
        adds: Signal,
        subtracts: Signal,
        has_addend: Signal,
        from_integer: Signal,
        to_integer: Signal,
    }
}

impl Controls {
    pub fn decode(op: &Opcode, arithmetic: &[Op]) -> Self {
        Self {
            fuses: op.is(arithmetic),
            adds: op.is(&[Op::Vfadd, Op::Vfsub]),
            subtracts: op.is(&[Op::Vfsub]),
            has_addend: op.is(&[Op::Vfmadd]),
            from_integer: op.is(&[Op::Vitof]),
            to_integer: op.is(&[Op::Vftoi]),
        }
    }
}

bundle! {
    /// What the operands alone say of the result.
    struct Outcome {
        is_float: Signal,
        product_sign: Signal,
        addend_sign: Signal,
        is_nan: Signal,
        is_infinite: Signal,
        infinite_sign: Signal,
    }
}

pub struct Started {
    /// In cycle 1: the lane takes these factors, and this shift or zero.
    pub takes_over: Signal,
    pub a: Signal,
    pub b: Signal,
    pub shift: Signal,
    /// In cycle 4.
    addend: Signal,
    exponent: Signal,
    outcome: Outcome,
}

struct Number {
    sign: Signal,
    exponent: Signal,
    /// Zero for a subnormal.
    significand: Signal,
    is_zero: Signal,
    /// Or a NaN, which takes priority.
    is_infinite: Signal,
    is_nan: Signal,
}

fn unpack(bits: Signal) -> Number {
    let (fraction, exponent) = (bits.low(23), bits.slice(23, 8));
    let is_zero = exponent.eq(0);
    Number {
        sign: bits.msb(),
        exponent,
        significand: is_zero.mux(0, concat([fraction, is_zero.like(1)])),
        is_zero,
        is_infinite: exponent.all(),
        is_nan: exponent.all() & fraction.any(),
    }
}

pub fn start(m: &mut Module, is: &Controls, [integer, y, z]: [Signal; 3]) -> Started {
    // Adding −0 changes nothing, not even the sign of a zero.
    let addend = is.adds.mux(y ^ is.subtracts.append_zeros(31), is.has_addend.mux(z, SIGN));
    let (factor, addend) =
        (m.named("factor", is.adds.mux(ONE, y)), m.named("float_addend", addend));
    let (x, y, z) = (unpack(integer), unpack(factor), unpack(addend));
    // A conversion multiplies by ±1 for an integer's magnitude, or by ±2^30 and shifts.
    let unit = concat([x.sign.like(1), x.sign.repeat(32)]);
    let b = is.fuses.mux(y.significand.extend(33), is.to_integer.mux(unit << 30, unit));
    let down = constant(unit, 9, 180) - x.exponent.extend(9);
    let down = down.low(6) | down.slice(6, 2).any().repeat(6);
    let shift = (is.to_integer & !at_least(x.exponent, 180)).mux(down, 0);

    let (sign, infinite) = (x.sign ^ y.sign & is.fuses, x.is_infinite | y.is_infinite);
    let vanishes = x.is_zero | y.is_zero;
    let invalid = infinite & (vanishes | z.is_infinite & (sign ^ z.sign));
    let outcome = Outcome {
        is_float: is.fuses | is.from_integer,
        product_sign: sign,
        addend_sign: z.sign,
        is_nan: is.fuses & (x.is_nan | y.is_nan | z.is_nan | invalid),
        is_infinite: is.fuses & (infinite | z.is_infinite),
        infinite_sign: infinite.mux(sign, z.sign),
    };
    let sum = m.reg("exponent_sum", is.from_integer.mux(INTEGER, x.exponent.add_wide(y.exponent)));
    let own = m.reg("addend_exponent", z.exponent.extend(9) + AT_TOP);
    let vanishes = m.reg("product_vanishes", is.fuses & vanishes);
    let significand = delay(m, "addend_significand", 2, z.significand);

    // A product far below the addend only has to stay below it.
    let distance = m.named("distance", sum.sub_wide(own).unsigned());
    let stays = m.named("addend_stays", vanishes | distance.msb());
    let distance =
        m.reg("slide", stays.mux(0, distance.low(7) | distance.slice(7, 2).any().repeat(7)));
    let exponent = delay(m, "window_exponent", 2, stays.mux(own, sum));
    let slid = significand.append_zeros(WINDOW - 24) >> distance;
    let lost = (significand & below(distance, WINDOW).above(WINDOW - 24)).any();
    Started {
        takes_over: is.fuses | is.from_integer | is.to_integer,
        a: is.from_integer.mux(concat([integer, x.sign]), x.significand.extend(33)),
        b,
        shift,
        addend: m.reg("aligned", slid | lost.extend(WINDOW)),
        exponent,
        outcome: delay(m, "outcome", 3, outcome),
    }
}

/// Cycle 8's result, from cycle 4's product. It is `integer` unless the instruction gives a float.
pub fn finish(m: &mut Module, started: Started, product: Signal, integer: Signal) -> Signal {
    let Started { addend, exponent, outcome, .. } = started;
    let (product, addend) =
        (product.low(48).append_zeros(2).extend(WINDOW + 1), addend.extend(WINDOW + 1));
    let opposed = m.named("opposed", outcome.product_sign ^ outcome.addend_sign);
    let excess = m.named("excess", addend - product);
    let magnitude = opposed.mux(excess.msb().mux(product - addend, excess), product + addend);
    let magnitude = m.reg("magnitude", magnitude);
    let sign = m.reg("sum_sign", excess.msb().mux(outcome.product_sign, outcome.addend_sign));
    let opposed = m.reg("was_opposed", opposed);

    let zeros = m.reg("zeros", trailing_zeros(reversed(magnitude)));
    let (magnitude, is_zero) = (m.reg("counted", magnitude), m.reg("cancels", magnitude.eq(0)));
    let (sign, opposed) = m.reg("counted_sign", (sign, opposed));

    let normal = m.named("normal", magnitude << zeros.low(7));
    let fraction = m.reg("fraction", normal.slice(WINDOW - 23, 23));
    let beyond_half = normal.low(WINDOW - 24).any() | normal.bit(WINDOW - 23);
    let round_up = m.reg("round_up", normal.bit(WINDOW - 24) & beyond_half);
    let exponent = delay(m, "sum_exponent", 2, exponent).extend(11) - zeros.low(7).extend(11);
    let exponent = m.reg("exponent", exponent - (AT_TOP - 1));
    let sign = m.reg("sign", sign & !(is_zero & opposed));
    let is_zero = m.reg("is_zero", is_zero);

    // Just below the least normal number, all ones lie within half a subnormal step of it.
    let packed = concat([fraction, exponent]) + (round_up | exponent.eq(0)).extend(34);
    let (packed, outcome) = (m.named("packed", packed), delay(m, "late_outcome", 3, outcome));
    let flushes = is_zero | packed.msb() | packed.above(23).eq(0);
    let infinity = constant(sign, 31, 0xff << 23);
    let finite = flushes.mux(0, at_least(packed.above(23), 255).mux(infinity, packed.low(31)));
    let special = outcome.is_nan.mux(0x7fc0_0000, concat([infinity, outcome.infinite_sign]));
    let result = (outcome.is_nan | outcome.is_infinite).mux(special, concat([finite, sign]));
    m.reg("gives_float", outcome.is_float).mux(m.reg("float", result), integer)
}
