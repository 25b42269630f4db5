//! The payloads of the DMA, the vector unit and the vector core, and the parts that an engine's payload shares.
//!
//! Fields lie where format 1 had them, so that one decoder serves both formats. That leaves bits
//! 4, 5, 495 to 510 and 512 up to a unit's own fields, and all those of any part that its command has no use for.

use crate::layout;

/// Bits of an SRAM address or size.
pub const ADDRESS_BITS: usize = 23;
/// Bits of a coordinate in bytes, or of its step. Both are signed.
pub const OFFSET_BITS: usize = 24;
/// Bits of a loop count.
pub const COUNT_BITS: usize = 16;
/// Bits of a DMA row number and of the distance between rows: one 18×18 multiplier's worth.
pub const ROW_BITS: usize = 17;
/// Entries in the DMA's sequence memory.
pub const SEQUENCE_ENTRIES: usize = 16;
/// Entries in the vector unit's table: 256 for each of two operands.
pub const TABLE_ENTRIES: usize = 512;
/// Rows of partial sums that can wait between commands.
pub const PARKED_SUMS: usize = 512;

layout! {
    /// The outer loops of a command, from the outside in. Each `last_*` is a count less one.
    Positions {
        last_group @ 10: COUNT_BITS,
        last_row: COUNT_BITS,
        last_column: COUNT_BITS,
    }
}

layout! {
    /// What is read for each of the [`Positions`]. From the outside in, the loops are tap row, tap
    /// column and chunk; a chunk is `lookahead` slices of consecutive bytes.
    ///
    /// A byte is read at `source + group × group_step + y + x`, where `y` and `x` each add a start,
    /// a position step and a tap step.
    Window {
        /// A byte outside `0..y_limit` or `0..x_limit` reads as `fill`.
        padded @ 6: 1,
        last_tap_row @ 58: COUNT_BITS,
        last_tap_column: COUNT_BITS,
        /// Zero on the vector unit.
        last_chunk: COUNT_BITS,
        /// Bytes in the last chunk; the rest read as `fill`.
        last_chunk_bytes: 11,
        source: ADDRESS_BITS,
        group_step: ADDRESS_BITS,
        y_start: OFFSET_BITS,
        y_step: OFFSET_BITS,
        y_tap_step: OFFSET_BITS,
        y_limit: OFFSET_BITS,
        x_start: OFFSET_BITS,
        x_step: OFFSET_BITS,
        x_tap_step: OFFSET_BITS,
        x_limit: OFFSET_BITS,
        /// The input's zero point.
        fill @ 463: 8,
    }
}

layout! {
    /// What becomes of the sums of each of the [`Positions`].
    Results {
        /// Start from parked sums instead of the bias.
        resume @ 7: 1,
        /// Park the sums instead of rescaling and writing them.
        park: 1,
        destination @ 355: ADDRESS_BITS,
        destination_group_step: ADDRESS_BITS,
        destination_row_step: ADDRESS_BITS,
        destination_column_step: ADDRESS_BITS,
        /// Bytes written for each position.
        group_bytes: 8,
        last_group_bytes: 8,
        output_zero_point @ 471: 8,
        output_min: 8,
        output_max: 8,
        /// Write each sum with its bias as four bytes, instead of rescaling it to one. The counts of
        /// bytes above still count sums.
        raw @ 511: 1,
    }
}

/// How the vector unit combines the taps of a position, channel by channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VectorOp {
    Sum,
    Max,
    /// The sum of table entries. Taps alternate between the two halves of the table.
    TableSum,
    /// The product of two table entries of nine bits.
    TableProduct,
}

layout! {
    /// With [`Positions`], [`Window`] and [`Results`], the vector unit's payload. One bias and one
    /// rescale serve all channels.
    VectorFunction {
        /// A [`VectorOp`].
        op @ 4: 2,
        shift @ 495: 6,
        round_twice: 1,
        bias @ 512: 32,
        multiplier: 31,
    }
}

layout! {
    /// The DMA's payload: rows of bytes between the image and SRAM. The strided reader numbers the
    /// rows, and row `r` is at `offset + r × pitch` in the image. In SRAM the rows are packed.
    Transfer {
        offset @ 4: 32,
        pitch: ROW_BITS,
        /// Bytes in a row, less one.
        last_byte: OFFSET_BITS,
        sram: OFFSET_BITS,
        /// Rows in all; not zero.
        rows: ROW_BITS,
        superstride: ROW_BITS,
        /// Sequence entries in a pass.
        loop_size: 5,
    }
}

layout! {
    /// The vector core's payload. The command's data, two instructions to a word, are written to its
    /// program memory, and it then runs from the first of them.
    CoreProgram {
        /// Where they go; even.
        origin: 12,
    }
}
