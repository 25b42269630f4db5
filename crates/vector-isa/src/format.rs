//! Where operands lie in an instruction word. Internal: the hardware's decoder reads it too.

use crate::{Op, Type};
use bitvec::prelude::*;

/// The bits of a word that hold one number, as a mask. They need not be neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field(pub u32);

impl Field {
    pub const fn new(low: u32, width: u32) -> Self {
        Self(((1 << width) - 1) << low)
    }

    pub fn width(self) -> u32 {
        self.0.count_ones()
    }

    /// Least significant first.
    pub fn positions(self) -> impl Iterator<Item = usize> {
        BitArray::<u32, Lsb0>::new(self.0).into_iter().zip(0..).filter(|bit| bit.0).map(|bit| bit.1)
    }

    /// The lowest bit of a field without gaps, which a shift can move.
    fn unbroken_from(self) -> Option<u32> {
        let low = self.0.trailing_zeros();
        (low + self.width() + self.0.leading_zeros() == 32).then_some(low)
    }

    pub fn get(self, word: u32) -> u32 {
        if let Some(low) = self.unbroken_from() {
            return (word & self.0) >> low;
        }
        let positions = self.0.view_bits::<Lsb0>().iter_ones().rev();
        positions.fold(0, |value, position| value << 1 | word >> position & 1)
    }

    pub fn is_set(self, word: u32) -> bool {
        word & self.0 != 0
    }

    /// A word with the low bits of `value` in this field.
    pub fn place(self, value: u32) -> u32 {
        if let Some(low) = self.unbroken_from() {
            return value << low & self.0;
        }
        let mut word = 0;
        for (position, bit) in self.0.view_bits::<Lsb0>().iter_ones().zip(value.view_bits::<Lsb0>())
        {
            BitSlice::<u32, Lsb0>::from_element_mut(&mut word).set(position, *bit);
        }
        word
    }
}

pub const OPCODE: Field = Field::new(24, 8);
pub const TYPE: Field = Field::new(22, 2);
pub const COUNT: Field = Field::new(20, 2);
/// Lanes left out become zero.
pub const ZEROING: Field = Field::new(19, 1);
pub const PREDICATE: Field = Field::new(16, 3);
pub const Z: Field = Field::new(12, 4);
pub const Y: Field = Field::new(8, 4);
pub const X: Field = Field::new(4, 4);
pub const D: Field = Field::new(0, 4);
pub const PAIR: Field = Field::new(4, 7);
pub const SECOND_MASK: Field = Field::new(8, 3);

/// A scalar instruction's second source is a number.
pub const IS_NUMBER: Field = Field::new(24, 1);
pub const TARGET: Field = Field::new(12, 12);
pub const HALF_WORD: Field = Field::new(8, 16);
pub const LONG_NUMBER: Field = Field::new(4, 20);
pub const LOOP_COUNT: Field = Field::new(0, 12);

pub const SECOND_IS_NUMBER: Field = Field::new(14, 1);
pub const SECOND_IS_SCALAR: Field = Field::new(12, 1);
pub const SECOND_NUMBER: Field = Field::new(8, 6);
pub const PARTIAL: Field = Field::new(15, 1);
pub const TERNARY_PARTIAL: Field = Field::new(24, 1);
pub const SELECTED: Field = Field(PREDICATE.0 | 1 << 20);
pub const EXPONENT: Field = Field::new(12, 6);
/// Which half of the sources widens, or which mask bit survives.
pub const CHOICE: Field = Field::new(12, 1);
/// A group has 2 << this many elements.
pub const GROUP: Field = Field::new(12, 2);
pub const AMOUNT_IS_COUNT: Field = Field::new(12, 1);
pub const AMOUNT_IS_MASK: Field = Field::new(13, 1);
pub const AMOUNT: Field = Field::new(16, 5);

/// 0 for an element as wide as its lane, else its bytes.
pub const STORED_BYTES: Field = Field::new(25, 2);
pub const STORED_UNSIGNED: Field = Field::new(15, 1);
pub const BASE: Field = Field::new(4, 3);
pub const UPDATE: Field = Field::new(7, 1);
pub const DISPLACEMENT: Field = Field::new(8, 7);
/// [`OFFSET_KIND`], [`Y`] and [`ALIGNED`] replace the displacement.
pub const NO_DISPLACEMENT: Field = Field::new(24, 1);
/// 0 indexes, 1 advances by a register, 2 advances by the bytes moved, 3 does nothing.
pub const OFFSET_KIND: Field = Field::new(12, 2);
pub const ALIGNED: Field = Field::new(14, 1);
/// An index into [`SHAPES`].
pub const SHAPE: Field = Field::new(16, 3);
/// A list's components, and the registers of each.
pub const SHAPES: [(usize, usize); 8] =
    [(1, 1), (1, 2), (1, 3), (1, 4), (2, 1), (2, 2), (3, 1), (4, 1)];
pub const SPACED: Field = Field::new(19, 1);
pub const LANE: Field = Field::new(16, 4);
/// These three hold one less than a record's components.
pub const LANE_COMPONENTS: Field = Field::new(20, 2);
pub const GATHER_COMPONENTS: Field = Field::new(24, 2);
pub const TABLE_COMPONENTS: Field = Field::new(24, 1);
pub const GATHER_SCALE: Field = Field(1 << 19 | 1 << 26);
pub const GATHER_DISPLACEMENT: Field = Field(1 << 7 | Z.0);
/// One less than the bits of an index that count.
pub const TABLE_BITS: Field = Field::new(16, 4);

/// A number in a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Unsigned(Field),
    Signed(Field),
    /// The field holds one less.
    Positive(Field),
}

impl Number {
    pub fn field(self) -> Field {
        let (Self::Unsigned(field) | Self::Signed(field) | Self::Positive(field)) = self;
        field
    }

    pub fn range(self) -> std::ops::RangeInclusive<i32> {
        let values = 1 << self.field().width();
        match self {
            Self::Unsigned(_) => 0..=values - 1,
            Self::Signed(_) => -values / 2..=values / 2 - 1,
            Self::Positive(_) => 1..=values,
        }
    }
}

/// One operand's kind and place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Vector(Field),
    Scalar(Field),
    /// One of `a0` to `a7`.
    Pointer(Field),
    Mask(Field),
    Count(Field),
    Accumulator(Field),
    Number(Number),
    /// An instruction's address.
    Target,
    /// A scalar in [`Y`], or this number.
    Source(Number),
    /// A vector, a scalar or a small number; no vector if `false`.
    Second(bool),
    /// A count and a predicate, or a partial form if there is a bit to say so.
    Lanes {
        zeroing: bool,
        partial: Option<Field>,
    },
    Lane,
    Group,
    Amount,
    Address,
    /// Any of the [`SHAPES`].
    List,
    /// Consecutive registers, one for each component.
    Record(Field),
}

/// What follows a mnemonic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suffix {
    None,
    Lanes(&'static [Type]),
    /// An element may be narrower in memory, and signed or not.
    Load(&'static [Type]),
    /// An element may be narrower in memory.
    Store(&'static [Type]),
}

impl Suffix {
    pub fn types(self) -> &'static [Type] {
        match self {
            Self::None => &[],
            Self::Lanes(types) | Self::Load(types) | Self::Store(types) => types,
        }
    }

    pub fn can_narrow(self) -> bool {
        matches!(self, Self::Load(_) | Self::Store(_))
    }
}

/// How an element-wise instruction holds its sources when they are vectors and it is not partial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairing {
    /// In [`X`] and [`Y`].
    Plain,
    /// As a packed pair: the order does not matter.
    Sorted,
    /// As a packed pair, which the next opcode takes in reverse.
    Twin,
    /// In the spare codes of the packed pairs of this opcode and the next.
    Unary(u8),
    /// In [`X`] and [`Y`] under this opcode, where their order selects the instruction.
    Ordered(u8, std::cmp::Ordering),
    /// As this instruction, with the sources exchanged.
    Mirror(Op),
}
