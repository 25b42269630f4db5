//! A dense neural functional unit after DianNao: n² multipliers, n reduction trees and a
//! piecewise-linear curve, on 16-bit fixed point.
//!
//! A [`Job`] is cut into instructions and run on the RTL by [`Nfu::run`].

mod bench;
mod config;
mod curve;
mod driver;
mod instruction;
mod job;
mod model;
mod rtl;

pub use config::Nfu;
pub use curve::Curve;
pub use job::{Error, Job, Run};

use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;

/// Bits in an input, a weight and an output.
const VALUE_BITS: usize = 16;

/// The values of one beat: n inputs or outputs, or n² weights, output by output.
type Row = Vec<i16>;

impl Block for Nfu {
    fn info() -> Info {
        let params = vec![
            Param::number("n", 16, 2..=32, "inputs and outputs a cycle"),
            Param::number("input_rows", 64, 4..=4096, "rows of n buffered inputs").power_of_two(),
            Param::number("weight_rows", 16, 4..=1024, "blocks of n² buffered weights")
                .power_of_two(),
            Param::number("output_rows", 16, 2..=1024, "rows of n partial sums"),
            Param::number("segments", 16, 2..=64, "pieces of the activation curve"),
        ];
        Info { name: "nfu", summary: "Dense matrix, pooling and activation unit", params }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        Ok(Self {
            n: settings.number("n"),
            input_rows: settings.number("input_rows"),
            weight_rows: settings.number("weight_rows"),
            output_rows: settings.number("output_rows"),
            segments: settings.number("segments"),
        })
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
