//! The `pe-array` block.

use crate::rtl::{self, KERNEL, Shape};
use crate::{bench, command};
use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::{Module, bits_for};

/// The `pe-array` block.
#[derive(Clone, Debug)]
pub struct PeArray {
    pub(crate) shape: Shape,
    pub(crate) tiles: usize,
    pub(crate) entries: usize,
    pub(crate) overlaps: usize,
}

impl PeArray {
    pub(crate) fn tile_bits(&self) -> usize {
        8 * self.shape.rows * self.shape.cols
    }

    pub(crate) fn data_bits(&self) -> usize {
        self.tile_bits().max(command::BIAS_BITS)
    }
}

impl Block for PeArray {
    fn info() -> Info {
        let most = 1 << command::ADDRESS_BITS;
        let params = vec![
            Param::number("pes", 8, 1..=16, "processing elements, and banks in each RAM")
                .power_of_two(),
            Param::number("rows", 4, 2..=8, "rows of multipliers in a PE"),
            Param::number("cols", 4, 1..=16, "columns of multipliers in a PE"),
            Param::number("sum_bits", 24, 8..=32, "width at which the adder tree saturates"),
            Param::number("bank_tiles", 512, 16..=most, "tiles in an activation bank")
                .power_of_two(),
            Param::number("bank_weights", 1024, 16..=most, "entries in a weight bank")
                .power_of_two(),
            Param::number("overlap_tiles", 64, 4..=4096, "tiles whose edge a PE can keep")
                .power_of_two(),
        ];
        let summary = "Convolution array that spends cycles only on non-zero weights";
        Info { name: "pe-array", summary, params }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        let [pes, rows, cols, sum_bits, tiles, entries, overlaps] =
            ["pes", "rows", "cols", "sum_bits", "bank_tiles", "bank_weights", "overlap_tiles"]
                .map(|name| settings.number(name));
        let partial_bits = bits_for(KERNEL * KERNEL * 128 * 128) + 1;
        let shape = Shape { pes, rows, cols, partial_bits, sum_bits, ends_in_row_0: false };
        Ok(Self { shape, tiles, entries, overlaps: overlaps.min(tiles) })
    }

    fn build(&self, m: &mut Module) {
        rtl::top(m, self);
    }

    fn verify(&self, sim: &mut Sim) -> Result<()> {
        bench::verify(self, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> Result<()> {
        bench::scenario(self, sim)
    }
}
