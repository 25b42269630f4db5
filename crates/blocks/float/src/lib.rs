//! Pipelined IEEE 754 addition and multiplication, in any binary format up to binary64.

mod bench;
mod config;
mod format;
mod model;
mod rtl;
mod stimulus;

pub use config::{FloatUnit, FpAdd, FpMul};
pub use format::{Flags, Format, Outcome};

use config::Operation;
use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Random, Result, Sim};
use lacuna_hdl::Module;

impl<const MULTIPLIES: bool> FloatUnit<MULTIPLIES> {
    /// Resets `sim`, a simulation of this block, and returns the hardware's result for each (a, b).
    pub fn run(&self, sim: &mut Sim, pairs: &[(u64, u64)]) -> Result<Vec<Outcome>> {
        bench::run(self.format, sim, pairs)
    }

    /// A random (a, b) that is likely to meet a corner of this operation.
    pub fn corner_operands(&self, random: &mut Random) -> (u64, u64) {
        stimulus::operands(Self::OPERATION, self.format, random)
    }
}

impl<const MULTIPLIES: bool> Block for FloatUnit<MULTIPLIES> {
    fn info() -> Info {
        let params = vec![
            Param::number("exp_bits", 8, 2..=11, "bits in the exponent"),
            Param::number("frac_bits", 23, 2..=52, "stored bits of the significand"),
        ];
        let (name, summary) = match Self::OPERATION {
            Operation::Add => ("fp-add", "IEEE 754 adder, one result a cycle"),
            Operation::Multiply => ("fp-mul", "IEEE 754 multiplier, one result a cycle"),
        };
        Info { name, summary, params }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        let (exp_bits, frac_bits) = (settings.number("exp_bits"), settings.number("frac_bits"));
        Ok(Self { format: Format { exp_bits, frac_bits } })
    }

    fn build(&self, m: &mut Module) {
        rtl::top(m, Self::OPERATION, self.format);
    }

    fn verify(&self, sim: &mut Sim) -> Result<()> {
        bench::verify(Self::OPERATION, self.format, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> Result<()> {
        let pairs =
            [(1.5, 2.0), (0.1, 3.0), (f64::INFINITY, f64::NEG_INFINITY), (0.0, f64::INFINITY)];
        self.run(sim, &pairs.map(|(a, b)| (self.format.encode(a), self.format.encode(b))))?;
        sim.run(1)
    }
}
