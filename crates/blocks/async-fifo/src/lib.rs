//! A FIFO between two unrelated clocks.
//!
//! [`AsyncFifo`] is the block; [`async_fifo`] puts the same hardware inside another design.

mod bench;
mod config;
mod constraints;
mod model;
mod rtl;

pub use config::AsyncFifo;
pub use rtl::async_fifo;

use config::Interface;
use lacuna_block::{Block, Companion, ConfigError, Info, Param, Settings};
use lacuna_cosim::Sim;
use lacuna_hdl::{Design, Module};

impl Block for AsyncFifo {
    fn info() -> Info {
        let params = vec![
            Param::number("width", 8, 1..=4096, "bits in a word"),
            Param::number("depth", 16, 4..=65536, "words that fit").power_of_two(),
            Param::number("sync_stages", 2, 2..=8, "flip-flops in each pointer synchroniser"),
            Param::choice("interface", &["axis", "native"], "AXI4-Stream, or requests and flags"),
        ];
        Info { name: "async-fifo", summary: "FIFO between two unrelated clocks", params }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        Ok(Self {
            width: settings.number("width"),
            depth: settings.number("depth"),
            sync_stages: settings.number("sync_stages"),
            interface: match settings.choice("interface") {
                "axis" => Interface::Axis,
                _ => Interface::Native,
            },
        })
    }

    fn build(&self, m: &mut Module) {
        rtl::top(m, self, rtl::gray);
    }

    fn verify(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::verify(self, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::scenario(self, sim)
    }

    fn companions(&self, design: &Design) -> Vec<Companion> {
        vec![
            Companion { suffix: ".sdc", text: constraints::sdc(design.name(), self.interface) },
            Companion { suffix: ".xdc", text: constraints::xdc(design.name(), self.interface) },
        ]
    }
}
