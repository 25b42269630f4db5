//! EIE: sparse matrix × sparse vector on pruned, weight-shared matrices.
//!
//! [`compress`] makes a [`Compressed`] layer from real weights, and [`Matrix::exact`] takes
//! integers as they are. A [`Simulator`] runs layers on the RTL.
//!
//! ```no_run
//! use lacuna_eie::{Eie, Layer, Matrix, Simulator};
//!
//! let layers = [Layer::new(Matrix::exact(2, 3, &[1i8, 0, -2, 0, 0, 5])?)];
//! let config = Eie::fitting(&["pes=2"], &layers)?;
//! let run = Simulator::build(&config)?.run(&layers, &[vec![4, 9, 1]])?;
//! assert_eq!(run.outputs, [[2, 5]]);
//! println!("{} cycles", run.cycles);
//! # Ok::<(), lacuna_eie::Error>(())
//! ```
//!
//! Without the default feature `hardware`, only [`Matrix`] and the `npu`'s load image remain.

// The generator shares its sizes and its matrices with the load image, which needs only some.
#![cfg_attr(not(feature = "hardware"), allow(dead_code))]

mod error;
mod geometry;
mod image;
#[doc(hidden)]
pub mod int8;
mod matrix;

#[cfg(feature = "hardware")]
mod bench;
#[cfg(feature = "hardware")]
mod chain;
#[cfg(feature = "hardware")]
mod compress;
#[cfg(feature = "hardware")]
mod config;
#[cfg(feature = "hardware")]
mod model;
#[cfg(feature = "hardware")]
mod rtl;
#[cfg(feature = "hardware")]
mod simulator;

pub use error::Error;
pub use matrix::Matrix;
#[cfg(feature = "hardware")]
pub use {
    compress::{Compressed, Distortion, Pruning, Sizes, compress, fraction_bits_for},
    config::{Eie, EiePe},
    model::Layer,
    simulator::{Run, Simulator},
};

#[cfg(feature = "hardware")]
use {
    lacuna_block::{Block, ConfigError, Info, Settings},
    lacuna_cosim::Sim,
    lacuna_hdl::Module,
};

#[cfg(feature = "hardware")]
impl Block for Eie {
    fn info() -> Info {
        let summary = "Sparse matrix-vector engine that runs chains of compressed layers";
        Info { name: "eie", summary, params: config::params() }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        Ok(Self::with_layers(settings, settings.number("layers")))
    }

    fn build(&self, m: &mut Module) {
        rtl::engine(m, self);
    }

    fn verify(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::verify(self, None, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::scenario(self, None, sim)
    }
}

#[cfg(feature = "hardware")]
impl Block for EiePe {
    fn info() -> Info {
        let summary = "One processing element of the sparse matrix-vector engine";
        Info { name: "eie-pe", summary, params: Self::params() }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        Self::new(settings)
    }

    fn build(&self, m: &mut Module) {
        rtl::single_pe(m, &self.engine, self.pe);
    }

    fn verify(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::verify(&self.engine, Some(self.pe), sim)
    }

    fn scenario(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::scenario(&self.engine, Some(self.pe), sim)
    }
}
