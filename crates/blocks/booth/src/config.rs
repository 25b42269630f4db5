//! The `booth` block.

#[derive(Clone, Debug)]
pub struct Booth {
    pub(crate) width: usize,
    /// Bits of operand A that each step consumes.
    pub(crate) digit_bits: usize,
    pub(crate) native: bool,
}

impl Booth {
    /// Bits in each operand.
    pub fn width(&self) -> usize {
        self.width
    }

    pub(crate) fn steps(&self) -> usize {
        self.width.div_ceil(self.digit_bits)
    }
}
