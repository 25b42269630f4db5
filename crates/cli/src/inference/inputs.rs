//! A model's inputs, from the user's files.

use crate::remarks::state;
use anyhow::Result;
use lacuna_data::{InputElement, InputSpec, Meaning, PixelScale, SampleOptions};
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
    /// The reals that black and white become, as LOW..HIGH; `full` is the input's whole range
    #[arg(long, value_name = "RANGE", default_value = "full", allow_hyphen_values = true)]
    pixel_range: PixelScale,
}

/// The int8 inputs of one inference.
pub struct Sample {
    pub name: String,
    values: Vec<Vec<i8>>,
}

impl Sample {
    pub fn inputs(&self) -> Vec<&[i8]> {
        self.values.iter().map(Vec::as_slice).collect()
    }
}

fn spec(graph: &Graph, position: usize) -> InputSpec {
    let (declared, inner) =
        (graph.declared_input(position), &graph.tensors[graph.inputs[position]]);
    let (element, quantised) = match declared.kind {
        Kind::Uint8 => (InputElement::Uint8, declared),
        Kind::Float32 => (InputElement::Float32, inner),
        _ => (InputElement::Int8, inner),
    };
    let (name, shape) = (declared.name.clone(), declared.shape.clone());
    InputSpec { name, shape, element, scale: quantised.scale, zero_point: quantised.zero_point }
}

impl InputArgs {
    /// At least one sample. Any conversion is stated on standard error.
    pub fn read(&self, graph: &Graph) -> Result<Vec<Sample>> {
        let specs: Vec<InputSpec> =
            (0..graph.inputs.len()).map(|position| spec(graph, position)).collect();
        anyhow::ensure!(
            !specs.is_empty(),
            "{}: the model has no input to give it to",
            self.input.display()
        );
        let options = SampleOptions { meaning: self.input_values, pixels: self.pixel_range };
        let mut samples: Vec<Sample> = Vec::new();
        for (position, input) in
            lacuna_data::read_inputs(&self.input, &specs, &options)?.into_iter().enumerate()
        {
            input.conversion.iter().for_each(state);
            for (index, sample) in input.samples.into_iter().enumerate() {
                if position == 0 {
                    samples.push(Sample { name: sample.name, values: vec![] });
                }
                let as_uint8: Vec<u8> =
                    sample.values.iter().map(|&value| value as u8 ^ 0x80).collect();
                samples[index]
                    .values
                    .push(graph.input_from_uint8(position, &as_uint8).unwrap_or(sample.values));
            }
        }
        Ok(samples)
    }
}
