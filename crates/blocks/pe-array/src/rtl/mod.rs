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
mod request;
mod top;
mod tree;

pub use crate::shape::{KERNEL, OVERLAP, Shape};
pub(crate) use top::top;

use lacuna_hdl::{Module, Signal, bundle};

/// Rows of values.
pub type Grid = Vec<Vec<Signal>>;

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

impl Slot {
    /// Names the ports by which it enters or leaves a module.
    fn named(&self, m: &mut Module) -> Self {
        Self {
            valid: m.named("slot_valid", self.valid),
            last: m.named("slot_last", self.last),
            tag: m.named("slot_tag", self.tag),
            weights: m.named("slot_weight", self.weights.clone()),
            windows: m.named("slot_window", self.windows.clone()),
        }
    }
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
        let slot = slot.named(m);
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
