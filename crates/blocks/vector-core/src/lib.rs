//! A small programmable vector core, for everything that is not a matrix product.
//!
//! `lacuna-vector-isa` has its instructions, its assembler and its golden model. [`Host`] runs a
//! program on a simulation of the block.

mod bench;
mod config;
#[doc(hidden)]
pub mod embed;
mod host;
mod rtl;

#[doc(hidden)]
pub use bench::{LockStep, hard_multiply_add};
pub use config::VectorCore;
pub use host::{End, Host, Retired, Run};

use lacuna_block::{Block, ConfigError, Info, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;

impl Block for VectorCore {
    fn info() -> Info {
        let summary = "Programmable 128-bit vector core with a scratchpad";
        Info { name: "vector-core", summary, params: Self::params() }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        Self::new(settings)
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
