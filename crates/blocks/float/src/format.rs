//! Formats, and what an operation returns.

/// A sign, a biased exponent and a fraction. Values are bit patterns in the low bits of a `u64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub(crate) exp_bits: usize,
    pub(crate) frac_bits: usize,
}

/// The exception flags, as `m_axis_tuser` holds them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(pub u8);

impl Flags {
    pub const INEXACT: u8 = 1;
    pub const UNDERFLOW: u8 = 2;
    pub const OVERFLOW: u8 = 4;
    pub const INVALID: u8 = 8;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub bits: u64,
    pub flags: Flags,
}

impl Format {
    pub const BINARY16: Self = Self { exp_bits: 5, frac_bits: 10 };
    pub const BINARY32: Self = Self { exp_bits: 8, frac_bits: 23 };
    pub const BINARY64: Self = Self { exp_bits: 11, frac_bits: 52 };

    pub fn width(self) -> usize {
        1 + self.exp_bits + self.frac_bits
    }

    pub(crate) fn bias(self) -> u64 {
        self.top_exponent() / 2
    }

    /// The exponent field of infinities and NaNs.
    pub(crate) fn top_exponent(self) -> u64 {
        (1 << self.exp_bits) - 1
    }

    pub(crate) fn fraction_mask(self) -> u64 {
        (1 << self.frac_bits) - 1
    }

    pub(crate) fn sign_bit(self) -> u64 {
        1 << (self.width() - 1)
    }

    pub(crate) fn infinity(self) -> u64 {
        self.top_exponent() << self.frac_bits
    }

    /// The one NaN that the blocks return.
    pub(crate) fn quiet_nan(self) -> u64 {
        self.infinity() | 1 << (self.frac_bits - 1)
    }
}
