//! The accelerator: an engine, SRAM, a sequencer and DMA behind AXI4-Lite and AXI4.
//!
//! [`Npu`] is the block. [`Host`] drives a simulation of it through its ports alone.

mod bench;
mod config;
mod driver;
mod host;
mod model;
mod pe_array;
mod profile;
#[allow(deprecated)]
mod released;
mod rtl;

pub use config::Npu;
pub use driver::c_sources;
pub use host::{Host, Inference};
pub use model::{Difference, finish_outputs, locate_difference};
pub use profile::Profile;
pub use released::*;
