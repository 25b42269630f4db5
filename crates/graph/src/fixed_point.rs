//! 32-bit fixed-point arithmetic. Exact results depend on these very approximations: the
//! polynomial, the constants and the order of roundings are those that gemmlowp made usual.
//! `Qm` below has `m` integer bits and `31 - m` fractional bits. Internal: for our readers.

use crate::formula::Value;

/// The integer bits of a softmax's sum of exponentials.
pub const SUM_INTEGER_BITS: i32 = 12;
/// `√½` in Q0.
const ROOT_HALF: i32 = 1_518_500_250;
/// The nearest that Q0 comes to one.
const ONE: i32 = i32::MAX;

/// `Qm * Qn -> Q(m + n)`, rounded with ties upwards.
#[inline]
pub fn multiply(a: i32, b: i32) -> i32 {
    let product = i64::from(a) * i64::from(b);
    ((product + (1 << 30)) >> 31).min(ONE.into()) as i32
}

/// `x / 2^bits`, rounded with ties away from zero.
#[inline]
pub fn shift_right_rounded(x: i32, bits: u32) -> i32 {
    if bits == 0 {
        return x;
    }
    let half = (1i64 << (bits - 1)) - i64::from(x < 0);
    ((i64::from(x) + half) >> bits) as i32
}

/// `e^x` in Q0, for `x <= 0` with four or five integer bits.
pub fn exp_of_negative(x: i32, integer_bits: u32) -> i32 {
    /// `e^-(1/4)`, `e^-(1/2)`, `e^-1`, ... `e^-16`.
    const POWERS: [i32; 7] =
        [1_672_461_947, 1_302_514_674, 790_015_084, 290_630_308, 39_332_535, 720_401, 242];
    if x == 0 {
        return ONE;
    }
    let quarter_bit = 29 - integer_bits;
    let fraction = x.rem_euclid(1 << quarter_bit) - (1 << quarter_bit);
    let quarters = fraction.wrapping_sub(x) >> quarter_bit;
    (0..POWERS.len())
        .filter(|bit| quarters >> bit & 1 == 1)
        .fold(exp_of_fraction(fraction << integer_bits), |result, bit| {
            multiply(result, POWERS[bit])
        })
}

/// `e^x` for Q0 `x` in `[-1/4, 0)`: a fourth-order Taylor series around -1/8.
fn exp_of_fraction(x: i32) -> i32 {
    const EXP_OF_CENTRE: i32 = 1_895_147_668;
    const THIRD: i32 = 715_827_883;
    let offset = x + (1 << 28);
    let square = multiply(offset, offset);
    let cube = multiply(square, offset);
    let fourth = multiply(square, square);
    let doubled_tail = multiply(shift_right_rounded(fourth, 2) + cube, THIRD) + square;
    let series = offset + shift_right_rounded(doubled_tail, 1);
    EXP_OF_CENTRE.wrapping_add(multiply(EXP_OF_CENTRE, series))
}

/// `2 / (1 + x)` in Q2, for Q0 `x` in `[0, 1]`: three Newton-Raphson steps.
fn two_over_one_plus(x: Value) -> Value {
    const INTERCEPT: i32 = 1_515_870_810; // 48/17
    const SLOPE: i32 = -1_010_580_540; // -32/17
    let divisor = (x >> 1) + (1 << 30);
    (0..3).fold(divisor.multiply_high(SLOPE) + INTERCEPT, |estimate, _| {
        let error = Value::from(1 << 29) - divisor.multiply_high(estimate);
        // The correction is far too small to saturate.
        estimate + (estimate.multiply_high(error) << 2)
    })
}

/// `1 / (1 + x)` for Q0 `x` in `[0, 1]`.
fn one_over_one_plus(x: Value) -> Value {
    two_over_one_plus(x).shift_left_saturating(1)
}

/// For `x > 0`, its leading zeros `z` and `2^(31 - z) / x` in Q0, as (that, `z`).
pub fn reciprocal(x: Value) -> (Value, Value) {
    let headroom = x.leading_zeros();
    (one_over_one_plus((x << headroom) & i32::MAX), headroom)
}

/// `1 / √x` for an integer `x >= 0`, as a Q0 factor and a right shift: five Newton-Raphson steps
/// in Q3. Zero is taken as one.
pub fn inverse_root(x: Value) -> (Value, Value) {
    let is_large = Value::from((1 << 29) - 1).less(x);
    let reduced = x.max(2) >> (is_large << 1);
    let pairs = ((reduced.leading_zeros() - 1) >> 1) - 1;
    let half = ((reduced << (pairs << 1)) >> 1).shift_right_rounded(1);
    let root = (0..5).fold(Value::from(1 << 28), |root, _| {
        let cube = root.multiply_high(root).multiply_high(root).shift_left_saturating(6);
        (root.multiply_high(3 << 27) - half.multiply_high(cube)).shift_left_saturating(3)
    });
    let shift = is_large + 11 - pairs;
    let factor = root.multiply_high(ROOT_HALF) << (-shift).max(0);
    (x.less(2).select(ONE, factor), x.less(2).select(0, shift.max(0)))
}

/// The natural logarithm, from Q12 `x >= 1` to Q5: a rational function around `2^-¼`, once
/// `x` is scaled by a power of `√2`.
pub fn logarithm(x: Value) -> Value {
    const LOG_2: i32 = 1_488_522_236;
    const CENTRE: i32 = 1_805_811_301;
    const CUBIC: i32 = 117_049_297;
    const DIVISOR: [i32; 3] = [1_057_819_769, 638_450_708, 127_690_142];
    const QUARTER: i32 = 1 << 23; // Q6
    let [whole, halved] = [x, x.multiply_high(ROOT_HALF)].map(|x| x.leading_zeros() - 1);
    let scaled = (x << whole).multiply_high(ROOT_HALF).shift_left_saturating(1);
    let scaled = scaled.min(x.shift_left_saturating(halved));
    let power = (((-whole + (SUM_INTEGER_BITS - 1)) << 25) + QUARTER)
        .max(((-halved + SUM_INTEGER_BITS) << 25) - QUARTER);

    let (middle, offset) = ((scaled >> 1) + (CENTRE / 2 + 1), (scaled - CENTRE) << 1);
    let square = offset.multiply_high(offset);
    let dividend = offset.multiply_high(scaled) + offset.multiply_high(square).multiply_high(CUBIC);
    let divisor = middle.multiply_high(offset + DIVISOR[0] + square.multiply_high(DIVISOR[2]))
        + offset.multiply_high(DIVISOR[1]);
    let fraction = dividend.shift_right_rounded(6).multiply_high(one_over_one_plus(divisor));
    (power.multiply_high(LOG_2) + fraction).shift_left_saturating(1)
}

/// The logistic function, from Q4 to Q0.
pub fn logistic(x: i32) -> i32 {
    let of_magnitude = one_over_one_plus(exp_of_negative(-x.saturating_abs(), 4).into()).known();
    match x {
        0 => 1 << 30,
        1.. => of_magnitude,
        _ => ONE - of_magnitude,
    }
}

/// The hyperbolic tangent, from Q4 to Q0.
pub fn tanh(x: i32) -> i32 {
    // Reading Q4 as Q5 doubles it.
    let decay = exp_of_negative(-x.saturating_abs(), 5);
    x.signum() * (two_over_one_plus(decay.into()) - (1 << 29)).shift_left_saturating(2).known()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_the_real_functions() {
        for x in (-i32::MAX..i32::MAX).step_by(1_000_003).chain([0]) {
            let real = f64::from(x) / f64::from(1 << 27);
            let close = |got: i32, want: f64| (f64::from(got) / 2f64.powi(31) - want).abs() < 1e-6;
            assert!(close(exp_of_negative(-x.abs(), 4), (-real.abs()).exp()));
            assert!(close(logistic(x), 1.0 / (1.0 + (-real).exp())));
            assert!(close(tanh(x), real.tanh()));
        }
    }

    #[test]
    fn roots_and_logarithms_are_close() {
        for x in (1..31).flat_map(|bits| [1 << bits, (1 << bits) + (1 << bits) / 3 * 2]) {
            let (factor, shift) = inverse_root(x.into());
            let root = f64::from(factor.known()) / 2f64.powi(31 + shift.known());
            assert!((root * f64::from(x).sqrt() - 1.0).abs() < 1e-3, "{x}");
            if x >= 1 << 19 {
                let log = f64::from(logarithm(x.into()).known()) / f64::from(1 << 26);
                assert!((log - (f64::from(x) / f64::from(1 << 19)).ln()).abs() < 1e-6, "{x}");
            }
        }
    }
}
