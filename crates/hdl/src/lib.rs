//! The hardware description layer: one netlist, its checks and one Verilog writer.
//!
//! Datapaths are generated with [`Module`] and [`Signal`], whose widths are run-time values.
//! Fixed-shape control is written as rust-hdl kernels and joins the same netlist through
//! [`Module::kernel`].
//!
//! ```
//! use lacuna_hdl::Module;
//!
//! let mut m = Module::new("counter");
//! m.clock_and_reset();
//! let enable = m.input("enable", 1);
//! let count = m.state("count", 8, 0);
//! count.set_when(enable, count + 1);
//! m.output("value", count);
//! let verilog = m.finish()?.verilog();
//! assert!(verilog.contains("else if (enable) count <= count + 8'd1;"));
//! # Ok::<(), lacuna_hdl::Error>(())
//! ```
//!
//! A width mismatch is a bug in the generator, so it panics at the offending line. Faults of
//! structure are returned by [`Module::finish`].

mod arena;
mod bundle;
mod check;
mod design;
mod fold;
mod instance;
mod kernel;
mod memory;
mod metastability;
mod module;
mod mutate;
mod netlist;
mod ops;
mod signal;
mod verilog;

pub use bundle::Bundle;
pub use design::{Design, Direction, Error, Port};
pub use instance::Pins;
pub use kernel::KernelOutputs;
pub use memory::Memory;
pub use module::{Domain, Module};
pub use mutate::{Fault, Mutant};
pub use ops::{all, any, concat, count_ones, one_hot_select, reduce_tree};
pub use rust_hdl;
pub use signal::{Operand, Signal};

/// Bits needed to hold every value from zero to `max`; at least one.
pub fn bits_for(max: usize) -> usize {
    (usize::BITS - max.leading_zeros()).max(1) as usize
}

/// Bits needed to index `count` things; at least one.
pub fn index_bits(count: usize) -> usize {
    bits_for(count.saturating_sub(1))
}
