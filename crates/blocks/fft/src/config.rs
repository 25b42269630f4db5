//! The `fft` block.

use crate::{Sample, bench, rtl};
use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;

#[derive(Clone, Debug)]
pub struct Fft {
    pub(crate) points: usize,
    pub(crate) width: usize,
    pub(crate) twiddle_width: usize,
    pub(crate) inverse: bool,
    pub(crate) halves: bool,
}

impl Fft {
    pub fn points(&self) -> usize {
        self.points
    }

    /// Bits in each part of an input.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Bits in each part of an output. One is a guard: turning a full-scale complex value can make
    /// a part √2 times larger.
    pub fn out_width(&self) -> usize {
        self.width + 1 + if self.halves { 0 } else { self.stages() }
    }

    /// Resets `sim`, a simulation of this block, and returns the hardware's transform of each frame.
    ///
    /// # Panics
    /// If `samples` is not a whole number of frames.
    pub fn transform(&self, sim: &mut Sim, samples: &[Sample]) -> Result<Vec<Sample>> {
        assert!(samples.len().is_multiple_of(self.points), "the last frame is incomplete");
        bench::transform(self, sim, samples)
    }

    pub(crate) fn stages(&self) -> usize {
        self.points.ilog2() as usize
    }

    /// A twiddle has two bits before its point, so that 1 is exact.
    pub(crate) fn twiddle_fraction(&self) -> usize {
        self.twiddle_width - 2
    }
}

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
