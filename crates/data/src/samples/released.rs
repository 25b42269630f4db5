//! The int8 form of [`read_batch`], as it was first released.

use std::path::Path;

use super::{BatchOptions, Input, InputElement, InputSpec, SampleOptions, read_batch};
use crate::element::Element;
use crate::error::Result;

/// The values of one input tensor for one inference.
#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    /// The file's name, with `[index]` if the file holds several samples.
    pub name: String,
    /// Quantised, in the model's own order, and always int8. **For a uint8 input these are the
    /// uint8 values minus 128**: the same reals under a zero point 128 lower. `value as u8 ^ 0x80`
    /// gives the uint8 back.
    pub values: Vec<i8>,
}

/// Every sample for one input tensor. There is at least one.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Samples {
    pub samples: Vec<Sample>,
    /// Sentences for the user on what was done to the values. `None` if they were already in the model's type.
    pub conversion: Option<String>,
}

/// Reads a file or folder for a model with one input.
pub fn read_samples(
    path: impl AsRef<Path>,
    input: &InputSpec,
    options: &SampleOptions,
) -> Result<Samples> {
    Ok(read_inputs(path, std::slice::from_ref(input), options)?.remove(0))
}

/// [`read_batch`] for inputs of 8 bits, with its notes and warnings joined in one text.
///
/// Returns one [`Samples`] for each of `inputs`, in that order, all of the same length.
pub fn read_inputs(
    path: impl AsRef<Path>,
    inputs: &[InputSpec],
    options: &SampleOptions,
) -> Result<Vec<Samples>> {
    let input = |spec: &InputSpec| {
        let element = if spec.element == InputElement::Uint8 { Element::U8 } else { Element::I8 };
        let is_float = spec.element == InputElement::Float32;
        Input {
            is_float,
            ..Input::new(&spec.name, &spec.shape, element, spec.scale, spec.zero_point)
        }
    };
    let inputs: Vec<Input> = inputs.iter().map(input).collect();
    let options =
        BatchOptions { meaning: options.meaning, pixels: options.pixels, ..Default::default() };
    let batch = read_batch(path, &inputs, &options)?;
    let samples = |(position, input): (usize, &Input)| {
        let offset = input.range().start() + 128;
        let samples = batch.names().iter().enumerate().map(|(index, name)| Sample {
            name: name.clone(),
            values: batch
                .values(position, index)
                .iter()
                .map(|value| (value - offset) as i8)
                .collect(),
        });
        let remarks = batch.remarks(position);
        let sentences = [&remarks.notes[..], &remarks.warnings].concat();
        Samples {
            samples: samples.collect(),
            conversion: (!sentences.is_empty()).then(|| sentences.join(" ")),
        }
    };
    Ok(inputs.iter().enumerate().map(samples).collect())
}
