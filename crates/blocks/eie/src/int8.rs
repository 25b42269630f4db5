//! The PE array as the `npu` uses it: int8 operands in, raw sums out.
//!
//! These items serve `lacuna-npu` and `lacuna-compiler`, and change with them.

use crate::geometry::Geometry;
use crate::image::ImageWriter;
use crate::matrix::{most_entries, shares};
use crate::{Eie, Matrix};
use lacuna_block::{Block, ConfigError, Param, Settings};
use lacuna_hdl::index_bits;

pub use crate::rtl::int8::{Inputs, Outputs};

const WEIGHT_BITS: usize = 8;
/// An int8 less its zero point.
const ACTIVATION_BITS: usize = 9;

/// One matrix at a time, with the parameters of the `eie` block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Array {
    pub pes: usize,
    pub queue_depth: usize,
    pub index_bits: usize,
    pub gap_bits: usize,
    pub inputs: usize,
    pub outputs: usize,
    pub entries: usize,
}

impl Array {
    /// Optional, so that a device with another engine neither has nor lists them.
    pub fn params() -> Vec<Param> {
        vec![
            Param::optional("pes", 1..=64, "eie, pe-array: processing elements (4)").power_of_two(),
            Param::optional("queue_depth", 1..=256, "eie: columns that can wait in each PE (8)"),
            Param::optional("index_bits", 1..=8, "eie: bits in a weight's label (4)"),
            Param::optional("gap_bits", 1..=8, "eie: bits in a gap (4)"),
            Param::optional("inputs", 2..=16384, "eie: columns held at once (1024)"),
            Param::optional("outputs", 2..=4096, "eie: rows held at once (1024)").power_of_two(),
            Param::optional("entries", 1..=1 << 20, "eie: stored weights in each PE (8192)"),
        ]
    }

    /// For a device that fetches `slices` of `lanes` bytes at once, and rescales `cols` sums.
    pub fn configure(
        settings: &Settings,
        lanes: usize,
        slices: usize,
        cols: usize,
    ) -> Result<Self, ConfigError> {
        let defaults = Settings::parse(&Eie::info().params, &[""; 0])?;
        let value = |name| settings.optional(name).unwrap_or_else(|| defaults.number(name));
        let array = Self {
            pes: value("pes"),
            queue_depth: value("queue_depth"),
            index_bits: value("index_bits"),
            gap_bits: value("gap_bits"),
            inputs: value("inputs"),
            outputs: value("outputs"),
            entries: value("entries"),
        };
        let floors = [
            ("inputs", lanes * slices, "one fetch"),
            ("outputs", array.pes.max(cols), "a row in every PE and a whole group"),
            ("entries", lanes.min(cols) * cols.div_ceil(array.pes), "one tap of a group"),
        ];
        match floors.iter().find(|(name, least, _)| value(name) < *least) {
            Some((name, least, what)) => Err(ConfigError::new(format!(
                "{name}={} must be at least {least}, to hold {what}",
                value(name)
            ))),
            None => Ok(array),
        }
    }

    pub(crate) fn geometry(&self) -> Geometry {
        Geometry {
            pes: self.pes,
            queue_depth: self.queue_depth,
            index_bits: self.index_bits,
            gap_bits: self.gap_bits,
            columns: self.inputs,
            rows: self.outputs.div_ceil(self.pes),
            entries: self.entries,
            layers: 1,
            weight_bits: WEIGHT_BITS,
            sum_bits: WEIGHT_BITS + ACTIVATION_BITS - 1 + index_bits(self.inputs),
        }
    }

    /// The words that load a matrix of int8 weights, or `None` if it does not fit.
    pub fn image(&self, matrix: &Matrix) -> Option<Vec<u64>> {
        let fits = matrix.codebook().len() <= 1 << self.index_bits
            && matrix.rows() <= self.outputs
            && matrix.columns() <= self.inputs
            && most_entries(&shares([matrix], self.pes, self.gap_bits)) <= self.entries;
        fits.then(|| ImageWriter::new(self.geometry()).finish(&[matrix]))
    }
}
