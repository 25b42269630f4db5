//! The zero-skipping tile: `lanes × cols` multipliers that spend no cycle on a zero activation
//! if a later one can take its place.
//!
//! A *slice* is one activation for each lane. An *output* is one dot product for each column,
//! over a run of slices. [`Tile`] is the block, and [`Tile::datapath`] builds its core inside a
//! larger design.
//!
//! Without the default feature `hardware`, only the preparation of weights remains.

#[cfg(feature = "hardware")]
mod bench;
#[cfg(feature = "hardware")]
mod config;
#[cfg(feature = "hardware")]
mod model;
mod prepare;
#[cfg(feature = "hardware")]
mod rtl;

pub use prepare::{compress_weights, lane_order};
#[cfg(feature = "hardware")]
pub use {
    config::Tile,
    rtl::{Activity, Mode, OperandType, Slices, WeightWord},
};

#[cfg(feature = "hardware")]
use {
    lacuna_block::{Block, ConfigError, Info, Settings},
    lacuna_cosim::Sim,
    lacuna_hdl::Module,
};

#[cfg(feature = "hardware")]
impl Block for Tile {
    fn info() -> Info {
        let summary = "Zero-skipping integer multiplier array with the TFLite rescale";
        Info { name: "tile", summary, params: config::params() }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        Self::with_operand_bits(settings, settings.number("operand_bits"))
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
