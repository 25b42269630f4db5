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
mod rtl;

pub use config::Npu;
pub use driver::c_model;
pub use host::{Host, Inference};
pub use model::{Difference, first_difference, model_outputs};
pub use profile::Profile;
