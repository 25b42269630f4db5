//! The PE array's sizes, commands and weights.
//!
//! The array works on strips of at most `cols` output columns. [`Load`] commands copy planes into
//! its banks, a plane being one input channel as one 3×3 piece of the kernel sees it. A
//! [`Multiply`] command then fetches nothing, and makes the strip's sums.
//!
//! In 2^`levels` groups, plane `p` belongs to group `p mod 2^levels`, at step `p >> levels`.

use lacuna_isa::{ADDRESS_BITS, COUNT_BITS, layout};

/// The largest kernel edge that the array takes at once.
pub const KERNEL: usize = 3;
pub const ENTRY_BITS: usize = 16;
pub const MAX_GAP: usize = 15;
/// As an entry's row: row 0, and the end of the output's sum.
pub const FINAL_ROW: i64 = 3;

#[derive(Clone, Copy, Debug)]
pub struct Array {
    pub pes: usize,
    /// Rows of multipliers in a PE, each of the geometry's `cols`.
    pub rows: usize,
    pub bank_tiles: usize,
    pub bank_weights: usize,
}

impl Array {
    /// Weight banks. Each takes one entry in turn, and together at least a word.
    pub fn weight_banks(&self) -> usize {
        self.pes.max(64 / ENTRY_BITS)
    }

    /// The rows that one of `groups` groups covers.
    pub fn band_rows(&self, groups: usize) -> usize {
        self.rows * self.pes / groups
    }
}

layout! {
    /// Part of every command.
    Fields {
        /// It is a [`Load`], rather than a [`Multiply`].
        loads @ 4: 1,
        /// log2 of the number of groups.
        levels @ 495: 3,
    }
}

layout! {
    /// Goes with `Positions` and a `Window`. Each of their groups is a slice of channels.
    Load {
        /// The first channel's plane.
        first_plane @ 355: ADDRESS_BITS,
        band_steps @ 401: ADDRESS_BITS,
        /// Planes from one channel to the next.
        channel_planes: ADDRESS_BITS,
        last_group_channels @ 455: 8,
    }
}

layout! {
    /// Goes with `Positions` and `Results`.
    Multiply {
        last_band @ 58: COUNT_BITS,
        /// Planes from one output's first to the next's.
        output_planes @ 140: ADDRESS_BITS,
        band_steps @ 187: ADDRESS_BITS,
        /// Rows of the first band's sums, its two overlap rows first, that are above the output.
        skipped_rows @ 498: 2,
    }
}

layout! {
    /// The first word of the weights of `cols` outputs. Slots follow, each an entry for every
    /// group, padded to a whole turn of the weight banks.
    StreamHeader {
        last_slot: 32,
        last_word: 32,
    }
}

layout! {
    /// One weight. An output's entries come by falling row, and within a row by rising step.
    Entry {
        value: 8,
        row: 2,
        column: 2,
        /// Steps since the entry before or, in a new row, since the output's first.
        gap: 4,
    }
}
