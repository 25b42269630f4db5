//! The sizes of a PE array, and the layout of the words that load it.

use bitvec::prelude::*;
use lacuna_hdl::{bits_for, index_bits};
use std::ops::Range;

pub(crate) const WORD_BITS: usize = 64;
const IMAGE_FORMAT: usize = 1;
/// Bits in an activation, a shared weight and a result of the `eie` block.
pub(crate) const VALUE_BITS: usize = 16;

/// The fields of a record of the `layer` section.
pub(crate) mod layer_field {
    use std::ops::Range;

    pub const FIRST_COLUMN: Range<usize> = 0..20;
    pub const COLUMNS: Range<usize> = 20..40;
    pub const ROWS: Range<usize> = 40..57;
    pub const SHIFT: Range<usize> = 57..62;
    pub const RELU: Range<usize> = 62..63;
    pub const IS_FINAL: Range<usize> = 63..64;
}

/// A word with each value in its range of bits.
pub(crate) fn word(fields: impl IntoIterator<Item = (Range<usize>, usize)>) -> u64 {
    let mut word = 0u64;
    for (bits, value) in fields {
        word.view_bits_mut::<Lsb0>()[bits].store_le(value);
    }
    word
}

/// The sizes of a PE array, which are the parameters of the `eie` block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Array {
    pub pes: usize,
    pub queue_depth: usize,
    pub index_bits: usize,
    pub gap_bits: usize,
    /// Columns of all resident layers together.
    pub inputs: usize,
    pub outputs: usize,
    /// Entries in each PE.
    pub entries: usize,
}

/// An array, and the numbers that it works on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Geometry {
    pub array: Array,
    /// Codebooks.
    pub layers: usize,
    pub weight_bits: usize,
    /// The width of the largest product.
    product_bits: usize,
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
    /// Chains of `layers` layers, with 16-bit weights and activations.
    pub fn int16(array: Array, layers: usize) -> Self {
        Self { array, layers, weight_bits: VALUE_BITS, product_bits: 2 * VALUE_BITS }
    }

    /// One layer of int8 weights, each multiplied by an int8 less its zero point.
    pub fn int8(array: Array) -> Self {
        Self { array, layers: 1, weight_bits: 8, product_bits: 16 }
    }

    /// Accumulators in each PE.
    pub fn rows(&self) -> usize {
        self.array.outputs.div_ceil(self.array.pes)
    }

    /// No sum of products can overflow.
    pub fn sum_bits(&self) -> usize {
        self.product_bits + index_bits(self.array.inputs)
    }

    /// At least two, so that each pointer bank has an address bit.
    pub fn column_bits(&self) -> usize {
        index_bits(self.array.inputs).max(2)
    }

    /// Holds the number of entries in one PE's column.
    pub fn count_bits(&self) -> usize {
        bits_for(self.rows())
    }

    /// The end of a full memory wraps to zero, which leaves its last column's length right.
    pub fn pointer_bits(&self) -> usize {
        index_bits(self.array.entries).max(self.count_bits())
    }

    /// The sections that end every image. Entries come last, so that work can start on the first
    /// columns while the rest arrive.
    pub fn sections(&self) -> [Section; 3] {
        let per_pe = |name, slot_bits, capacity| Section {
            name,
            slots: self.array.pes,
            slot_bits,
            capacity,
        };
        [
            Section {
                slots: 1,
                ..per_pe("codebook", self.weight_bits, self.layers << self.array.index_bits)
            },
            per_pe("count", self.count_bits(), self.array.inputs),
            per_pe("entry", self.array.index_bits + self.array.gap_bits, self.array.entries),
        ]
    }

    /// The high half of a section's header. It names everything that the layout depends on.
    pub fn signature(&self, section: usize) -> u32 {
        let fields = [
            (0..4, section),
            (4..12, self.count_bits()),
            (12..16, self.array.gap_bits),
            (16..20, self.array.index_bits),
            (20..28, self.array.pes),
            (28..32, IMAGE_FORMAT),
        ];
        word(fields) as u32
    }
}
