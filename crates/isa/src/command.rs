//! Commands. They run one after another, each from on-chip memory or to it.

use crate::layout::layout;

pub const COMMAND_WORDS: usize = 8;
/// Bits of an SRAM address or size.
const ADDRESS_BITS: usize = 23;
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
/// Rows of sums, over all positions and groups, that one command for EIE can make.
pub const EIE_BUFFERED_SUMS: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opcode {
    /// A [`Compute`] on the engine.
    Engine = 1,
    /// A [`Compute`] on the vector unit.
    Vector,
    /// A [`Transfer`] into SRAM.
    Load,
    /// A [`Transfer`] out of SRAM.
    Store,
    /// A [`Fill`].
    Fill,
    End,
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
    /// The start of every command.
    Common from bit 0 in COMMAND_WORDS words {
        opcode: 3,
        /// The counters are recorded when this command is done.
        ends_layer: 1,
    }
}

layout! {
    /// A window that slides over a tensor. From the outside in, the loops are group, row, column,
    /// tap row, tap column and chunk; a chunk is `lookahead` slices of consecutive bytes. Each
    /// `last_*` is a count less one.
    ///
    /// A byte is read at `source + group × group_step + y + x`, where `y` and `x` each add a start,
    /// a position step and a tap step.
    Compute from bit 4 in COMMAND_WORDS words {
        /// A [`VectorOp`], or for the tile 1 if the layer is depthwise. For EIE, bit 0 keeps the
        /// last command's weights and bit 1 means depthwise.
        mode: 2,
        /// A byte outside `0..y_limit` or `0..x_limit` reads as `fill`.
        padded: 1,
        /// Start from parked sums instead of the bias.
        resume: 1,
        /// Park the sums instead of rescaling and writing them.
        park: 1,
        /// One set of parameters serves all groups.
        shared_parameters: 1,
        last_group: COUNT_BITS,
        last_row: COUNT_BITS,
        last_column: COUNT_BITS,
        last_tap_row: COUNT_BITS,
        last_tap_column: COUNT_BITS,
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
        destination: ADDRESS_BITS,
        destination_group_step: ADDRESS_BITS,
        destination_row_step: ADDRESS_BITS,
        destination_column_step: ADDRESS_BITS,
        /// Bytes written for each position.
        group_bytes: 8,
        last_group_bytes: 8,
        /// Also the engine's input zero point.
        fill: 8,
        output_zero_point: 8,
        output_min: 8,
        output_max: 8,
        /// For the engine's own use. EIE: the sums that each PE makes for a position.
        engine_argument: 16,
    }
}

layout! {
    /// The tile's `engine_argument`.
    TileArgument from bit 0 in 1 words {
        /// log2 of the tiles whose sums are added. A slice has that many tiles' lanes, and a
        /// group has the columns of the tiles that remain.
        reduce: 3,
        /// With a cache: rows in a zig-zag band, less one. `last_row` then counts bands.
        last_band_row: 2,
    }
}

layout! {
    /// Rows of bytes between the image and SRAM. The strided reader numbers the rows, and row `r`
    /// is at `offset + r × pitch` in the image. In SRAM the rows are packed.
    Transfer from bit 4 in COMMAND_WORDS words {
        offset: 32,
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
    /// Writes entries from index 0 up. They follow the command, two to a word.
    Fill from bit 4 in COMMAND_WORDS words {
        /// The DMA's sequence memory, rather than the vector unit's table.
        sequence: 1,
        /// Words that follow, less one.
        last_word: 8,
    }
}
