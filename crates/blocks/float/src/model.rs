//! The golden model: compute the exact result in big integers, then round it once.

use crate::config::Operation;
use crate::{Flags, Format, Outcome};
use num_bigint::{BigInt, BigUint, Sign};

/// ±`mantissa` × 2^`exponent`.
struct Exact {
    negative: bool,
    mantissa: BigUint,
    exponent: i64,
}

enum Value {
    Finite(Exact),
    Infinite { negative: bool },
    Nan { signalling: bool },
}

/// The weight of a subnormal's last bit, as a power of two.
fn least_exponent(format: Format) -> i64 {
    1 - format.bias() as i64 - format.frac_bits as i64
}

fn decode(format: Format, bits: u64) -> Value {
    let negative = bits & format.sign_bit() != 0;
    let fraction = bits & format.fraction_mask();
    let field = bits >> format.frac_bits & format.top_exponent();
    match field == format.top_exponent() {
        true if fraction == 0 => Value::Infinite { negative },
        true => Value::Nan { signalling: fraction >> (format.frac_bits - 1) == 0 },
        false => Value::Finite(Exact {
            negative,
            mantissa: (u64::from(field > 0) << format.frac_bits | fraction).into(),
            exponent: least_exponent(format) + field.max(1) as i64 - 1,
        }),
    }
}

impl Exact {
    /// The nearest multiple of 2^`unit`, ties to even, and whether it differs.
    fn in_units(&self, unit: i64) -> (u64, bool) {
        let narrow = |count: BigUint| u64::try_from(count).expect("a significand fits 64 bits");
        let Ok(dropped @ 1..) = u64::try_from(unit - self.exponent) else {
            return (narrow(&self.mantissa << (self.exponent - unit)), false);
        };
        let floor = &self.mantissa >> dropped;
        let rest = &self.mantissa - (&floor << dropped);
        let half = BigUint::from(1u8) << (dropped - 1);
        let up = rest > half || (rest == half && floor.bit(0));
        (narrow(floor) + u64::from(up), rest != BigUint::ZERO)
    }

    fn plus(&self, other: &Self) -> Self {
        let exponent = self.exponent.min(other.exponent);
        let scaled = |x: &Self| {
            let sign = if x.negative { Sign::Minus } else { Sign::Plus };
            BigInt::from_biguint(sign, &x.mantissa << (x.exponent - exponent))
        };
        let (sign, mantissa) = (scaled(self) + scaled(other)).into_parts();
        let negative = sign == Sign::Minus || (self.negative && other.negative);
        Self { negative, mantissa, exponent }
    }

    fn times(&self, other: &Self) -> Self {
        Self {
            negative: self.negative != other.negative,
            mantissa: &self.mantissa * &other.mantissa,
            exponent: self.exponent + other.exponent,
        }
    }
}

fn encode(format: Format, value: Value) -> Outcome {
    let outcome = |negative: bool, magnitude: u64, flags: u8| Outcome {
        bits: if negative { format.sign_bit() | magnitude } else { magnitude },
        flags: Flags(flags),
    };
    let flag = |raised: bool, flag: u8| if raised { flag } else { 0 };
    let exact = match value {
        Value::Nan { signalling } => {
            return outcome(false, format.quiet_nan(), flag(signalling, Flags::INVALID));
        }
        Value::Infinite { negative } => return outcome(negative, format.infinity(), 0),
        Value::Finite(zero) if zero.mantissa.bits() == 0 => return outcome(zero.negative, 0, 0),
        Value::Finite(exact) => exact,
    };
    let least = least_exponent(format);
    let full_precision =
        exact.exponent + exact.mantissa.bits() as i64 - 1 - format.frac_bits as i64;
    let unit = full_precision.max(least);
    let (count, inexact) = exact.in_units(unit);
    // The count's leading bit, and any carry out of it, add to the exponent field.
    let magnitude = (((unit - least) as u128) << format.frac_bits) + u128::from(count);
    if magnitude >= format.infinity().into() {
        return outcome(exact.negative, format.infinity(), Flags::OVERFLOW | Flags::INEXACT);
    }
    // Tiny means below the normal range even when rounded with an unbounded exponent.
    let carry = exact.in_units(full_precision).0 >> (format.frac_bits + 1);
    let tiny = full_precision + (carry as i64) < least;
    let flags = flag(inexact, Flags::INEXACT) | flag(inexact && tiny, Flags::UNDERFLOW);
    outcome(exact.negative, magnitude as u64, flags)
}

fn convert(from: Format, to: Format, bits: u64) -> u64 {
    encode(to, decode(from, bits)).bits
}

impl Format {
    /// The nearest value to `real`, ties to even.
    pub fn encode(self, real: f64) -> u64 {
        convert(Self::BINARY64, self, real.to_bits())
    }

    /// Exact, since no format is wider than binary64.
    pub fn decode(self, bits: u64) -> f64 {
        f64::from_bits(convert(self, Self::BINARY64, bits))
    }
}

pub(crate) fn compute(operation: Operation, format: Format, a: u64, b: u64) -> Outcome {
    use Operation::{Add, Multiply};
    use Value::{Finite, Infinite, Nan};
    let invalid = Nan { signalling: true };
    let value = match (operation, decode(format, a), decode(format, b)) {
        (_, Nan { signalling: true }, _) | (_, _, Nan { signalling: true }) => invalid,
        (_, nan @ Nan { .. }, _) | (_, _, nan @ Nan { .. }) => nan,
        (Add, Finite(a), Finite(b)) => Finite(a.plus(&b)),
        (Add, Infinite { negative: a }, Infinite { negative: b }) if a != b => invalid,
        (Add, infinite @ Infinite { .. }, _) | (Add, _, infinite) => infinite,
        (Multiply, Finite(a), Finite(b)) => Finite(a.times(&b)),
        (Multiply, Finite(x), _) | (Multiply, _, Finite(x)) if x.mantissa.bits() == 0 => invalid,
        (Multiply, ..) => Infinite { negative: (a ^ b) & format.sign_bit() != 0 },
    };
    encode(format, value)
}

/// Cycles from taking two operands to offering their result.
pub(crate) fn latency(operation: Operation, format: Format) -> u64 {
    match (operation, format.frac_bits) {
        (Operation::Add, _) => 9,
        (Operation::Multiply, 0..18) => 8,
        (Operation::Multiply, 18..36) => 10,
        (Operation::Multiply, _) => 11,
    }
}
