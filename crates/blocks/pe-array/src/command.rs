//! What the host sends: one command a beat.

use lacuna_cosim::{Word, pack};

pub(crate) const OPCODE_BITS: usize = 3;
pub(crate) const ADDRESS_BITS: usize = 16;
pub(crate) const BIAS_BITS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opcode {
    WriteTile,
    WriteWeight,
    SetBias,
    /// Chooses the weight bank that some PEs read.
    SetRoute,
    SetRegister,
    /// Runs one pass, whose results go to the command's banks.
    Run,
    ReadTile,
}

/// A pass applies one set of weight streams to every tile of a frame, from the bottom right, up
/// each column of tiles in turn. Rows and columns are counted from that corner too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Register {
    /// log2 of the number of groups.
    Levels,
    Depthwise,
    FirstEntry,
    LastEntry,
    Source,
    Destination,
    Shortcut,
    AddShortcut,
    LastBand,
    /// Words in a plane, less one.
    LastTile,
    /// Results outside `FirstRow..EndRow` or `FirstColumn..EndColumn` are written as zeros.
    FirstRow,
    EndRow,
    FirstColumn,
    EndColumn,
    Shift,
    Relu,
    Pool,
}

#[derive(Clone, Debug)]
pub(crate) struct Command {
    pub opcode: Opcode,
    /// One bit for each bank or PE.
    pub banks: usize,
    pub address: usize,
    pub data: Word,
}

impl Command {
    /// `tdata`, then `tuser`.
    pub fn beat(&self, data_bits: usize, pes: usize) -> Word {
        pack([
            (self.data.clone(), data_bits),
            ((self.opcode as usize).into(), OPCODE_BITS),
            (self.address.into(), ADDRESS_BITS),
            (self.banks.into(), pes),
        ])
    }
}
