//! Sparse vectors as (value, gap) entries, in software and in hardware.
//!
//! ```
//! use lacuna_csc::{Entry, decode, encode};
//!
//! let entries = encode([0, 0, 7, 0, 0, 0, 0, 9, 0], 2);
//! let pairs: Vec<_> = entries.iter().map(|&Entry { value, gap }| (value, gap)).collect();
//! assert_eq!(pairs, [(7, 2), (0, 3), (9, 0)]);
//! assert_eq!(decode(&entries, 9), Some(vec![0, 0, 7, 0, 0, 0, 0, 9, 0]));
//! ```
//!
//! Without the default feature `hardware`, only the format remains.

#[cfg(feature = "hardware")]
mod bench;
#[cfg(feature = "hardware")]
mod config;
mod model;
#[cfg(feature = "hardware")]
pub mod rtl;

pub use model::{Columns, Entry, decode, encode};
#[cfg(feature = "hardware")]
pub use {
    bench::{beats, test_vector},
    config::Encoder,
};

#[cfg(feature = "hardware")]
use {
    lacuna_block::{Block, ConfigError, Info, Settings},
    lacuna_cosim::Sim,
    lacuna_hdl::Module,
};

#[cfg(feature = "hardware")]
impl Block for Encoder {
    fn info() -> Info {
        let summary = "Encodes a dense vector as its non-zero values and the gaps between them";
        Info { name: "csc-encoder", summary, params: config::params() }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        Ok(Self::new(settings))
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
