//! 32-bit fixed-point arithmetic. Exact results depend on these very approximations: the
//! polynomial, the constants and the order of roundings are those that gemmlowp made usual.
//! `Qm` below has `m` integer bits and `31 - m` fractional bits. Internal: for our readers.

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

fn shift_left_saturating(x: i32, bits: u32) -> i32 {
    x.saturating_mul(1 << bits)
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
fn two_over_one_plus(x: i32) -> i32 {
    const INTERCEPT: i32 = 1_515_870_810; // 48/17
    const SLOPE: i32 = -1_010_580_540; // -32/17
    let divisor = ((i64::from(x) + i64::from(ONE) + 1) / 2) as i32;
    (0..3).fold(INTERCEPT + multiply(divisor, SLOPE), |estimate, _| {
        let error = (1 << 29) - multiply(divisor, estimate);
        estimate + shift_left_saturating(multiply(estimate, error), 2)
    })
}

/// `1 / (1 + x)` for Q0 `x` in `[0, 1]`.
pub fn one_over_one_plus(x: i32) -> i32 {
    shift_left_saturating(two_over_one_plus(x), 1)
}

/// The logistic function, from Q4 to Q0.
pub fn logistic(x: i32) -> i32 {
    let of_magnitude = one_over_one_plus(exp_of_negative(-x.saturating_abs(), 4));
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
    x.signum() * shift_left_saturating(two_over_one_plus(decay) - (1 << 29), 2)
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
}
