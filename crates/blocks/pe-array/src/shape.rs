//! The dimensions of an array, and how its PEs form groups.

use lacuna_hdl::{Signal, bits_for, index_bits};

/// The largest kernel edge that a PE takes at once.
pub const KERNEL: usize = 3;
/// Extra input columns that a tile needs, and extra rows of sums that it makes.
pub const OVERLAP: usize = KERNEL - 1;

/// The dimensions of an array.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// A power of two.
    pub pes: usize,
    /// At least [`OVERLAP`].
    pub rows: usize,
    pub cols: usize,
    /// The width of the PEs' sums, which wrap.
    pub partial_bits: usize,
    /// The width at which the adder tree saturates.
    pub sum_bits: usize,
    /// Every sum's last weight is promised to be in row 0, which saves the shift on read-out.
    pub ends_in_row_0: bool,
}

impl Shape {
    /// Levels of the whole adder tree.
    pub fn levels(&self) -> usize {
        self.pes.ilog2() as usize
    }

    /// The width of a number of levels.
    pub fn level_bits(&self) -> usize {
        bits_for(self.levels())
    }

    /// The PE of group 0 that is `position` tiles from the top, whatever the grouping.
    ///
    /// In this order every group is a run of neighbours, so the links need no multiplexers.
    pub fn pe_at(&self, position: usize) -> usize {
        (0..self.levels()).fold(0, |pe, bit| pe << 1 | position >> bit & 1)
    }

    /// The rows that one of `groups` groups covers.
    pub fn band_rows(&self, groups: usize) -> usize {
        self.rows * self.pes / groups
    }

    /// `each(groups)` for the grouping that `levels` chooses.
    pub fn by_grouping(&self, levels: Signal, each: impl FnMut(usize) -> Signal) -> Signal {
        levels.select(&(0..=self.levels()).map(|level| 1 << level).map(each).collect::<Vec<_>>())
    }

    pub(crate) fn can_pool(&self) -> bool {
        self.rows.is_multiple_of(2) && self.cols.is_multiple_of(2)
    }

    pub(crate) fn bank_bits(&self) -> usize {
        index_bits(self.pes)
    }
}
