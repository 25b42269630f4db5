//! The words that load matrices into the hardware.

use crate::geometry::{Array, Geometry, Section, word};
use crate::matrix::{Matrix, most_entries, shares};
use bitvec::prelude::*;

pub(crate) struct ImageWriter<'a> {
    geometry: &'a Geometry,
    sections: usize,
    words: Vec<u64>,
}

impl<'a> ImageWriter<'a> {
    pub fn new(geometry: &'a Geometry) -> Self {
        Self { geometry, sections: 0, words: Vec::new() }
    }

    /// Appends a section whose fields are `field(record, slot)`.
    pub fn section(
        &mut self,
        section: Section,
        records: usize,
        field: impl Fn(usize, usize) -> u64,
    ) {
        let signature = self.geometry.signature(self.sections);
        self.sections += 1;
        self.words.push(word([(0..32, records - 1), (32..64, signature as usize)]));
        for record in 0..records {
            for first in (0..section.slots).step_by(section.slots_per_word()) {
                let mut word = 0u64;
                let places = word.view_bits_mut::<Lsb0>().chunks_exact_mut(section.slot_bits);
                for (place, slot) in places.zip(first..section.slots) {
                    place.store_le(field(record, slot));
                }
                self.words.push(word);
            }
        }
    }

    /// Appends the codebooks, the column lengths and the entries, which complete an image.
    pub fn finish(mut self, matrices: &[&Matrix]) -> Vec<u64> {
        let Array { pes, index_bits, gap_bits, .. } = self.geometry.array;
        let [codebook, count, entry] = self.geometry.sections();
        let mut weights = Vec::new();
        for (layer, matrix) in matrices.iter().enumerate() {
            weights.resize(layer << index_bits, 0);
            weights.extend(matrix.codebook());
        }
        self.section(codebook, weights.len(), |record, _| weights[record] as u64);

        let shares = shares(matrices.iter().copied(), pes, gap_bits);
        let columns = matrices.iter().map(|matrix| matrix.columns()).sum();
        self.section(count, columns, |column, pe| shares[pe].column(column).len() as u64);
        self.section(entry, most_entries(&shares).max(1), |record, pe| {
            let entry = shares[pe].entries().get(record);
            let (label, gap) = (0..index_bits, index_bits..index_bits + gap_bits);
            entry.map_or(0, |entry| word([(label, entry.value.into()), (gap, entry.gap.into())]))
        });
        self.words
    }
}

impl Array {
    /// The words that load a matrix of int8 weights, or `None` if it does not fit.
    pub fn image(&self, matrix: &Matrix) -> Option<Vec<u64>> {
        let fits = matrix.codebook().len() <= 1 << self.index_bits
            && matrix.rows() <= self.outputs
            && matrix.columns() <= self.inputs
            && most_entries(&shares([matrix], self.pes, self.gap_bits)) <= self.entries;
        fits.then(|| ImageWriter::new(&Geometry::int8(self.clone())).finish(&[matrix]))
    }
}
