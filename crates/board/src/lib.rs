//! The npu with on-chip memory behind a UART: all of an FPGA design but its pins and its PLL.
//!
//! [`Board`] is the block. [`Device`] runs models on it over a [`Line`], which is a
//! [`SerialLine`] or a [`SimulatedLine`].

mod bench;
mod config;
mod host;
mod protocol;
mod rtl;

pub use config::Board;
pub use host::{Device, Error, Line, SerialLine, SimulatedLine};
