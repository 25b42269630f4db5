//! The accelerator: engines, a vector unit, SRAM, a sequencer and DMA behind AXI4-Lite and AXI4.
//!
//! [`Npu`] is the block. [`Host`] drives a simulation of it through its ports alone.

mod bench;
mod config;
mod driver;
mod engine;
mod host;
mod model;
mod profile;
#[allow(deprecated)]
mod released;
mod rtl;

pub use config::Npu;
pub use driver::c_sources;
pub use host::{Host, Inference};
pub use model::{Difference, finish_outputs, locate_difference};
pub use profile::Profile;
pub use released::*;

use lacuna_block::{Block, Companion, ConfigError, Info, Settings};
use lacuna_cosim::Sim;
use lacuna_hdl::{Design, Module};

impl Block for Npu {
    fn info() -> Info {
        let summary = "Programmable accelerator for int8 TensorFlow Lite models";
        Info { name: "npu", summary, params: config::params() }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        Self::new(settings)
    }

    fn build(&self, m: &mut Module) {
        rtl::top(m, &self.device);
    }

    fn verify(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::verify(self, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::scenario(self, sim)
    }

    fn companions(&self, design: &Design) -> Vec<Companion> {
        driver::files(design.name())
    }
}
