//! One multiply-add lane: `saturate(round((a * b + c) >> shift))`.
//!
//! A left shift multiplies by a power of two. A bit count makes the product zero and passes as `c`.
//! Rounding is always to nearest with ties up, and `c` turns that into each instruction's own.

use super::{Early, float, lanes_write};
use crate::rtl::opcodes::{Opcode, SEARCHES, Unit, unit};
use crate::rtl::parts::*;
use lacuna_hdl::{Module, Signal, any, bundle, concat, count_ones, one_hot_select};
use lacuna_vector_isa::format::EXPONENT;
use lacuna_vector_isa::{Feature, Op, Op::*, Options};

/// Unsigned operand bits that an 18×18 signed multiplier takes.
const SPLIT: usize = 17;
const COUNTS: &[Op] = &[Vclz, Vctz, Vcnt, Vpar];
const FLOATS: &[Op] = &[Vfmadd, Vfadd, Vfsub, Vfmul, Vfsquare];

bundle! {
    pub struct Controls {
        pub size: Signal,
        pub result_size: Signal,
        is_signed: Signal,
        /// `b` is `y`, or else a power of two, or else zero.
        by_y: Signal,
        by_power: Signal,
        left_by_y: Signal,
        fixed_left: Signal,
        right_by_y: Signal,
        /// The shift is 31 less the exponent in `z`.
        right_by_z: Signal,
        fixed_right: Signal,
        /// `a` is `256 * x + z`, and `y` holds both multiplier and shift.
        is_wide: Signal,
        adds_z: Signal,
        rounds: Signal,
        rounds_away: Signal,
        /// A shift of more than 31 rounds twice, as gemmlowp does.
        rounds_twice: Signal,
        saturates: Signal,
        /// A bit for each of `COUNTS` that the core has.
        counts: Vec<Signal>,
        float: Option<float::Controls>,
    }
}

impl Controls {
    pub fn decode(options: Options, early: &Early) -> Self {
        let op = Opcode::of(early.word, options);
        let op = op.among(|row| matches!(unit(row), Unit::Lanes | Unit::Reducer));
        let multiplies = [Vmul, Vmuls, Vmulr, Vsquare, Vsquarer, Vmaddl, Vmaddh, V2mul, Vdot];
        let by_y = [&multiplies[..], &[Vscale, Vscalei, Vscalew]].concat();
        let of_size = |ops: &[Op], values: [u64; 3]| (op.is(ops), pick(early.size, 6, &values));
        let rounded = [Vmulr, Vsquarer, Vscale, Vscalei, Vscalew, Vpackr, Vftoi];
        Self {
            size: early.size,
            result_size: early.counted_size,
            is_signed: !op.is(&[COUNTS, &[Vmaddh, Vshr, Vunpacku, Vsumredu]].concat()),
            by_y: op.is(&by_y),
            by_power: !op.is(&[&by_y, COUNTS, SEARCHES].concat()),
            left_by_y: op.is(&[Vshl, Vshls]),
            fixed_left: op.is(&[Vunpackh]).mux(pick(early.size, 5, &[8, 16]), 0),
            right_by_y: op.is(&[Vshr, Vsra, Vsrar]),
            right_by_z: op.is(&[Vscale]),
            fixed_right: one_hot_select([
                of_size(&[Vmuls, Vmulr, Vsquarer], [7, 15, 31]),
                of_size(&[Vmaddh], [8, 16, 32]),
                of_size(&[Vpackh, Vpackr], [8, 8, 16]),
                (op.is(&[Vscalei]), field(early.word, EXPONENT) ^ 31),
            ]),
            is_wide: op.is(&[Vscalew]),
            adds_z: op.is(&[Vmaddl, Vmaddh]),
            rounds: op.is(&[&rounded[..], &[Vsrar]].concat()),
            rounds_away: op.is(&[Vsrar, Vftoi]),
            rounds_twice: op.is(&[Vscale, Vscalei]),
            saturates: op.is(&[&rounded[..], &[Vmuls, Vshls, Vpacks]].concat()),
            counts: COUNTS.iter().filter(|&&c| options.runs(c)).map(|&c| op.is(&[c])).collect(),
            float: options.has(Feature::Float).then(|| float::Controls::decode(&op, FLOATS)),
        }
    }
}

bundle! {
    pub struct Element {
        /// Those above its size are arbitrary.
        pub bits: Signal,
        pub top_bit: Signal,
    }
}

pub struct Lane {
    /// In cycle 2: whether the lane is active, and `x`.
    pub enabled: Signal,
    pub element: Signal,
    /// `a * b + c` in cycle 4, or zero if the lane is not active.
    pub product: Signal,
    /// In the cycle before it is written.
    pub result: Signal,
}

/// `operands` are cycle 1's.
pub fn lane(
    m: &mut Module,
    instance: &str,
    options: Options,
    controls: &Controls,
    enabled: Signal,
    operands: [Element; 3],
) -> Lane {
    m.module("lane", instance, |m| {
        m.comment("saturate(round((a * b + c) >> shift)), for an element of any width.");
        let (is, enabled) = (m.named("is", controls.clone()), m.named("enabled", enabled));
        let [x, y, z] =
            [("x", 0), ("y", 1), ("z", 2)].map(|(name, i)| m.named(name, operands[i].clone()));
        let own_bytes = m.named("own_bytes", pick(is.size, 4, &[1, 3, 15]));
        let amount = m.named("amount", y.bits.low(5) & pick(is.size, 5, &[7, 15, 31]));
        let sign = m.named("x_sign", x.top_bit & is.is_signed);
        let bytes = x.bits.chunks(8).into_iter().zip(own_bytes.bits());
        let mut a = concat(bytes.map(|(byte, own)| own.mux(byte, sign.repeat(8))).chain([sign]));
        let mut b = second_factor(m, &is, &y, own_bytes, amount);
        let [x, y, z] = [x.bits, y.bits, z.bits];
        let mut shift = is.fixed_right
            | one_hot_select([
                (is.right_by_y, amount.extend(6)),
                (is.right_by_z, z.low(6) ^ 31),
                (is.is_wide, y.slice(16, 6)),
            ]);

        let float = is.float.as_ref().map(|float| {
            let started = float::start(m, float, [x, y, z]);
            (a, b) = (started.takes_over.mux(started.a, a), started.takes_over.mux(started.b, b));
            shift = shift | started.shift;
            started
        });
        let wide = x.signed().add_wide(z.slice(8, 24).signed()).unsigned();
        let wide = m.named("wide", concat([z.low(8), wide]));
        let factors = Factors::new(m, enabled, (a, b), (is.is_wide, wide));
        let shift = m.reg("shift_2", shift);
        let byte =
            |(i, byte)| reg_or_zero(m, &format!("addend_{i}"), is.adds_z & own_bytes.bit(i), byte);
        let z = concat(z.chunks(8).into_iter().enumerate().map(byte));

        let is = m.reg("then", is);
        let element = concat([factors.a_low, factors.a_high.unsigned().low(32 - SPLIT)]);
        let element = m.named("element", element);
        let negative = m.named("negative", factors.a_high.msb() ^ factors.b_high.msb());
        let nudge = concat([constant(z, 31, 1 << 30), negative.repeat(2)]);
        let c = any([
            z.extend(33),
            (is.rounds_away & negative & shift.any()).repeat(33),
            (is.rounds_twice & shift.msb()).mux(nudge, 0),
            bit_count(&is, element).extend(33),
        ]);
        let product = factors.multiply_add(m, c.signed());

        let shift = delay(m, "shift", 2, shift);
        let (halves, overflows) = shift_down(m, product, shift);
        let limits = delay(m, "limits", 3, (is.result_size, is.saturates));
        let rounds = delay(m, "rounds", 3, is.rounds);
        let result = round(m, (halves, overflows), rounds, limits);
        let result = delay(m, "integer", lanes_write(options) - 7, result);
        let result = float.map_or(result, |float| float::finish(m, float, product, result));
        let enabled = m.reg("was_enabled", enabled);
        Lane { enabled, element, product, result: m.named("result", result) }
    })
}

/// `y`, a power of two, or zero, in 33 bits. A power is a bit of a byte, and a sign fills bytes by
/// setting all their bits.
fn second_factor(
    m: &mut Module,
    is: &Controls,
    y: &Element,
    own_bytes: Signal,
    amount: Signal,
) -> Signal {
    let takes = m.named("bytes_of_y", is.by_y.mux(is.is_wide.mux(3, own_bytes), 0));
    let sign = m.named("y_sign", y.top_bit & is.is_signed & is.by_y & !is.is_wide);
    let power = is.left_by_y.mux(amount, is.fixed_left);
    let bits = m.named("set_bits", one_hot(power.low(3), 8) | is.by_y.repeat(8));
    let bytes = is.by_power.mux(one_hot(power.above(3), 4), 0) | sign.mux(!own_bytes, 0);
    let bytes = m.named("set_bytes", bytes);
    let byte = |(i, byte): (usize, Signal)| takes.bit(i).mux(byte, 0) | bytes.bit(i).mux(bits, 0);
    concat(y.bits.chunks(8).into_iter().enumerate().map(byte).chain([sign]))
}

/// The inputs of four multipliers, in cycle 2. A wide `a` has a third part in place of `b`'s second.
struct Factors {
    a_low: Signal,
    a_high: Signal,
    a_top: Signal,
    b_low: Signal,
    b_high: Signal,
    b_top: Signal,
}

impl Factors {
    fn new(
        m: &mut Module,
        enabled: Signal,
        (a, b): (Signal, Signal),
        (is_wide, wide): (Signal, Signal),
    ) -> Self {
        let (a_high, b_high) = (a.above(SPLIT).signed(), b.above(SPLIT).signed());
        let mut part = |name: &str, wide: Signal, usual: Signal| {
            let (wide, usual) = (wide.extend(usual.width()).unsigned(), usual.unsigned());
            reg_or_zero(m, name, enabled, is_wide.mux(wide, usual))
        };
        Self {
            a_low: part("a_low", wide.low(SPLIT), a.low(SPLIT)),
            a_high: part("a_high", wide.slice(SPLIT, SPLIT), a_high.extend(SPLIT + 1)).signed(),
            a_top: part("a_top", wide.above(2 * SPLIT).signed(), a_high).signed(),
            b_low: m.reg("b_low", b.low(SPLIT)),
            b_high: m.reg("b_high", b_high),
            b_top: m.reg("b_top", is_wide.mux(b.low(SPLIT).signed(), b_high.extend(SPLIT))),
        }
    }

    /// 65 bits, in cycle 4.
    fn multiply_add(&self, m: &mut Module, c: Signal) -> Signal {
        let low = m.reg("low_low", self.a_low * self.b_low);
        let top = m.reg("top", (self.a_top * self.b_top).low(65 - 2 * SPLIT));
        let crosses =
            [("low_high", self.a_low * self.b_high), ("high_low", self.a_high * self.b_low)];
        let [first, second] = crosses.map(|(name, product)| m.reg(name, product));
        let ends = concat([low, top]) + m.reg("c", c).extend(65).unsigned();
        let upper = ends.above(SPLIT) + first.add_wide(second).extend(65 - SPLIT).unsigned();
        m.reg("product", concat([ends.low(SPLIT), upper]))
    }
}

fn bit_count(is: &Controls, element: Signal) -> Signal {
    let within_lane = |count: Signal| {
        let bytes = |spare: u64| {
            pick(count.above(3), 3, &[0, 1, 2, 3, 4].map(|n: u64| n.saturating_sub(spare)))
        };
        concat([count.low(3), is.size.select(&[3, 2, 0].map(bytes))])
    };
    let leading = within_lane(leading_zeros(element));
    if is.counts.len() == 1 {
        return is.counts[0].mux(leading, 0);
    }
    let trailing =
        trailing_zeros(element.extend(33) | pick(is.size, 33, &[1 << 8, 1 << 16, 1 << 32]));
    let counts = [leading, trailing, count_ones(element.bits()), element.parity().extend(6)];
    one_hot_select(is.counts.iter().copied().zip(counts))
}

/// In cycle 5: the sign above 33 bits of `2 * product >> shift`, and whether those are too few.
fn shift_down(m: &mut Module, product: Signal, shift: Signal) -> (Signal, Signal) {
    let sign = product.msb();
    let (mut value, mut overflows) = (product.append_zeros(1), Vec::new());
    for (digit, distance) in [(2, 16), (1, 4), (0, 1)] {
        let (digit, kept) = (shift.slice(2 * digit, 2), 32 + distance);
        let extended = concat([value, sign.repeat(64)]);
        for steps in (0..3).filter(|steps| kept + steps * distance < value.width()) {
            let dropped = extended.slice(kept + steps * distance, distance);
            overflows.push(!at_least(digit, steps as u64 + 1) & dropped.ne(sign.repeat(distance)));
        }
        let shifted = [0, 1, 2, 3].map(|steps| extended.slice(steps * distance, kept));
        value = m.named(&format!("shifted_by_{distance}s"), digit.select(&shifted));
    }
    (m.reg("halves", concat([value, sign])), m.reg("overflows", any(overflows)))
}

/// Rounds in cycle 5 and saturates in cycle 6.
fn round(
    m: &mut Module,
    (halves, overflows): (Signal, Signal),
    rounds: Signal,
    (size, saturates): (Signal, Signal),
) -> Signal {
    let value = halves.above(1);
    let rounded = m.reg("rounded", value.low(32) + (halves.bit(0) & rounds).extend(32));
    let too_large = |bits: usize| value.above(bits - 1).any() & !value.above(bits - 1).all();
    let clips = m.reg("clips", saturates & (overflows | size.select(&[8, 16, 32].map(too_large))));
    let (negative, size) = (m.reg("is_negative", value.msb()), m.reg("result_size", size));
    // Rounding can still carry the greatest value into the sign.
    let may_carry = m.reg("may_carry", saturates & !value.msb());
    let clips = clips | may_carry & size.select(&[7, 15, 31].map(|top| rounded.bit(top)));
    let limit = pick(size, 32, &[0x7fff_ff7f, 0x7fff_7fff, 0x7fff_ffff]) ^ negative.repeat(32);
    m.named("saturated", clips).mux(limit, rounded)
}
