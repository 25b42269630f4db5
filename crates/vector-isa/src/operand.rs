//! Instructions and their operands, as the assembler and the model see them.

use crate::Op;
use crate::registers::{Accumulator, Count, K0, Mask, Scalar, Vector};

/// What a vector's lanes hold. Signedness belongs to the instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    I8,
    I16,
    I32,
    F32,
}

impl Type {
    /// In the order of their codes.
    pub const ALL: [Self; 4] = [Self::I8, Self::I16, Self::I32, Self::F32];

    pub fn bytes(self) -> usize {
        [1, 2, 4, 4][self as usize]
    }

    pub fn bits(self) -> u32 {
        8 * self.bytes() as u32
    }

    pub fn lanes(self) -> usize {
        16 / self.bytes()
    }

    /// Lanes of this type, held in memory as the narrower `stored`.
    pub fn stored_as(self, stored: Stored) -> Element {
        Element { lanes: self, stored: Some(stored) }
    }
}

/// An element in memory that is narrower than its lane. Loads extend it; stores truncate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stored {
    I8,
    U8,
    I16,
    U16,
}

impl Stored {
    pub const ALL: [Self; 4] = [Self::I8, Self::U8, Self::I16, Self::U16];

    pub fn bytes(self) -> usize {
        [1, 1, 2, 2][self as usize]
    }

    pub fn is_unsigned(self) -> bool {
        matches!(self, Self::U8 | Self::U16)
    }
}

/// A mnemonic's suffix: `.i32`, or `.i32.u8` for a narrower element in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Element {
    pub lanes: Type,
    pub stored: Option<Stored>,
}

impl Element {
    pub fn bytes_in_memory(self) -> usize {
        self.stored.map_or(self.lanes.bytes(), Stored::bytes)
    }
}

impl From<Type> for Element {
    fn from(lanes: Type) -> Self {
        Self { lanes, stored: None }
    }
}

/// Which lanes an instruction computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lanes {
    /// The first `count` that `mask` allows. Lanes from `count` up become zero.
    Counted { count: Count, mask: Mask, zeroing: bool },
    /// Those whose bit is set; only lane 0 for types below 32 bits. The rest are cleared, or copy
    /// the first source.
    Partial { selected: u8, clear: bool },
}

impl Lanes {
    /// `pass(selected)`
    pub fn pass(selected: u8) -> Self {
        Self::Partial { selected, clear: false }
    }

    /// `clear(selected)`
    pub fn clear(selected: u8) -> Self {
        Self::Partial { selected, clear: true }
    }
}

impl From<Count> for Lanes {
    fn from(count: Count) -> Self {
        count.merging(K0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Offset {
    Displacement(u32),
    Index(Scalar),
    /// None; afterwards the pointer advances by the bytes moved.
    Advance,
    /// None; afterwards the pointer advances by the register.
    AdvanceBy(Scalar),
}

/// A memory operand. [`Scalar::at`] and its neighbours make one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Address {
    pub base: Scalar,
    pub offset: Offset,
    /// `[..]!`: the pointer becomes the address, or follows its control word.
    pub update: bool,
    /// `[a:16..]`: the address is promised to be a multiple of 16.
    pub aligned: bool,
}

impl Address {
    pub fn updating(self) -> Self {
        Self { update: true, ..self }
    }

    pub fn aligned(self) -> Self {
        Self { aligned: true, ..self }
    }
}

/// Vector registers that hold the components of records: `{v0, v1 | v2, v3}` has two components of
/// two registers each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct List {
    pub first: Vector,
    pub components: usize,
    /// Registers for each component.
    pub each: usize,
    /// The step between register numbers: 1 or 2.
    pub spacing: usize,
}

impl List {
    pub fn new(first: Vector, components: usize, each: usize) -> Self {
        Self { first, components, each, spacing: 1 }
    }

    pub fn spaced(self, spacing: usize) -> Self {
        Self { spacing, ..self }
    }

    /// The register numbers in order. They can pass 15 in a list that does not encode.
    pub fn numbers(self) -> impl Iterator<Item = usize> {
        (0..self.components * self.each).map(move |entry| self.first.index() + entry * self.spacing)
    }
}

impl From<Vector> for List {
    fn from(only: Vector) -> Self {
        Self::new(only, 1, 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operand {
    Vector(Vector),
    Scalar(Scalar),
    Mask(Mask),
    Count(Count),
    Accumulator(Accumulator),
    Number(i32),
    Lanes(Lanes),
    Address(Address),
    List(List),
}

macro_rules! operands {
    ($($variant:ident($kind:ty)),*) => {$(
        impl From<$kind> for Operand {
            fn from(value: $kind) -> Self {
                Self::$variant(value)
            }
        }
    )*};
}
operands!(Vector(Vector), Scalar(Scalar), Mask(Mask), Count(Count), Accumulator(Accumulator));
operands!(Number(i32), Lanes(Lanes), Address(Address), List(List));

macro_rules! choice {
    ($(#[$doc:meta])* $name:ident: $($kind:ty),*) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name(Operand);

        impl From<$name> for Operand {
            fn from(choice: $name) -> Self {
                choice.0
            }
        }
        $(impl From<$kind> for $name {
            fn from(value: $kind) -> Self {
                Self(value.into())
            }
        })*
    };
}
choice! {
    /// A scalar register or a number.
    Source: Scalar, i32
}
choice! {
    /// An element-wise instruction's second source. A scalar, or a number from −32 to 31, goes to
    /// every lane.
    Second: Vector, Scalar, i32
}
choice! {
    /// Lanes to shift by: a number, a count register, or the zeros of a mask.
    Amount: i32, Count, Mask
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instruction {
    pub op: Op,
    pub element: Option<Element>,
    /// In the order of assembly.
    pub operands: Vec<Operand>,
}

impl Instruction {
    pub fn new(op: Op, element: Option<Element>, operands: Vec<Operand>) -> Self {
        Self { op, element, operands }
    }
}
