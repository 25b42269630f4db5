//! AXI4 and AXI4-Lite agents.

mod lite;
mod memory;

pub use lite::LiteManager;
pub use memory::AxiMemory;
