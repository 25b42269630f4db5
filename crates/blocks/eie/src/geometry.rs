//! The sizes of a PE array, and the layout of the words that load it.

use lacuna_hdl::{bits_for, index_bits};

pub(crate) const WORD_BITS: usize = 64;
const IMAGE_FORMAT: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Geometry {
    pub pes: usize,
    pub queue_depth: usize,
    pub index_bits: usize,
    pub gap_bits: usize,
    /// Columns of all resident layers together.
    pub columns: usize,
    /// Accumulators in each PE.
    pub rows: usize,
    /// Entries in each PE.
    pub entries: usize,
    /// Codebooks.
    pub layers: usize,
    pub weight_bits: usize,
    pub sum_bits: usize,
}

/// Part of a load image: a header word, then records of `slots` fields each.
///
/// A record starts on a new word, and no field straddles two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Section {
    pub name: &'static str,
    pub slots: usize,
    pub slot_bits: usize,
    /// The most records that the hardware holds.
    pub capacity: usize,
}

impl Section {
    pub fn slots_per_word(&self) -> usize {
        WORD_BITS / self.slot_bits
    }

    pub fn words_per_record(&self) -> usize {
        self.slots.div_ceil(self.slots_per_word())
    }
}

impl Geometry {
    /// At least two, so that each pointer bank has an address bit.
    pub fn column_bits(&self) -> usize {
        index_bits(self.columns).max(2)
    }

    /// Holds the number of entries in one PE's column.
    pub fn count_bits(&self) -> usize {
        bits_for(self.rows)
    }

    pub fn pointer_bits(&self) -> usize {
        bits_for(self.entries).max(self.count_bits())
    }

    /// The sections that end every image. Entries come last, so that work can start on the first
    /// columns while the rest arrive.
    pub fn sections(&self) -> [Section; 3] {
        let per_pe =
            |name, slot_bits, capacity| Section { name, slots: self.pes, slot_bits, capacity };
        [
            Section {
                slots: 1,
                ..per_pe("codebook", self.weight_bits, self.layers << self.index_bits)
            },
            per_pe("count", self.count_bits(), self.columns),
            per_pe("entry", self.index_bits + self.gap_bits, self.entries),
        ]
    }

    /// The high half of a section's header. It names everything that the layout depends on.
    pub fn signature(&self, section: usize) -> u32 {
        let fields = [
            (IMAGE_FORMAT, 4),
            (self.pes, 8),
            (self.index_bits, 4),
            (self.gap_bits, 4),
            (self.count_bits(), 8),
            (section, 4),
        ];
        fields.iter().fold(0, |high, &(value, bits)| high << bits | value as u32)
    }
}
