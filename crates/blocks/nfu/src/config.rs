//! The `nfu` block.

use crate::{VALUE_BITS, instruction};
use lacuna_hdl::index_bits;

#[derive(Clone, Debug)]
pub struct Nfu {
    pub(crate) n: usize,
    pub(crate) input_rows: usize,
    pub(crate) weight_rows: usize,
    pub(crate) output_rows: usize,
    pub(crate) segments: usize,
}

impl Nfu {
    /// The matrix's multipliers, without the curve's.
    pub fn multipliers(&self) -> usize {
        self.n * self.n
    }

    /// Segments in the curve's table.
    pub fn segments(&self) -> usize {
        self.segments
    }

    /// No single instruction's products can overflow a partial sum.
    pub(crate) fn sum_bits(&self) -> usize {
        2 * VALUE_BITS + index_bits(self.n * instruction::MOST_PASSES)
    }
}
