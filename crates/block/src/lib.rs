//! What every block has in common. A block implements [`Block`]; an [`Entry`] made from it gives
//! `lacuna list`, `gen`, `verify` and `synth`, and [`testing`] gives `cargo test`.

mod configured;
mod diagram;
mod fusesoc;
mod mutation;
mod params;
pub mod testing;
mod verify;

pub use configured::{Companion, Configured, Entry};
pub use mutation::Campaign;
pub use params::{ConfigError, Param, Settings, Value};
pub use verify::{Verified, VerifyError, VerifyOptions};

use lacuna_cosim::Sim;
use lacuna_hdl::{Design, Module};

/// A block's name, purpose and parameters.
#[derive(Clone, Debug)]
pub struct Info {
    pub name: &'static str,
    pub summary: &'static str,
    pub params: Vec<Param>,
}

/// A generator of hardware, implemented by its validated configuration.
pub trait Block: Send + Sync + 'static {
    fn info() -> Info
    where
        Self: Sized;

    /// Each setting is already in range; this checks the rules that remain.
    fn configure(settings: &Settings) -> Result<Self, ConfigError>
    where
        Self: Sized;

    /// Declares the ports and builds the hardware.
    fn build(&self, m: &mut Module);

    /// Resets the design, applies stimulus drawn from [`Sim::random`] and compares with the
    /// golden model.
    fn verify(&self, sim: &mut Sim) -> lacuna_cosim::Result<()>;

    /// A short, directed run that shows how the ports behave. It starts with a reset and uses
    /// nothing random, since it is drawn as a timing diagram.
    fn scenario(&self, sim: &mut Sim) -> lacuna_cosim::Result<()>;

    /// Files to write beside the Verilog. One with the suffix of a standard file replaces it.
    fn companions(&self, _design: &Design) -> Vec<Companion> {
        Vec::new()
    }
}
