//! A sequential signed multiplier that needs no DSP.

mod bench;
mod config;
mod model;
mod rtl;

pub use config::Booth;
