//! The parameters of the `eie` and `eie-pe` blocks, and of the array in the `npu`.

use crate::geometry::{Array, Geometry, Section, WORD_BITS};
use crate::matrix::LONGEST_SIDE;
use lacuna_block::{ConfigError, Param, Settings};

const BIAS_BITS: usize = 32;

pub(crate) fn params() -> Vec<Param> {
    vec![
        Param::number("pes", 4, 1..=64, "processing elements; row i belongs to PE i mod pes"),
        Param::number("queue_depth", 8, 1..=256, "columns that can wait in each PE"),
        Param::number("index_bits", 4, 1..=8, "bits in a weight's label"),
        Param::number("gap_bits", 4, 1..=8, "bits in a gap"),
        Param::number("inputs", 1024, 1..=LONGEST_SIDE, "columns of all loaded layers"),
        Param::number("outputs", 1024, 1..=LONGEST_SIDE, "rows of all loaded layers"),
        Param::number("entries", 8192, 1..=1 << 24, "stored weights in each PE"),
        Param::number("layers", 4, 1..=16, "layers in the longest chain"),
    ]
}

/// The `eie` block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Eie {
    pub(crate) geometry: Geometry,
}

impl Eie {
    /// The block with `key=value` assignments applied to its defaults.
    pub fn new(assignments: &[impl AsRef<str>]) -> Result<Self, ConfigError> {
        let settings = Settings::parse(&params(), assignments)?;
        Ok(Self::with_layers(&settings, settings.number("layers")))
    }

    /// The `key=value` assignments that differ from the defaults.
    pub fn assignments(&self) -> Vec<String> {
        let Array { pes, queue_depth, index_bits, gap_bits, inputs, outputs, entries } =
            *self.array();
        let layers = self.geometry.layers;
        let values = [pes, queue_depth, index_bits, gap_bits, inputs, outputs, entries, layers];
        let changed = params().into_iter().zip(values);
        changed
            .filter(|(param, value)| param.default != Some(lacuna_block::Value::Number(*value)))
            .map(|(param, value)| format!("{}={value}", param.name))
            .collect()
    }

    pub(crate) fn array(&self) -> &Array {
        &self.geometry.array
    }

    /// The sections that come before the PE array's own.
    pub(crate) fn sections(&self) -> [Section; 2] {
        let (layers, rows) = (self.geometry.layers, self.geometry.rows());
        [
            Section { name: "layer", slots: 1, slot_bits: WORD_BITS, capacity: layers },
            Section { name: "bias", slots: self.array().pes, slot_bits: BIAS_BITS, capacity: rows },
        ]
    }

    pub(crate) fn with_layers(settings: &Settings, layers: usize) -> Self {
        Self { geometry: Geometry::int16(Array::from_values(|name| settings.number(name)), layers) }
    }
}

/// The `eie-pe` block: one PE of an engine, which takes its own share from the engine's image.
#[derive(Clone, Debug)]
pub struct EiePe {
    pub(crate) engine: Eie,
    pub(crate) pe: usize,
}

impl EiePe {
    pub(crate) fn params() -> Vec<Param> {
        let mut params = params();
        params.retain(|param| param.name != "layers");
        params.push(Param::number("pe", 0, 0..=63, "which of the PEs this is"));
        params
    }

    pub(crate) fn new(settings: &Settings) -> Result<Self, ConfigError> {
        let [pe, pes] = ["pe", "pes"].map(|name| settings.number(name));
        if pe >= pes {
            return Err(ConfigError::new(format!("pe={pe} must be below pes={pes}")));
        }
        Ok(Self { engine: Eie::with_layers(settings, 1), pe })
    }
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
        let defaults = Settings::parse(&params(), &[""; 0])?;
        let value = |name| settings.optional(name).unwrap_or_else(|| defaults.number(name));
        let array = Self::from_values(value);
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

    fn from_values(value: impl Fn(&'static str) -> usize) -> Self {
        Self {
            pes: value("pes"),
            queue_depth: value("queue_depth"),
            index_bits: value("index_bits"),
            gap_bits: value("gap_bits"),
            inputs: value("inputs"),
            outputs: value("outputs"),
            entries: value("entries"),
        }
    }
}
