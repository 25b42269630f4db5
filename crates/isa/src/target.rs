//! What a compiler must know of one build of the `npu`.

use crate::FORMAT;

/// "LCN", the high bytes of the `ID` register and of a program's first word.
pub const MAGIC: u32 = 0x4c43_4e00;

/// The unit that runs convolutions and fully connected layers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Engine {
    Tile { weight_slices: usize },
}

impl Engine {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Tile { .. } => "tile",
        }
    }

    /// The value of the `ENGINE` register.
    pub fn code(&self) -> usize {
        match self {
            Self::Tile { .. } => 0,
        }
    }

    /// The parameters that shape its weights.
    fn parameters(&self) -> Vec<usize> {
        match *self {
            Self::Tile { weight_slices } => vec![weight_slices],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    /// Bytes in a slice.
    pub lanes: usize,
    /// Results rescaled and written at once.
    pub cols: usize,
    /// Slices in a chunk.
    pub lookahead: usize,
    pub sram_bytes: usize,
    pub engine: Engine,
}

impl Target {
    /// Bytes fetched in one cycle.
    pub fn chunk_bytes(&self) -> usize {
        self.lanes * self.lookahead
    }

    /// Channels that depthwise layers and the vector unit handle at once.
    pub fn vector_width(&self) -> usize {
        self.lanes.min(self.cols)
    }

    /// FNV-1a of everything that an image depends on. Stored images rely on it never changing.
    pub fn signature(&self) -> u32 {
        let shared = [self.lanes, self.cols, self.lookahead, self.sram_bytes, self.engine.code()];
        let values = shared.into_iter().chain(self.engine.parameters());
        let bytes = values.flat_map(|value| (value as u32).to_le_bytes());
        bytes
            .fold(0x811c_9dc5, |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
    }

    /// The first word of a program: the `ID` register, and above it `SIGNATURE`.
    pub fn identity(&self) -> u64 {
        u64::from(self.signature()) << 32 | u64::from(MAGIC | FORMAT)
    }
}
