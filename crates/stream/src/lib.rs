//! Valid/ready streams and the buffers that sit on them.

mod bench;
mod config;
mod count;
mod fifo;
mod flow;
mod pipeline;
mod ports;
mod stream;

pub use config::{SkidBuffer, SyncFifo};
#[doc(hidden)]
pub use count::{Occupancy, count_to, credits};
pub use fifo::Ram;
pub use pipeline::Pipeline;
pub use ports::Beat;
pub use stream::Stream;

use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;

fn width_param() -> Param {
    Param::number("width", 8, 1..=4096, "bits in a word")
}

impl Block for SkidBuffer {
    fn info() -> Info {
        let summary = "Stream register slice that cuts every path at full rate";
        Info { name: "skid-buffer", summary, params: vec![width_param()] }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        Ok(Self { width: settings.number("width") })
    }

    fn build(&self, m: &mut Module) {
        m.clock_and_reset();
        Stream::axis_input(m, "s_axis", self.width).skid(m, "slice").axis_output(m, "m_axis");
    }

    fn verify(&self, sim: &mut Sim) -> Result<()> {
        bench::verify(sim, 2, 1)
    }

    fn scenario(&self, sim: &mut Sim) -> Result<()> {
        bench::scenario(sim)
    }
}

impl Block for SyncFifo {
    fn info() -> Info {
        let params = vec![
            width_param(),
            Param::number("depth", 16, 1..=65536, "words that fit"),
            Param::choice("ram", &["block", "distributed"], "registered or combinational read"),
        ];
        Info { name: "sync-fifo", summary: "Single-clock first-word-fall-through FIFO", params }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        let ram = if settings.choice("ram") == "block" { Ram::Block } else { Ram::Distributed };
        Ok(Self { width: settings.number("width"), depth: settings.number("depth"), ram })
    }

    fn build(&self, m: &mut Module) {
        m.clock_and_reset();
        let (output, level) =
            Stream::axis_input(m, "s_axis", self.width).fifo(m, "fifo", self.depth, self.ram);
        output.axis_output(m, "m_axis");
        m.output("level", level);
    }

    fn verify(&self, sim: &mut Sim) -> Result<()> {
        bench::verify(sim, self.depth, if self.ram == Ram::Block { 2 } else { 1 })
    }

    fn scenario(&self, sim: &mut Sim) -> Result<()> {
        bench::scenario(sim)
    }
}
