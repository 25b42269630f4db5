//! The array's parameters.

use crate::command::{ADDRESS_BITS, BIAS_BITS};
use crate::shape::{KERNEL, Shape};
use lacuna_block::{Param, Settings};
use lacuna_hdl::bits_for;

pub(crate) fn params() -> Vec<Param> {
    let most = 1 << ADDRESS_BITS;
    vec![
        Param::number("pes", 8, 1..=16, "processing elements, and banks in each RAM")
            .power_of_two(),
        Param::number("rows", 4, 2..=8, "rows of multipliers in a PE"),
        Param::number("cols", 4, 1..=16, "columns of multipliers in a PE"),
        Param::number("sum_bits", 24, 8..=32, "width at which the adder tree saturates"),
        Param::number("bank_tiles", 512, 16..=most, "tiles in an activation bank").power_of_two(),
        Param::number("bank_weights", 1024, 16..=most, "entries in a weight bank").power_of_two(),
        Param::number("overlap_tiles", 64, 4..=4096, "tiles whose edge a PE can keep")
            .power_of_two(),
    ]
}

/// The `pe-array` block.
#[derive(Clone, Debug)]
pub struct PeArray {
    pub(crate) shape: Shape,
    pub(crate) tiles: usize,
    pub(crate) entries: usize,
    pub(crate) overlaps: usize,
}

impl PeArray {
    pub(crate) fn new(settings: &Settings) -> Self {
        let [pes, rows, cols, sum_bits, tiles, entries, overlaps] =
            ["pes", "rows", "cols", "sum_bits", "bank_tiles", "bank_weights", "overlap_tiles"]
                .map(|name| settings.number(name));
        let partial_bits = bits_for(KERNEL * KERNEL * 128 * 128) + 1;
        let shape = Shape { pes, rows, cols, partial_bits, sum_bits, ends_in_row_0: false };
        Self { shape, tiles, entries, overlaps: overlaps.min(tiles) }
    }

    pub(crate) fn tile_bits(&self) -> usize {
        8 * self.shape.rows * self.shape.cols
    }

    pub(crate) fn data_bits(&self) -> usize {
        self.tile_bits().max(BIAS_BITS)
    }
}
