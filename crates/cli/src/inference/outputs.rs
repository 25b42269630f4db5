//! A model's outputs, as files and as classes.

use anyhow::Result;
use lacuna_data::Array;
use lacuna_tflite::{Graph, Kind};
use std::path::Path;

/// The file that holds each output, in its declared type and with samples along the first axis.
pub fn encode_outputs(path: &Path, graph: &Graph, samples: &[Vec<Vec<i8>>]) -> Result<Vec<u8>> {
    let array = |position: usize| {
        let declared = graph.declared_output(position);
        let shape =
            [&[samples.len()], declared.shape.strip_prefix(&[1]).unwrap_or(&declared.shape)]
                .concat();
        let values: Vec<i8> =
            samples.iter().flat_map(|outputs| &outputs[position]).copied().collect();
        match graph.output_to_uint8(position, &values) {
            Some(values) => Array::new(&shape, &values),
            None if declared.kind == Kind::Float32 => {
                Array::new(&shape, &graph.dequantize_output(position, &values))
            }
            None => Array::new(&shape, &values),
        }
    };
    let arrays: Vec<(String, Array)> =
        (0..graph.outputs.len()).map(|at| (format!("output_{at}"), array(at))).collect();
    let arrays: Vec<(&str, &Array)> =
        arrays.iter().map(|(name, array)| (name.as_str(), array)).collect();
    Ok(lacuna_data::encode_arrays(path, &arrays)?)
}

/// The position of the largest score; the first, if several are equal.
pub fn classify(scores: &[i8]) -> usize {
    scores.iter().enumerate().rev().max_by_key(|(_, score)| **score).map_or(0, |(class, _)| class)
}
