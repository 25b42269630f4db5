//! An array of processing elements (PEs) that spends cycles only on non-zero weights.
//!
//! A PE takes one weight a cycle and applies it to a whole tile of activations. [`rtl::array`] is
//! the arithmetic, which the `npu` also uses. [`PeArray`] adds memories and a controller, and a
//! [`Plan`] runs layers on its simulation.

mod bench;
mod command;
mod config;
mod host;
mod layer;
pub mod model;
mod plan;
pub mod rtl;
mod shape;
mod weights;

pub use config::PeArray;
pub use host::Outcome;
pub use layer::{Layer, Tensor};
pub use plan::{Plan, PlanError};

use lacuna_block::{Block, ConfigError, Info, Settings};
use lacuna_cosim::Sim;
use lacuna_hdl::Module;

impl Block for PeArray {
    fn info() -> Info {
        let summary = "Convolution array that spends cycles only on non-zero weights";
        Info { name: "pe-array", summary, params: config::params() }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        Ok(Self::new(settings))
    }

    fn build(&self, m: &mut Module) {
        rtl::top(m, self);
    }

    fn verify(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::verify(self, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::scenario(self, sim)
    }
}
