//! The board's parameters.

use lacuna_npu::Npu;

/// The `board` block.
#[derive(Clone, Debug)]
pub struct Board {
    pub(crate) npu: Npu,
    pub(crate) memory_bytes: usize,
    pub(crate) uart_divisor: usize,
}
