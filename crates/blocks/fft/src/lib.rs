//! A streaming radix-2 FFT: one complex sample a cycle, in natural order on both sides.

mod bench;
mod config;
mod model;
mod rtl;

pub use config::Fft;

use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;

/// The real and imaginary parts of a sample.
pub type Sample = (i64, i64);

impl Block for Fft {
    fn info() -> Info {
        let params = vec![
            Param::number("points", 1024, 8..=4096, "samples in a frame").power_of_two(),
            Param::number("width", 16, 8..=32, "bits in each part of an input"),
            Param::number("twiddle_width", 18, 8..=32, "bits in each part of a twiddle"),
            Param::choice("direction", &["forward", "inverse"], "the sign of the exponent"),
            Param::choice("scaling", &["grow", "half"], "each stage adds a bit, or halves"),
        ];
        Info { name: "fft", summary: "Streaming radix-2 FFT, one sample a cycle", params }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        Ok(Self {
            points: settings.number("points"),
            width: settings.number("width"),
            twiddle_width: settings.number("twiddle_width"),
            inverse: settings.choice("direction") == "inverse",
            halves: settings.choice("scaling") == "half",
        })
    }

    fn build(&self, m: &mut Module) {
        rtl::top(m, self);
    }

    fn verify(&self, sim: &mut Sim) -> Result<()> {
        bench::verify(self, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> Result<()> {
        let ramp: Vec<Sample> = (0..self.points as i64).map(|time| (time % 8 + 1, 0)).collect();
        self.transform(sim, &ramp)?;
        sim.run(1)
    }
}
