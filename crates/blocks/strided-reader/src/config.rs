//! The reader's parameters.

use crate::{bench, rtl};
use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;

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

impl Block for StridedReader {
    fn info() -> Info {
        let params = vec![
            Param::number(
                "row_bits",
                16,
                8..=32,
                "bits in a row address, a count and a superstride",
            ),
            Param::number("entries", 256, 2..=1024, "entries in the sequence memory")
                .power_of_two(),
        ];
        Info {
            name: "strided-reader",
            summary: "Programmable generator of strided row addresses",
            params,
        }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        Ok(Self::new(settings.number("row_bits"), settings.number("entries")))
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
