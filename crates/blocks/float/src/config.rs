//! The `fp-add` and `fp-mul` blocks.

use crate::format::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Add,
    Multiply,
}

/// The adder or the multiplier; they differ in nothing but the operation.
#[derive(Clone, Debug)]
pub struct FloatUnit<const MULTIPLIES: bool> {
    pub(crate) format: Format,
}

pub type FpAdd = FloatUnit<false>;
pub type FpMul = FloatUnit<true>;

impl<const MULTIPLIES: bool> FloatUnit<MULTIPLIES> {
    pub(crate) const OPERATION: Operation =
        if MULTIPLIES { Operation::Multiply } else { Operation::Add };

    pub fn format(&self) -> Format {
        self.format
    }
}
