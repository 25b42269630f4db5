//! The `eie` and `eie-pe` blocks, and whether layers fit them.

use crate::error::require;
use crate::geometry::{Geometry, Section, WORD_BITS};
use crate::matrix::{LONGEST_SIDE, most_entries, shares};
use crate::{Error, Layer, bench, rtl};
use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::Sim;
use lacuna_hdl::{Module, index_bits};

/// Bits in an activation, a shared weight and a result.
pub(crate) const VALUE_BITS: usize = 16;
pub(crate) const BIAS_BITS: usize = 32;

fn params() -> Vec<Param> {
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
    pub(crate) pes: usize,
    pub(crate) queue_depth: usize,
    pub(crate) index_bits: usize,
    pub(crate) gap_bits: usize,
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
    pub(crate) entries: usize,
    pub(crate) layers: usize,
}

impl Eie {
    /// The block with `key=value` assignments applied to its defaults.
    pub fn new(assignments: &[impl AsRef<str>]) -> Result<Self, ConfigError> {
        Self::configure(&Settings::parse(&params(), assignments)?)
    }

    /// As [`new`](Self::new), but each capacity that is not assigned grows to hold `layers`.
    /// One that is assigned and too small is an error.
    pub fn fitting(assignments: &[impl AsRef<str>], layers: &[Layer]) -> Result<Self, Error> {
        let asked = Self::new(assignments)?;
        let mut grown = Vec::new();
        for need in asked.needs(layers).iter().filter(|need| need.needed > need.present) {
            // Powers of two fill block RAMs, and let similar layers share a cached simulator.
            let size = match need.param {
                "index_bits" => need.needed,
                _ => need.needed.next_power_of_two(),
            };
            grown.push(format!("{}={}", need.param, size.min(need.limit())));
        }
        grown.extend(assignments.iter().map(|assignment| assignment.as_ref().to_owned()));
        let config = Self::new(&grown)?;
        config.check(layers)?;
        Ok(config)
    }

    /// The `key=value` assignments that differ from the defaults.
    pub fn assignments(&self) -> Vec<String> {
        let Self { pes, queue_depth, index_bits, gap_bits, inputs, outputs, entries, layers } =
            *self;
        let values = [pes, queue_depth, index_bits, gap_bits, inputs, outputs, entries, layers];
        let changed = params().into_iter().zip(values);
        changed
            .filter(|(param, value)| param.default != Some(lacuna_block::Value::Number(*value)))
            .map(|(param, value)| format!("{}={value}", param.name))
            .collect()
    }

    /// Refuses layers that do not form a chain or do not fit.
    pub(crate) fn check(&self, layers: &[Layer]) -> Result<(), Error> {
        require!(!layers.is_empty(), "there is no layer");
        for (layer, number) in layers.iter().zip(1..) {
            let (rows, biases, shift) = (layer.matrix.rows(), layer.bias.len(), layer.shift);
            require!(rows == biases, "layer {number} has {rows} rows but {biases} biases");
            let most = Layer::MAX_SHIFT;
            require!(shift <= most, "layer {number} shifts by {shift} bits; the most is {most}");
            let taken = layers.get(number).map_or(rows, |next| next.matrix.columns());
            let next = number + 1;
            require!(
                taken == rows,
                "layer {number} gives {rows} values, but layer {next} takes {taken}"
            );
        }
        let needs = self.needs(layers);
        let short = needs.iter().filter(|need| need.needed > need.present).map(Need::advice);
        match short.collect::<Vec<_>>().join("; ") {
            advice if advice.is_empty() => Ok(()),
            advice => Err(ConfigError::new(format!("the weights do not fit: {advice}")).into()),
        }
    }

    fn needs(&self, layers: &[Layer]) -> [Need; 5] {
        let matrices = || layers.iter().map(|layer| &layer.matrix);
        let labels = matrices().map(|matrix| matrix.codebook().len()).max().unwrap_or(1);
        let rows: usize = matrices().map(|matrix| matrix.rows().next_multiple_of(self.pes)).sum();
        let entries = most_entries(&shares(matrices(), self.pes, self.gap_bits));
        let outputs = self.outputs.next_multiple_of(self.pes);
        [
            ("index_bits", self.index_bits, index_bits(labels)),
            ("inputs", self.inputs, matrices().map(|matrix| matrix.columns()).sum()),
            ("outputs", self.outputs, if rows <= outputs { rows.min(self.outputs) } else { rows }),
            ("entries", self.entries, entries),
            ("layers", self.layers, layers.len()),
        ]
        .map(|(param, present, needed)| Need { param, present, needed })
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
            layers: self.layers,
            weight_bits: VALUE_BITS,
            // No sum of products can overflow.
            sum_bits: 2 * VALUE_BITS + index_bits(self.inputs),
        }
    }

    /// The sections that come before the PE array's own.
    pub(crate) fn sections(&self) -> [Section; 2] {
        let rows = self.geometry().rows;
        [
            Section { name: "layer", slots: 1, slot_bits: WORD_BITS, capacity: self.layers },
            Section { name: "bias", slots: self.pes, slot_bits: BIAS_BITS, capacity: rows },
        ]
    }

    fn with_layers(settings: &Settings, layers: usize) -> Self {
        Self {
            pes: settings.number("pes"),
            queue_depth: settings.number("queue_depth"),
            index_bits: settings.number("index_bits"),
            gap_bits: settings.number("gap_bits"),
            inputs: settings.number("inputs"),
            outputs: settings.number("outputs"),
            entries: settings.number("entries"),
            layers,
        }
    }
}

/// What layers ask of one parameter.
struct Need {
    param: &'static str,
    present: usize,
    needed: usize,
}

impl Need {
    fn limit(&self) -> usize {
        let param = params().into_iter().find(|param| param.name == self.param);
        param.and_then(|param| param.max).expect("a capacity is a bounded parameter")
    }

    fn advice(&self) -> String {
        let Self { param, present, needed } = self;
        let remedy =
            if *param == "entries" { "raise `pes` or prune more" } else { "split the work" };
        match self.limit() {
            limit if *needed <= limit => format!("raise `{param}` from {present} to {needed}"),
            limit => format!("they need {param}={needed} and the limit is {limit}, so {remedy}"),
        }
    }
}

impl Block for Eie {
    fn info() -> Info {
        let summary = "Sparse matrix-vector engine that runs chains of compressed layers";
        Info { name: "eie", summary, params: params() }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        Ok(Self::with_layers(settings, settings.number("layers")))
    }

    fn build(&self, m: &mut Module) {
        rtl::engine(m, self);
    }

    fn verify(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::verify(self, None, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::scenario(self, None, sim)
    }
}

/// The `eie-pe` block: one PE of an engine, which takes its own share from the engine's image.
#[derive(Clone, Debug)]
pub struct EiePe {
    engine: Eie,
    pe: usize,
}

impl Block for EiePe {
    fn info() -> Info {
        let mut params = params();
        params.retain(|param| param.name != "layers");
        params.push(Param::number("pe", 0, 0..=63, "which of the PEs this is"));
        let summary = "One processing element of the sparse matrix-vector engine";
        Info { name: "eie-pe", summary, params }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        let (engine, pe) = (Eie::with_layers(settings, 1), settings.number("pe"));
        if pe >= engine.pes {
            return Err(ConfigError::new(format!("pe={pe} must be below pes={}", engine.pes)));
        }
        Ok(Self { engine, pe })
    }

    fn build(&self, m: &mut Module) {
        rtl::single_pe(m, &self.engine, self.pe);
    }

    fn verify(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::verify(&self.engine, Some(self.pe), sim)
    }

    fn scenario(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::scenario(&self.engine, Some(self.pe), sim)
    }
}
