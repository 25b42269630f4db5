//! A sequential signed multiplier that needs no DSP.

mod bench;
mod config;
mod model;
mod rtl;

pub use config::Booth;

use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;

impl Block for Booth {
    fn info() -> Info {
        let params = vec![
            Param::number("width", 16, 2..=64, "bits in each signed operand"),
            Param::number("radix", 2, 2..=4, "4 takes half the steps").power_of_two(),
            Param::choice("interface", &["axis", "native"], "AXI4-Stream, or valid and busy"),
        ];
        Info { name: "booth", summary: "Sequential signed multiplier without a DSP", params }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        Ok(Self {
            width: settings.number("width"),
            digit_bits: settings.number("radix").ilog2() as usize,
            native: settings.choice("interface") == "native",
        })
    }

    fn build(&self, m: &mut Module) {
        rtl::top(m, self);
    }

    fn verify(&self, sim: &mut Sim) -> Result<()> {
        bench::verify(self, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> Result<()> {
        self.multiply(sim, &[(3, 5), (-2, 7)])?;
        sim.run(1)
    }
}
