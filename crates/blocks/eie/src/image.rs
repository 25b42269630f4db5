//! The words that load layers into the hardware.

use crate::geometry::{Geometry, Section, WORD_BITS};
use crate::matrix::{most_entries, shares};
use crate::{Eie, Error, Layer, Matrix};

/// Where the fields of a record of the `layer` section start.
pub(crate) mod layer_field {
    pub const FIRST_COLUMN: usize = 0;
    pub const COLUMNS: usize = 20;
    pub const ROWS: usize = 40;
    pub const SHIFT: usize = 57;
    pub const RELU: usize = 62;
    pub const IS_FINAL: usize = 63;
}

pub(crate) struct ImageWriter {
    geometry: Geometry,
    sections: usize,
    words: Vec<u64>,
}

impl ImageWriter {
    pub fn new(geometry: Geometry) -> Self {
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
        self.words.push(u64::from(signature) << 32 | (records as u64 - 1));
        let mask = u64::MAX >> (WORD_BITS - section.slot_bits);
        for record in 0..records {
            for first in (0..section.slots).step_by(section.slots_per_word()) {
                let slots = first..section.slots.min(first + section.slots_per_word());
                let place =
                    |slot| (field(record, slot) & mask) << ((slot - first) * section.slot_bits);
                self.words.push(slots.map(place).sum());
            }
        }
    }

    /// Appends the codebooks, the column lengths and the entries, which complete an image.
    pub fn finish(mut self, matrices: &[&Matrix]) -> Vec<u64> {
        let Geometry { pes, index_bits, gap_bits, .. } = self.geometry;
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
            entry.map_or(0, |entry| u64::from(entry.gap) << index_bits | u64::from(entry.value))
        });
        self.words
    }
}

impl Eie {
    /// The words to send to `s_load`, after which the engine runs `layers` as a chain.
    pub fn image(&self, layers: &[Layer]) -> Result<Vec<u64>, Error> {
        self.check(layers)?;
        let mut records = Vec::new();
        let mut biases = Vec::new();
        let mut first_column = 0;
        for (index, layer) in layers.iter().enumerate() {
            let fields = [
                (first_column, layer_field::FIRST_COLUMN),
                (layer.matrix.columns(), layer_field::COLUMNS),
                (layer.matrix.rows().div_ceil(self.pes), layer_field::ROWS),
                (layer.shift as usize, layer_field::SHIFT),
                (layer.relu.into(), layer_field::RELU),
                ((index + 1 == layers.len()).into(), layer_field::IS_FINAL),
            ];
            records.push(fields.iter().map(|&(value, low)| (value as u64) << low).sum());
            first_column += layer.matrix.columns();
            // A row that only rounds the layer up to whole PEs gives zero, which is never sent.
            biases.extend(&layer.bias);
            biases.resize(biases.len().next_multiple_of(self.pes), 0);
        }
        let [layer, bias] = self.sections();
        let mut writer = ImageWriter::new(self.geometry());
        writer.section(layer, records.len(), |record, _| records[record]);
        writer.section(bias, biases.len() / self.pes, |row, pe| biases[row * self.pes + pe] as u64);
        Ok(writer.finish(&layers.iter().map(|layer| &layer.matrix).collect::<Vec<_>>()))
    }
}
