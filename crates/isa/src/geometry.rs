//! The sizes of the paths that every unit and engine shares.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    /// Bytes in a slice.
    pub lanes: usize,
    /// Results rescaled and written at once.
    pub cols: usize,
    /// Slices in a chunk.
    pub lookahead: usize,
    /// Channels that depthwise layers and the vector unit handle at once.
    pub vector_width: usize,
    pub sram_bytes: usize,
}

impl Geometry {
    /// Bytes fetched in one cycle.
    pub fn chunk_bytes(&self) -> usize {
        self.lanes * self.lookahead
    }

    /// Banks of eight bytes in the SRAM. An unaligned access touches one more than it covers.
    pub fn sram_banks(&self) -> usize {
        (self.chunk_bytes().max(self.cols).div_ceil(8) + 1).next_power_of_two()
    }

    pub fn address_bits(&self) -> usize {
        self.sram_bytes.ilog2() as usize
    }
}
