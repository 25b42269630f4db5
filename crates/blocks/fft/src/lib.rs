//! A streaming radix-2 FFT: one complex sample a cycle, in natural order on both sides.

mod bench;
mod config;
mod model;
mod rtl;

pub use config::Fft;

/// The real and imaginary parts of a sample.
pub type Sample = (i64, i64);
