//! The `booth` block.

use crate::{bench, rtl};
use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;

#[derive(Clone, Debug)]
pub struct Booth {
    pub(crate) width: usize,
    /// Bits of operand A that each step consumes.
    pub(crate) digit_bits: usize,
    pub(crate) native: bool,
}

impl Booth {
    /// Bits in each operand.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Resets `sim`, a simulation of this block, and returns the hardware's products.
    pub fn multiply(&self, sim: &mut Sim, pairs: &[(i64, i64)]) -> Result<Vec<i128>> {
        bench::multiply(self, sim, pairs)
    }

    pub(crate) fn steps(&self) -> usize {
        self.width.div_ceil(self.digit_bits)
    }
}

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
