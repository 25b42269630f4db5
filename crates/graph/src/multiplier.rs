use crate::Tensor;
use crate::fixed_point::{multiply, shift_right_rounded};

/// The factor `q * 2^(exponent - 31)`, with `q >= 0` and `exponent` in `-31..=30`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Multiplier {
    pub q: i32,
    pub exponent: i32,
}

impl Multiplier {
    const ZERO: Self = Self { q: 0, exponent: 0 };
    const LARGEST: Self = Self { q: i32::MAX, exponent: 30 };

    /// The nearest multiplier with `q` in `2^30..2^31`. Factors below 2^-32 become zero, and
    /// those from 2^30 up saturate.
    pub fn from_real(real: f64) -> Self {
        if real.is_nan() || real <= 0.0 {
            return Self::ZERO;
        }
        let mut exponent = (real.to_bits() >> 52) as i32 - 1022;
        let significand = real.to_bits() & ((1 << 52) - 1) | 1 << 52;
        let mut q = (significand + (1 << 21)) >> 22;
        if q == 1 << 31 {
            q /= 2;
            exponent += 1;
        }
        match exponent {
            ..-31 => Self::ZERO,
            31.. => Self::LARGEST,
            _ => Self { q: q as i32, exponent },
        }
    }

    /// The factor from steps of `from` to steps of `to`.
    pub fn between(from: &Tensor, to: &Tensor) -> Self {
        Self::from_real(f64::from(from.scale) / f64::from(to.scale))
    }

    /// Rescales with two roundings: the product's to nearest with ties upwards, then the right
    /// shift's with ties away from zero. A positive exponent shifts `x` first and wraps at
    /// 32 bits.
    #[inline]
    pub fn apply(self, x: i32) -> i32 {
        let high = multiply(x.wrapping_shl(self.exponent.max(0) as u32), self.q);
        shift_right_rounded(high, self.exponent.min(0).unsigned_abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(real: f64) -> (i32, i32) {
        let Multiplier { q, exponent } = Multiplier::from_real(real);
        (q, exponent)
    }

    #[test]
    fn rounds_twice() {
        let multiplier = Multiplier { q: 1_583_594_044, exponent: -9 };
        assert_eq!(multiplier.apply(7984), 12, "one rounding gives 11");
    }

    #[test]
    fn the_two_roundings_break_ties_differently() {
        assert_eq!([3, -3].map(|x| Multiplier::from_real(0.5).apply(x)), [2, -1]);
        assert_eq!([6, -6].map(|x| Multiplier::from_real(0.25).apply(x)), [2, -2]);
    }

    #[test]
    fn normalises_every_real() {
        assert_eq!(parts(1.0), (1 << 30, 1));
        assert_eq!(parts(0.75), (3 << 29, 0));
        assert_eq!(parts(1.0 - 1e-12), (1 << 30, 1));
        assert_eq!(parts(2f64.powi(-32)), (1 << 30, -31));
        assert_eq!(parts(f64::INFINITY), (i32::MAX, 30));
        for real in [0.0, -1.0, 1e-10, f64::MIN_POSITIVE / 2.0, f64::NAN] {
            assert_eq!(parts(real), (0, 0));
        }
    }
}
