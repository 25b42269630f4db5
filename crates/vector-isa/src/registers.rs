//! The registers, by their names in assembly.

use crate::{Address, Lanes, Offset};

macro_rules! registers {
    ($(#[$doc:meta])* $kind:ident: $($name:ident)*) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $kind(pub(crate) u8);

        impl $kind {
            pub const ALL: &[Self] = &[$($name),*];

            pub fn index(self) -> usize {
                self.0.into()
            }
        }

        registers!(@number $kind 0; $($name)*);
    };
    (@number $kind:ident $index:expr; $name:ident $($rest:ident)*) => {
        pub const $name: $kind = $kind($index);
        registers!(@number $kind $name.0 + 1; $($rest)*);
    };
    (@number $kind:ident $index:expr;) => {};
}

registers! {
    /// 128 bits, and the type of their last write.
    Vector: V0 V1 V2 V3 V4 V5 V6 V7 V8 V9 V10 V11 V12 V13 V14 V15
}
registers! {
    /// 32 bits. Only `a0` to `a7` address memory, and each of those has a control word.
    Scalar: A0 A1 A2 A3 A4 A5 A6 A7 S0 S1 S2 S3 S4 S5 S6 S7
}
registers! {
    /// A bit for each of 16 lanes. As a predicate, `k0` means every lane.
    Mask: K0 K1 K2 K3 K4 K5 K6 K7
}
registers! {
    /// How many elements an instruction processes: 16 bits.
    Count: N0 N1 N2 N3
}
registers! {
    /// The 64-bit result of a reduction.
    Accumulator: C0 C1 C2 C3
}

impl Scalar {
    fn with(self, offset: Offset) -> Address {
        Address { base: self, offset, update: false, aligned: false }
    }

    /// `[a+bytes]`, for 0 to 127 bytes.
    pub fn at(self, bytes: u32) -> Address {
        self.with(Offset::Displacement(bytes))
    }

    /// `[a+index]`
    pub fn indexed(self, index: Scalar) -> Address {
        self.with(Offset::Index(index))
    }

    /// `[a]+`: the pointer then advances by the bytes moved.
    pub fn advance(self) -> Address {
        self.with(Offset::Advance)
    }

    /// `[a]+step`: the pointer then advances by a register.
    pub fn advance_by(self, step: Scalar) -> Address {
        self.with(Offset::AdvanceBy(step))
    }
}

impl Count {
    /// `n/k`: lanes that `mask` leaves out keep the destination's value.
    pub fn merging(self, mask: Mask) -> Lanes {
        Lanes::Counted { count: self, mask, zeroing: false }
    }

    /// `n/k/z`: lanes that `mask` leaves out become zero.
    pub fn zeroing(self, mask: Mask) -> Lanes {
        Lanes::Counted { count: self, mask, zeroing: true }
    }
}
