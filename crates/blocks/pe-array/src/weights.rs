//! Weight streams.

use crate::shape::KERNEL;
use lacuna_cosim::{Word, pack};

pub(crate) type Kernel = [[i8; KERNEL]; KERNEL];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    value: i8,
    row: usize,
    column: usize,
    ends_kernel: bool,
}

impl Entry {
    pub fn word(&self) -> Word {
        let Self { value, row, column, ends_kernel } = *self;
        pack([(value.into(), 8), (row as i64, 2), (column as i64, 2), (ends_kernel.into(), 1)])
    }
}

/// Appends one step, a kernel for each group. Zeros make the lighter kernels as long as the rest.
pub(crate) fn append_step(streams: &mut [Vec<Entry>], kernels: impl Iterator<Item = Kernel>) {
    let non_zero = |kernel: Kernel| -> Vec<Entry> {
        let entries = (0..KERNEL * KERNEL).rev().map(|index| {
            let (row, column) = (index / KERNEL, index % KERNEL);
            Entry { value: kernel[row][column], row, column, ends_kernel: false }
        });
        entries.filter(|entry| entry.value != 0).collect()
    };
    let kernels: Vec<Vec<Entry>> = kernels.map(non_zero).collect();
    let length = kernels.iter().map(Vec::len).fold(1, usize::max);
    for (stream, mut entries) in streams.iter_mut().zip(kernels) {
        entries.resize(length, Entry { value: 0, ..entries.last().copied().unwrap_or_default() });
        entries[length - 1].ends_kernel = true;
        stream.extend(entries);
    }
}
