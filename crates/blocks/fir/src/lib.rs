//! A semi-parallel transposed FIR filter.

mod bench;
mod config;
mod driver;
mod model;
mod quantise;
mod rtl;

pub use config::Fir;
pub use quantise::Quantised;

use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::Sim;
use lacuna_hdl::Module;

impl Block for Fir {
    fn info() -> Info {
        let params = vec![
            Param::number("parallel", 4, 1..=1024, "multipliers"),
            Param::number("serial", 4, 1..=4096, "taps for each multiplier, and cycles a sample"),
            Param::number("width", 16, 1..=48, "bits in a sample and in a coefficient"),
            Param::optional("out_width", 1..=128, "bits in an output; full precision by default"),
            Param::number("shift", 0, 0..=127, "low bits of the sum to round away"),
            Param::choice("interface", &["axis", "native"], "AXI4-Stream, or valid and busy"),
        ];
        Info { name: "fir", summary: "Semi-parallel transposed FIR filter", params }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        let [parallel, serial, width, shift] =
            ["parallel", "serial", "width", "shift"].map(|name| settings.number(name));
        let full = 2 * width + (parallel * serial).next_power_of_two().ilog2() as usize;
        if shift >= full {
            return Err(ConfigError::new(format!(
                "shift={shift} leaves nothing of the {full}-bit sum; it must be under {full}"
            )));
        }
        let out_width = settings.optional("out_width").unwrap_or(full);
        let native = settings.choice("interface") == "native";
        Ok(Self { parallel, serial, width, out_width, shift, native })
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
