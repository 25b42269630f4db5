//! The fields of an operand, and what travels beside a result.

use crate::Format;
use lacuna_hdl::{Signal, bundle, concat};

bundle! {
    pub(super) struct Number {
        pub fraction: Signal,
        pub field: Signal,
        pub sign: Signal,
    }
}

impl Number {
    pub fn new(format: Format, bits: Signal) -> Self {
        let field = bits.slice(format.frac_bits, format.exp_bits);
        Self { fraction: bits.low(format.frac_bits), field, sign: bits.msb() }
    }

    pub fn magnitude(&self) -> Signal {
        concat([self.fraction, self.field])
    }

    /// The biased exponent, which subnormals share with the smallest normal numbers.
    pub fn exponent(&self) -> Signal {
        concat([self.field.bit(0) | !self.field.above(1).any(), self.field.above(1)])
    }

    pub fn significand(&self) -> Signal {
        concat([self.fraction, self.field.any()])
    }

    pub fn is_infinite(&self) -> Signal {
        self.field.all() & !self.fraction.any()
    }

    fn is_nan(&self) -> Signal {
        self.field.all() & self.fraction.any()
    }
}

bundle! {
    /// What overrides the arithmetic.
    pub(super) struct Special {
        /// The result is a NaN, or else an infinity.
        pub not_finite: Signal,
        pub nan: Signal,
        pub invalid: Signal,
    }
}

impl Special {
    /// `undefined` marks operands that are no NaNs and still have no result.
    pub fn new(a: &Number, b: &Number, undefined: Signal) -> Self {
        let signals = |x: &Number| x.is_nan() & !x.fraction.msb();
        Self {
            not_finite: a.field.all() | b.field.all(),
            nan: a.is_nan() | b.is_nan() | undefined,
            invalid: signals(a) | signals(b) | undefined,
        }
    }
}

bundle! {
    /// What every stage hands on.
    pub(super) struct Head {
        pub sign: Signal,
        /// Biased; each stage's bundle says of which bit.
        pub exponent: Signal,
        pub special: Special,
    }
}

/// `value >> distance`, whose last bit also says whether any set bit was lost.
pub(super) fn shift_sticky(value: Signal, distance: Signal) -> Signal {
    let lost = (value & !(!value.like(0) << distance)).any();
    let shifted = value >> distance;
    concat([shifted.bit(0) | lost, shifted.above(1)])
}

/// An unsigned value in at most `width` bits, all ones if it is too large.
pub(super) fn saturate(value: Signal, width: usize) -> Signal {
    match value.width() > width {
        true => value.low(width) | value.above(width).any().repeat(width),
        false => value,
    }
}
