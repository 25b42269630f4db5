//! The reader's parameters.

/// The `strided-reader` block.
#[derive(Clone, Debug)]
pub struct StridedReader {
    pub(crate) row_bits: usize,
    pub(crate) entries: usize,
}

impl StridedReader {
    /// `row_bits` is at least 8, and `entries` a power of two from 2.
    pub fn new(row_bits: usize, entries: usize) -> Self {
        assert!(row_bits >= 8 && entries >= 2 && entries.is_power_of_two());
        Self { row_bits, entries }
    }

    pub(crate) fn index_bits(&self) -> usize {
        self.entries.ilog2() as usize
    }
}
