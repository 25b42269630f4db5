//! Chains of layers: whether they fit an engine, and the words that load them.

use crate::config::{Eie, params};
use crate::error::{Error, require};
use crate::geometry::{layer_field, word};
use crate::image::ImageWriter;
use crate::matrix::{most_entries, shares};
use crate::model::Layer;
use lacuna_block::ConfigError;
use lacuna_hdl::index_bits;

impl Eie {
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

    /// The words to send to `s_load`, after which the engine runs `layers` as a chain.
    pub fn image(&self, layers: &[Layer]) -> Result<Vec<u64>, Error> {
        self.check(layers)?;
        let array = self.array();
        let mut records = Vec::new();
        let mut biases = Vec::new();
        let mut first_column = 0;
        for (index, layer) in layers.iter().enumerate() {
            let fields = [
                (layer_field::FIRST_COLUMN, first_column),
                (layer_field::COLUMNS, layer.matrix.columns()),
                (layer_field::ROWS, layer.matrix.rows().div_ceil(array.pes)),
                (layer_field::SHIFT, layer.shift as usize),
                (layer_field::RELU, layer.relu.into()),
                (layer_field::IS_FINAL, (index + 1 == layers.len()).into()),
            ];
            records.push(word(fields));
            first_column += layer.matrix.columns();
            // A row that only rounds the layer up to whole PEs gives zero, which is never sent.
            biases.extend(&layer.bias);
            biases.resize(biases.len().next_multiple_of(array.pes), 0);
        }
        let [layer, bias] = self.sections();
        let mut writer = ImageWriter::new(&self.geometry);
        writer.section(layer, records.len(), |record, _| records[record]);
        writer
            .section(bias, biases.len() / array.pes, |row, pe| biases[row * array.pes + pe] as u64);
        Ok(writer.finish(&layers.iter().map(|layer| &layer.matrix).collect::<Vec<_>>()))
    }

    /// Refuses layers that do not form a chain or do not fit.
    fn check(&self, layers: &[Layer]) -> Result<(), Error> {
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
        let array = self.array();
        let matrices = || layers.iter().map(|layer| &layer.matrix);
        let labels = matrices().map(|matrix| matrix.codebook().len()).max().unwrap_or(1);
        let rows: usize = matrices().map(|matrix| matrix.rows().next_multiple_of(array.pes)).sum();
        let entries = most_entries(&shares(matrices(), array.pes, array.gap_bits));
        let outputs = array.outputs.next_multiple_of(array.pes);
        [
            ("index_bits", array.index_bits, index_bits(labels)),
            ("inputs", array.inputs, matrices().map(|matrix| matrix.columns()).sum()),
            (
                "outputs",
                array.outputs,
                if rows <= outputs { rows.min(array.outputs) } else { rows },
            ),
            ("entries", array.entries, entries),
            ("layers", self.geometry.layers, layers.len()),
        ]
        .map(|(param, present, needed)| Need { param, present, needed })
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
