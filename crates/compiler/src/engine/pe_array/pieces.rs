//! Cuts a kernel into pieces of at most 3×3 taps, each of which runs at stride 1.

use super::commands::KERNEL;
use lacuna_graph::Window;

/// One axis of a kernel. The taps of a piece are whole strides apart.
pub(super) struct Pieces {
    stride: usize,
    /// For each piece, input pixels from the kernel's first tap to its own.
    pub offsets: Vec<usize>,
    /// For each piece, strides from its first tap to its last.
    pub reaches: Vec<usize>,
    /// For each tap, its piece and its place there.
    pub taps: Vec<(usize, usize)>,
}

/// The rows of a plane that the array holds.
#[derive(Clone, Copy)]
pub(super) struct Rows {
    /// Rows of padding left out at the top. They add nothing, and the overlap rows of the first
    /// band hold the outputs that start in them.
    pub omitted: usize,
    /// Rows from there to the last output or the last input, whichever is lower.
    pub count: usize,
}

impl Pieces {
    pub fn new(window: &Window, axis: usize, taps: usize) -> Self {
        let stride = window.stride[axis];
        let mut pieces = Self { stride, offsets: vec![], reaches: vec![], taps: vec![] };
        for offset in (0..taps).map(|tap| tap * window.dilation[axis]) {
            let joined = (1..KERNEL).find_map(|place| {
                let first = offset.checked_sub(place * stride)?;
                Some((pieces.offsets.binary_search(&first).ok()?, place))
            });
            let (piece, place) = joined.unwrap_or_else(|| {
                pieces.offsets.push(offset);
                pieces.reaches.push(0);
                (pieces.offsets.len() - 1, 0)
            });
            pieces.reaches[piece] = place;
            pieces.taps.push((piece, place));
        }
        pieces
    }

    pub fn count(&self) -> usize {
        self.offsets.len()
    }

    pub fn reach(&self) -> usize {
        self.reaches.iter().copied().fold(0, usize::max)
    }

    /// For `outputs` rows whose first tap is at `first_tap` in an input of `size` rows.
    pub fn rows(&self, outputs: usize, first_tap: isize, size: usize) -> Rows {
        let rows_before = |limit: usize, offset: usize| {
            ((limit as isize - first_tap - offset as isize).max(0) as usize).div_ceil(self.stride)
        };
        let padding = self.offsets.iter().map(|&offset| rows_before(0, offset));
        let omitted = padding.fold((KERNEL - 1).min(outputs - 1), usize::min);
        let pieces = self.offsets.iter().zip(&self.reaches);
        let ends = pieces.map(|(&offset, reach)| rows_before(size, offset).min(outputs + reach));
        Rows { omitted, count: ends.fold(outputs, usize::max) - omitted }
    }
}
