//! A model's inputs, from the user's files.

use crate::formats::{InputFormat, tell};
use anyhow::{Result, ensure};
use lacuna_data::{Background, Batch, BatchOptions, Element, Input, Labelling, Levels};
use lacuna_data::{Meaning, PixelScale, Purpose};
use lacuna_graph::{Graph, Kind};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct InputArgs {
    /// Samples: .npy, .npz, CSV, raw bytes, an image, or a folder of these
    #[arg(long, value_name = "FILE")]
    pub input: PathBuf,
    /// What an array's numbers are: auto (integers are quantised, reals are not), quantised, real or pixels
    #[arg(long, value_name = "KIND", default_value = "auto")]
    input_values: Meaning,
    /// An array holds pixels, with black and white at these values, such as 0..1
    #[arg(long, value_name = "LOW..HIGH", allow_hyphen_values = true)]
    input_range: Option<Levels>,
    /// The reals that black and white become, as LOW..HIGH; `full` is the input's whole range
    #[arg(long, value_name = "RANGE", default_value = "full", allow_hyphen_values = true)]
    pixel_range: PixelScale,
    /// What shows through a transparent image: black or white [default: black, unless the picture is dark]
    #[arg(long, value_name = "COLOUR")]
    background: Option<Background>,
    #[command(flatten)]
    format: InputFormat,
}

/// The inputs of one inference, each as the bytes of its tensor.
pub struct Sample {
    pub name: String,
    values: Vec<Vec<i8>>,
}

impl Sample {
    pub fn inputs(&self) -> Vec<&[i8]> {
        self.values.iter().map(Vec::as_slice).collect()
    }
}

fn describe(graph: &Graph, position: usize) -> Input {
    let declared = graph.declared_input(position);
    let is_float = declared.kind == Kind::Float32;
    let quantised = if is_float { &graph.tensors[graph.inputs[position]] } else { declared };
    let element = match quantised.kind {
        Kind::Bool => Element::Bool,
        Kind::Uint8 => Element::U8,
        Kind::Int16 => Element::I16,
        Kind::Int32 => Element::I32,
        Kind::Int64 => Element::I64,
        _ => Element::I8,
    };
    let (scale, zero_point) = (quantised.scale, quantised.zero_point);
    let mut input = Input::new(&declared.name, &declared.shape, element, scale, zero_point);
    input.is_float = is_float;
    input
}

fn samples(graph: &Graph, batch: &Batch) -> Vec<Sample> {
    let tensor = |position: usize, values: &[i32]| {
        let narrow: Vec<u8> = values.iter().map(|&value| value as u8).collect();
        let kind = graph.tensors[graph.inputs[position]].kind;
        graph
            .input_from_uint8(position, &narrow)
            .unwrap_or_else(|| kind.encode(values.iter().copied()))
    };
    let sample = |(index, name): (usize, &String)| Sample {
        name: name.clone(),
        values: (0..graph.inputs.len()).map(|at| tensor(at, batch.values(at, index))).collect(),
    };
    batch.names().iter().enumerate().map(sample).collect()
}

impl InputArgs {
    /// At least one sample. Any conversion is stated.
    pub fn read(&self, graph: &Graph) -> Result<Vec<Sample>> {
        Ok(self.read_labelled(graph, &[])?.0)
    }

    /// The samples, and what the files of `labels` say about them.
    pub fn read_labelled(
        &self,
        graph: &Graph,
        labels: &[PathBuf],
    ) -> Result<(Vec<Sample>, Labelling)> {
        let file = self.input.display();
        let inputs: Vec<Input> = (0..graph.inputs.len()).map(|at| describe(graph, at)).collect();
        ensure!(!inputs.is_empty(), "{file}: the model has no input to give it to");
        ensure!(
            self.input_range.is_none()
                || matches!(self.input_values, Meaning::Auto | Meaning::Pixels),
            "--input-range describes pixels, so --input-values cannot be real or quantised"
        );
        let mut options = BatchOptions::default();
        (options.meaning, options.levels) = (self.input_values, self.input_range);
        (options.pixels, options.background) = (self.pixel_range, self.background);
        (options.array, options.skipped) = (self.format.reader(Purpose::Matrix).0, labels.to_vec());
        let batch = lacuna_data::read_batch(&self.input, &inputs, &options)?;
        for position in 0..inputs.len() {
            let which =
                if inputs.len() > 1 { format!(", input {position}") } else { String::new() };
            tell(&format!("{file}{which}"), batch.remarks(position));
        }
        let classes = graph.declared_output(0).elements();
        let labelling = lacuna_data::read_labelling(labels, classes, &batch)?;
        tell("--labels", &labelling.remarks);
        Ok((samples(graph, &batch), labelling))
    }
}
