//! Builds Verilator models and drives them from Rust.
//!
//! A cycle has three steps: set the inputs (agents `drive`), read the outputs (agents `sample`),
//! then [`Sim::tick`]. Registers and memories start random, so a missing reset shows.
//!
//! ```
//! use lacuna_cosim::Model;
//! use lacuna_hdl::Module;
//!
//! let mut m = Module::new("counter");
//! m.clock_and_reset();
//! let count = m.state("count", 8, 0);
//! count.set(count + 1);
//! m.output("value", count);
//!
//! let mut sim = Model::build(&m.finish()?)?.start(1);
//! sim.reset(2)?;
//! sim.run(5)?;
//! assert_eq!(sim.peek("value"), 5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod axi;
mod cache;
mod clocks;
mod compile;
mod error;
#[allow(unsafe_code)]
mod ffi;
mod model;
mod pace;
mod shim;
mod sim;
mod stream;
mod sweep;
mod tools;
mod word;

pub use axi::{AxiMemory, LiteManager};
pub use cache::{cache_folder, cached};
pub use clocks::{ClockId, Clocks, Edges};
pub use error::{Error, Result};
pub use model::{Build, Model, WaveFormat};
pub use pace::Pace;
pub use rand::Rng;
pub use sim::{Frame, Port, Sim, cycles_simulated};
pub use stream::{Channel, Handshake, Sink, Source};
pub use tools::{check_lz4, check_zlib, compiler_version, verilator_version};
pub use word::{Word, corner_word, field, pack, random_word, signed_field};

/// The seeded generator behind all stimulus; its sequence is the same on every platform.
pub type Random = rand_chacha::ChaCha8Rng;

/// A generator for `seed`.
pub fn random(seed: u64) -> Random {
    rand::SeedableRng::seed_from_u64(seed)
}
