//! A semi-parallel transposed FIR filter.

mod bench;
mod config;
mod driver;
mod model;
mod quantise;
mod rtl;

pub use config::Fir;
pub use quantise::Quantised;
