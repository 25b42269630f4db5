//! A FIFO between two unrelated clocks.
//!
//! [`AsyncFifo`] is the block; [`async_fifo`] puts the same hardware inside another design.

mod bench;
mod config;
mod constraints;
mod model;
mod rtl;

pub use config::AsyncFifo;
pub use rtl::async_fifo;
