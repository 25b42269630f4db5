//! The two buffers as blocks of their own.

use crate::fifo::Ram;

/// The `skid-buffer` block.
#[derive(Clone, Debug)]
pub struct SkidBuffer {
    pub(crate) width: usize,
}

/// The `sync-fifo` block.
#[derive(Clone, Debug)]
pub struct SyncFifo {
    pub(crate) width: usize,
    pub(crate) depth: usize,
    pub(crate) ram: Ram,
}
