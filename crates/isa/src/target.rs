//! What a compiler must know of one build of the `npu`.

use crate::FORMAT;

/// "LCN", the high bytes of the `ID` register and of a program's first word.
pub const MAGIC: u32 = 0x4c43_4e00;

/// One or more tiles. [`Target::lanes`] and [`Target::cols`] count those of all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tiles {
    pub count: usize,
    pub weight_slices: usize,
    /// There are two columns of results for each column of multipliers.
    pub dual_sparsity: bool,
    pub shuffle: bool,
    pub compressed_weights: bool,
    /// Words cached for each bank of the SRAM.
    pub cache_words: usize,
}

/// The unit that runs convolutions and fully connected layers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Engine {
    Tile(Tiles),
    Eie(lacuna_eie::int8::Array),
    PeArray(crate::pe_array::Array),
}

impl Engine {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Tile { .. } => "tile",
            Self::Eie(_) => "eie",
            Self::PeArray(_) => "pe-array",
        }
    }

    /// The value of the `ENGINE` register.
    pub fn code(&self) -> usize {
        match self {
            Self::Tile { .. } => 0,
            Self::Eie(_) => 1,
            Self::PeArray(_) => 2,
        }
    }

    /// The parameters that shape its weights.
    fn parameters(&self) -> Vec<usize> {
        match *self {
            Self::Tile(Tiles {
                count,
                weight_slices,
                dual_sparsity,
                shuffle,
                compressed_weights,
                cache_words,
            }) => {
                let options = [dual_sparsity, shuffle, compressed_weights].map(usize::from);
                [count, weight_slices, cache_words].into_iter().chain(options).collect()
            }
            Self::PeArray(array) => {
                vec![array.pes, array.rows, array.bank_tiles, array.bank_weights]
            }
            Self::Eie(ref eie) => {
                vec![eie.pes, eie.index_bits, eie.gap_bits, eie.inputs, eie.outputs, eie.entries]
            }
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
        let is_dual = self.tiles().is_some_and(|tiles| tiles.dual_sparsity);
        self.lanes.min(self.cols >> usize::from(is_dual))
    }

    /// The tiles, if they are the engine.
    pub fn tiles(&self) -> Option<Tiles> {
        match self.engine {
            Engine::Tile(tiles) => Some(tiles),
            _ => None,
        }
    }

    /// Banks of eight bytes in the SRAM. An unaligned access touches one more than it covers.
    pub fn sram_banks(&self) -> usize {
        (self.chunk_bytes().max(self.cols).div_ceil(8) + 1).next_power_of_two()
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
