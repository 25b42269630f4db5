//! The hardware.
//!
//! ```text
//! weight banks ── crossbar ───────────────┐
//! activation banks ── overlap buffer ── PEs ── links ── adder tree ── accumulators
//!        ▲                                                                 │
//!        └──────────────── pooling ── ReLU ── shortcut ── shift ───────────┘
//! ```

mod control;
mod feed;
mod finish;
mod pe;
mod top;
mod tree;

pub(crate) use top::top;

use lacuna_hdl::{Module, Signal, bits_for, bundle, index_bits};

/// The largest kernel edge that a PE takes at once.
pub const KERNEL: usize = 3;
/// Extra input columns that a tile needs, and extra rows of sums that it makes.
pub const OVERLAP: usize = KERNEL - 1;

/// Rows of values.
pub type Grid = Vec<Vec<Signal>>;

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

bundle! {
    /// One entry of a stream. Within a sum, `row` never rises.
    pub struct Weight {
        pub value: Signal,
        pub row: Signal,
        pub column: Signal,
    }
}

/// One cycle's work.
pub struct Slot {
    pub valid: Signal,
    /// The sum ends with this slot.
    pub last: Signal,
    /// On a last slot, comes out with the sums.
    pub tag: Signal,
    /// One for each PE.
    pub weights: Vec<Weight>,
    /// For each PE, `rows × (cols + OVERLAP)` signed activations.
    pub windows: Vec<Grid>,
}

/// Finished sums. They hold until the next are valid.
pub struct Sums {
    pub valid: Signal,
    pub tag: Signal,
    /// For each PE, the output of the adder tree that it is part of: [`OVERLAP`] rows that belong
    /// to the tile above, then its own.
    pub tiles: Vec<Grid>,
}

/// The PEs, in 2^`group_levels` groups, and `tree_levels` levels of the adder tree. Sums follow
/// their last slot by 4 + `tree_levels` cycles. It never stalls, and the levels must hold while
/// it works.
pub fn array(
    m: &mut Module,
    shape: &Shape,
    group_levels: Signal,
    tree_levels: Signal,
    slot: &Slot,
) -> Sums {
    m.module("array", "array", |m| {
        m.comment("The PEs, the links between the tiles of a group, and the adder tree.");
        let first = m.state("first", 1, 1);
        first.set_when(slot.valid, slot.last);
        let selected = m.flag("selected", slot.valid);
        let timing = pe::Timing { valid: slot.valid, first, adding: m.flag("adding", selected) };
        let (mut valid, mut tag) = (slot.valid & slot.last, slot.tag);
        for stage in 0..pe::LATENCY {
            (valid, tag) =
                (m.flag(&format!("ending_{stage}"), valid), m.reg(&format!("tag_{stage}"), tag));
        }
        let partials: Vec<Grid> = (0..shape.pes)
            .map(|index| {
                m.module("pe", &format!("pe_{index}"), |m| {
                    pe::pe(m, shape, &timing, &slot.weights[index], &slot.windows[index]).aligned
                })
            })
            .collect();
        let tiles = tree::link(m, shape, group_levels, &partials);
        tree::tree(m, shape, tree_levels, Sums { valid, tag, tiles })
    })
}

/// `value` in at most `bits` bits, or the nearest value that fits.
fn saturate(value: Signal, bits: usize) -> Signal {
    if value.width() <= bits {
        return value;
    }
    let top = value.above(bits - 1);
    let limit = lacuna_hdl::concat([(!value.msb()).repeat(bits - 1), value.msb()]).signed();
    (top.all() | !top.any()).mux(value.low(bits), limit)
}

fn map_grid(grid: &[Vec<Signal>], mut each: impl FnMut(usize, usize, Signal) -> Signal) -> Grid {
    let row = |(y, row): (usize, &Vec<Signal>)| {
        row.iter().enumerate().map(|(x, &value)| each(y, x, value)).collect()
    };
    grid.iter().enumerate().map(row).collect()
}
