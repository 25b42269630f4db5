//! The TensorFlow Lite rescale, from a 32-bit sum to int8, as a pipeline.
//!
//! The reference multiplies by `q · 2^(e−31)` and rounds twice when `e < 0`: once to drop 31
//! bits, then with ties away from zero. Both roundings fold into one, of the product moved
//! 2^30 away from zero, so a single shifter serves.

mod corners;

pub use corners::corner_cases;
use lacuna_hdl::{Module, Signal, any, bundle, concat};

/// Enabled cycles from a sum to its result.
pub const LATENCY: usize = 7;
/// Enabled cycles from a sum to the one in which its zero point is read, and to that for its limits.
#[doc(hidden)]
pub const ZERO_POINT_STAGE: usize = 5;
#[doc(hidden)]
pub const LIMITS_STAGE: usize = 6;
/// The exponent that [`Scale::shift`] 0 stands for. Any larger one would saturate every sum.
pub const MAX_EXPONENT: i32 = 9;

/// Unsigned operand bits that an 18×18 signed multiplier takes.
const SPLIT: usize = 17;
/// Product bits below this one never reach the result.
const DROPPED: usize = 30 - MAX_EXPONENT as usize;
/// The result with a rounding bit and enough range for any zero point.
const WINDOW: usize = 11;

bundle! {
    /// A multiplier `q · 2^(e−31)`.
    pub struct Scale {
        /// `q`: 31 bits.
        pub multiplier: Signal,
        /// `MAX_EXPONENT − e`: 6 bits, at most 40.
        pub shift: Signal,
        /// Round twice, as the reference does when `e < 0`. Otherwise ties go up.
        pub round_twice: Signal,
    }
}

bundle! {
    /// The output's zero point and limits, each int8. They must hold while sums are in flight.
    pub struct OutputRange {
        pub zero_point: Signal,
        pub min: Signal,
        pub max: Signal,
    }
}

/// One lane: four DSP multipliers, a result in every cycle with `enable` set.
pub fn rescale(
    m: &mut Module,
    instance: &str,
    enable: Signal,
    sum: Signal,
    scale: &Scale,
    range: &OutputRange,
) -> Signal {
    m.module("rescale", instance, |m| {
        m.comment("TensorFlow Lite rescale: multiply, round, add the zero point, clamp.");
        let enable = m.named("enable", enable);
        let sum = m.named("sum", sum.signed());
        let scale = m.named("scale", scale.clone());
        let range = m.named("range", range.clone());
        let product = multiply(m, enable, sum, &scale);
        let shift = (0..3)
            .fold(scale.shift, |shift, stage| m.reg_when(&format!("shift_{stage}"), enable, shift));
        let (halves, overflow, negative) = shift_down(m, enable, product, shift);

        let offset = concat([m.constant(1, 1), range.zero_point]).signed();
        let rounded = m.reg_when("rounded", enable, halves.add_wide(offset).above(1));
        let overflow = m.reg_when("saturated", enable, overflow);
        let negative = m.reg_when("saturated_low", enable, negative);
        let limit = |bound: Signal| bound.signed().extend(WINDOW);
        let below = m.named("below", overflow.mux(negative, rounded.lt(limit(range.min))));
        let above = m.named("above", overflow | rounded.gt(limit(range.max)));
        m.reg_when("result", enable, below.mux(range.min, above.mux(range.max, rounded.low(8))))
    })
}

/// The nudged product without its `DROPPED` low bits, three cycles later.
fn multiply(m: &mut Module, enable: Signal, sum: Signal, scale: &Scale) -> Signal {
    let (sum_low, sum_high) = (sum.slice(0, SPLIT), sum.above(SPLIT));
    let (q_low, q_high) = (scale.multiplier.low(SPLIT), scale.multiplier.above(SPLIT));
    let low_low = m.reg_when("low_low", enable, sum_low * q_low);
    let low_high = m.reg_when("low_high", enable, sum_low * q_high);
    let high_low = m.reg_when("high_low", enable, sum_high * q_low);
    let high_high = m.reg_when("high_high", enable, sum_high * q_high);
    let nudge = concat([scale.round_twice, scale.round_twice & sum.msb()]).signed();
    let nudge = m.reg_when("nudge", enable, nudge);

    let kept = 30 - SPLIT;
    let nudged = low_high.above(kept).extend(20).signed() + nudge.extend(20);
    let middle = concat([low_high.low(kept), nudged]).signed() + high_low.extend(kept + 20);
    let middle = m.reg_when("middle", enable, middle);
    let outer = m.reg_when("outer", enable, concat([low_low.above(SPLIT), high_high]).signed());
    m.reg_when("product", enable, (outer + middle.extend(outer.width())).above(DROPPED - SPLIT))
}

/// The `WINDOW` bits of `product` from bit `shift`, whether more significant ones were lost, and
/// the sign; two cycles later.
fn shift_down(
    m: &mut Module,
    enable: Signal,
    product: Signal,
    shift: Signal,
) -> (Signal, Signal, Signal) {
    let (coarse, lost) = window(m, product, shift.above(3), 8, WINDOW + 7);
    let coarse = m.reg_when("coarse", enable, coarse);
    let coarse_lost = m.reg_when("coarse_lost", enable, lost);
    let coarse_negative = m.reg_when("coarse_negative", enable, product.msb());
    let fine_shift = m.reg_when("fine_shift", enable, shift.low(3));
    let (fine, lost) = window(m, coarse, fine_shift, 1, WINDOW);
    let overflow = m.reg_when("overflow", enable, coarse_lost | lost);
    (m.reg_when("fine", enable, fine), overflow, m.reg_when("negative", enable, coarse_negative))
}

/// `width` bits of signed `value` from bit `index × step`, and whether they misstate it.
fn window(m: &Module, value: Signal, index: Signal, step: usize, width: usize) -> (Signal, Signal) {
    let starts = (0..value.width()).step_by(step).take(1 << index.width());
    let unlike_sign = value.unsigned() ^ value.msb().repeat(value.width());
    let (fields, losses): (Vec<_>, Vec<_>) = starts
        .map(|start| {
            let upper = (start + width - 1..value.width() - 1).map(|bit| unlike_sign.bit(bit));
            (value.above(start).resize(width), any(upper.chain([m.constant(1, 0)])))
        })
        .unzip();
    (index.select(&fields), index.select(&losses))
}
