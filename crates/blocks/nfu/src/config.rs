//! The `nfu` block.

use crate::{VALUE_BITS, bench, instruction, rtl};
use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::{Module, index_bits};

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

impl Block for Nfu {
    fn info() -> Info {
        let params = vec![
            Param::number("n", 16, 2..=32, "inputs and outputs a cycle"),
            Param::number("input_rows", 64, 4..=4096, "rows of n buffered inputs").power_of_two(),
            Param::number("weight_rows", 16, 4..=1024, "blocks of n² buffered weights")
                .power_of_two(),
            Param::number("output_rows", 16, 2..=1024, "rows of n partial sums"),
            Param::number("segments", 16, 2..=64, "pieces of the activation curve"),
        ];
        Info { name: "nfu", summary: "Dense matrix, pooling and activation unit", params }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        Ok(Self {
            n: settings.number("n"),
            input_rows: settings.number("input_rows"),
            weight_rows: settings.number("weight_rows"),
            output_rows: settings.number("output_rows"),
            segments: settings.number("segments"),
        })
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
