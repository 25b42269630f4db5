//! What is particular to the PE array.
//!
//! The array works on strips of at most `cols` output columns. Commands with mode [`LOAD`] copy
//! planes into its banks, a plane being one input channel as one 3×3 piece of the kernel sees it.
//! A command with mode [`MULTIPLY`] then fetches nothing, and makes the strip's sums.
//!
//! In 2^`levels` groups, plane `p` belongs to group `p mod 2^levels`, at step `p >> levels`.
//!
//! | [`Compute`](crate::Compute) field | In a load | In a multiplication |
//! |---|---|---|
//! | `engine_argument` | [`Argument`] | [`Argument`] |
//! | `destination` | The first channel's plane | As usual |
//! | `destination_column_step` | Planes to the next channel | As usual |
//! | `destination_row_step` | Steps in a band | As usual |
//! | `group_bytes`, `last_group_bytes` | Channels in a group | As usual |
//! | `y_step` | As usual | Steps in a band |
//! | `last_tap_row` | Zero | Bands, less one |
//! | `group_step` | As usual | Planes from one output's first to the next's |

use crate::layout::layout;

pub const MULTIPLY: i64 = 0;
pub const LOAD: i64 = 1;
/// The largest kernel edge that the array takes at once.
pub const KERNEL: usize = 3;
pub const ENTRY_BITS: usize = 16;
pub const MAX_GAP: usize = 15;
/// As an entry's row: row 0, and the end of the output's sum.
pub const FINAL_ROW: i64 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Array {
    pub pes: usize,
    /// Rows of multipliers in a PE, each of the target's `cols`.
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
    Argument from bit 0 in 1 words {
        /// log2 of the number of groups.
        levels: 3,
        /// Rows of the first band's sums, its two overlap rows first, that are above the output.
        skipped_rows: 2,
    }
}

layout! {
    /// The first word of the weights of `cols` outputs. Slots follow, each an entry for every
    /// group, padded to a whole turn of the weight banks.
    StreamHeader from bit 0 in 1 words {
        last_slot: 32,
        last_word: 32,
    }
}

layout! {
    /// One weight. An output's entries come by falling row, and within a row by rising step.
    Entry from bit 0 in 1 words {
        value: 8,
        row: 2,
        column: 2,
        /// Steps since the entry before or, in a new row, since the output's first.
        gap: 4,
    }
}
