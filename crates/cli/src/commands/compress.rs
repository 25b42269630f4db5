//! `lacuna compress`.

use crate::formats::{BiasFormat, WeightsFormat};
use crate::output::{Output, table};
use crate::remarks::warn;
use crate::settings::SettingsArgs;
use anyhow::{Context, Result, bail};
use lacuna_block::Entry;
use lacuna_data::{Purpose, ValueType};
use lacuna_eie::{Eie, Pruning};
use lacuna_graph::{Node, Op};
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lacuna compress weights.npy --density 0.1 --bias bias.npy --relu --out layer.eie
  lacuna compress model.tflite --layer 0 --set index_bits=8 --out layer.eie

--set and --config take the parameters of the block `eie`. Capacities that you leave unset
grow to fit, and the report names them.")]
pub struct Args {
    /// A matrix with a row for each output (.npy, CSV, a C array, Matrix Market), or a .tflite model
    weights: PathBuf,
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Keep this share of the weights, the largest in magnitude
    #[arg(long, value_name = "0..1", default_value_t = 1.0, allow_negative_numbers = true)]
    density: f64,
    /// Remove the weights whose magnitude is below this
    #[arg(long, value_name = "VALUE", conflicts_with = "density", allow_negative_numbers = true)]
    threshold: Option<f32>,
    /// The operator of a .tflite model, counted from 0
    #[arg(long, value_name = "N")]
    layer: Option<usize>,
    /// A bias for each row [default: the model's, or zero]
    #[arg(long, value_name = "FILE")]
    bias: Option<PathBuf>,
    /// Divide the results by 2^N
    #[arg(long, value_name = "N", default_value_t = 0)]
    shift: u32,
    /// Turn negative results into zero [default: as in the model, or no]
    #[arg(long)]
    relu: bool,
    #[command(flatten)]
    weights_format: WeightsFormat,
    #[command(flatten)]
    bias_format: BiasFormat,
    #[command(flatten)]
    settings: SettingsArgs,
}

/// The engine's values, and so the words of a memory file, have this many bits.
const WORD_BITS: u32 = 16;

/// A layer as the user's file has it.
struct Source {
    shape: (usize, usize),
    weights: Vec<f32>,
    weight_bytes: usize,
    bias: Vec<f64>,
    relu: bool,
}

impl Source {
    fn matrix(path: &Path, format: &WeightsFormat) -> Result<Self> {
        let array =
            format.reader(Purpose::Matrix).words(ValueType::signed(WORD_BITS)).read(path)?;
        let shape = array.matrix_shape()?;
        // Text is read as 64-bit numbers, which would flatter every ratio.
        let weight_bytes = array.element().size().min(size_of::<f32>());
        Ok(Self {
            shape,
            weights: array.to_f32()?,
            weight_bytes,
            bias: vec![0.0; shape.0],
            relu: false,
        })
    }

    fn model(bytes: &[u8], wanted: Option<usize>) -> Result<Self> {
        let graph = lacuna_tflite::read(bytes)?;
        graph.warnings.iter().for_each(warn);
        let layers: Vec<_> = graph
            .nodes
            .iter()
            .filter_map(|node| match &node.op {
                Op::Dense { filters } | Op::Conv { filters, .. } => Some((node, filters)),
                _ => None,
            })
            .collect();
        let shape = |filters: &lacuna_graph::Filters| {
            (filters.bias.len(), filters.weights.len() / filters.bias.len())
        };
        let is_wanted = |node: &Node| wanted.map_or(layers.len() == 1, |index| index == node.index);
        let Some((node, filters)) = layers.iter().find(|(node, _)| is_wanted(node)) else {
            if layers.is_empty() {
                bail!("has no fully connected or convolution layer");
            }
            let choices = layers.iter().map(|(node, filters)| {
                let (rows, columns) = shape(filters);
                format!("\n  --layer {:<3} {} {rows} x {columns}", node.index, node.name)
            });
            bail!("choose one of its layers:{}", choices.collect::<String>());
        };
        let zero_point = graph.tensors[node.output()].zero_point;
        Ok(Self {
            shape: shape(filters),
            weights: filters.weights.iter().map(|&weight| weight.into()).collect(),
            weight_bytes: 1,
            bias: filters.bias.iter().map(|&bias| bias.into()).collect(),
            relu: i32::from(filters.range.min) == zero_point,
        })
    }
}

impl Args {
    fn source(&self) -> Result<Source> {
        let path = &self.weights;
        let is_model = lacuna_data::holds_model(path);
        match (is_model, self.layer) {
            (true, _) => Source::model(&lacuna_data::read_model(path)?, self.layer)
                .with_context(|| path.display().to_string()),
            (false, None) => Source::matrix(path, &self.weights_format),
            (false, Some(_)) => {
                lacuna_data::read_model(path).context("--layer needs a .tflite model")?;
                bail!("--layer needs a .tflite model, and {} is not one", path.display())
            }
        }
    }

    pub fn run(self, output: Output) -> Result<()> {
        let assignments = self.settings.assignments(&Entry::of::<Eie>())?;
        let config = Eie::new(&assignments)?;
        lacuna_data::check_writable(&self.out)?;
        let mut source = self.source()?;
        if let Some(path) = &self.bias {
            let reader = self.bias_format.reader(Purpose::List).words(ValueType::signed(WORD_BITS));
            source.bias =
                reader.at_most(source.shape.0.max(1 << 20)).read(path)?.into_vector()?.to_f64()?;
        }
        let pruning = self.threshold.map_or(Pruning::Density(self.density), Pruning::Threshold);
        let (layer, distortion) =
            lacuna_eie::compress(source.shape, &source.weights, pruning, &config)?;
        drop(source.weights);
        let layer = layer
            .with_bias(source.bias)?
            .with_shift(self.shift)?
            .with_relu(self.relu || source.relu);
        let engine = Eie::fitting(&assignments, &[layer.layer(0)?])?.assignments();
        let (sizes, bytes) = (layer.sizes(source.weight_bytes), layer.to_bytes());
        lacuna_data::write_atomic(&self.out, &bytes)?;

        let steps = [
            ("dense", sizes.dense, 0.0),
            ("pruned", sizes.pruned, distortion.after_pruning),
            ("shared", sizes.shared, distortion.after_sharing),
            ("file", bytes.len(), distortion.after_sharing),
        ];
        let mut lines = vec![["step", "bytes", "ratio", "error"].map(String::from).to_vec()];
        lines.extend(steps.map(|(step, size, error)| {
            let ratio = sizes.dense as f64 / size as f64;
            vec![
                step.into(),
                size.to_string(),
                format!("{ratio:.2}"),
                format!("{:.2}%", 100.0 * error),
            ]
        }));
        let (rows, columns) = source.shape;
        let (nonzeros, values) = (layer.matrix().nonzeros(), layer.matrix().codebook().len() - 1);
        let density = nonzeros as f64 / (rows * columns) as f64;
        let bridges = sizes.entries - nonzeros;
        let options: String = engine.iter().map(|setting| format!(" --set {setting}")).collect();
        let text = format!(
            "{rows} outputs x {columns} inputs: {nonzeros} weights ({:.1}%), {values} shared values, \
             {bridges} bridges\n\n{}\nlargest change in a weight: {:.4e}\n\
             hardware that holds it: lacuna gen eie{options}",
            100.0 * density,
            table(&lines),
            distortion.largest
        );
        let steps =
            steps.map(|(step, bytes, error)| json!({"step": step, "bytes": bytes, "error": error}));
        let document = json!({
            "rows": rows, "columns": columns, "nonzeros": nonzeros, "density": density,
            "shared_values": values, "bridges": bridges, "fraction_bits": layer.fraction_bits(),
            "steps": steps, "largest_error": distortion.largest, "settings": engine,
        });
        output.print(document, &text)
    }
}
