//! A programmable generator of row addresses, which crops and reorders a tensor without a copy.
//!
//! A pass reads its first row, then follows a short sequence: a *stride* entry moves `n` rows
//! (signed) and reads one, a *band* entry reads the next `n`. Passes start `superstride` apart,
//! and reading stops after `count` rows, wherever that falls.

mod bench;
mod config;
mod model;
mod rtl;

pub use config::StridedReader;
pub use rtl::{Program, Row, SequenceWrite};

use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;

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
