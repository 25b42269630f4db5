//! AXI4-Lite registers and AXI4 DMA, as parts for larger blocks.

mod dma;
mod lite;

pub use dma::{DmaInputs, DmaOutputs, Transfer, WordPlace, WriteWord, dma, yielding_dma};
pub use lite::{RegisterBus, register_bus};
