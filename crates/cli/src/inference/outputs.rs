//! A model's outputs, as files and as classes.

use anyhow::Result;
use lacuna_data::{Array, Element};
use lacuna_graph::{Graph, Kind};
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
        let stored = |element| {
            Array::from_le_bytes(&shape, element, values.iter().map(|&byte| byte as u8).collect())
        };
        match declared.kind {
            Kind::Uint8 => {
                Array::new(&shape, &graph.output_to_uint8(position, &values).unwrap_or_default())
            }
            Kind::Float32 => Array::new(&shape, &graph.dequantize_output(position, &values)),
            Kind::Int64 => {
                let wide = Kind::Int32.decode(&values).into_iter().map(i64::from);
                Array::new(&shape, &wide.collect::<Vec<_>>())
            }
            Kind::Int32 => stored(Element::I32),
            Kind::Int16 => stored(Element::I16),
            Kind::Bool => stored(Element::Bool),
            _ => stored(Element::I8),
        }
    };
    let arrays: Vec<(String, Array)> =
        (0..graph.outputs.len()).map(|at| (format!("output_{at}"), array(at))).collect();
    let arrays: Vec<(&str, &Array)> =
        arrays.iter().map(|(name, array)| (name.as_str(), array)).collect();
    crate::formats::encode(path, &arrays)
}

/// The position and value of the largest score; the first, if several are equal. A lone score is
/// the probability of class 1.
pub fn classify(scores: &[f32]) -> (usize, f32) {
    if let [probability] = *scores {
        return ((probability > 0.5).into(), probability);
    }
    scores.iter().copied().enumerate().rev().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

/// Fails if the outputs of so many samples would exhaust memory.
pub fn check_output_size(graph: &Graph, samples: usize) -> Result<()> {
    const MOST_VALUES: usize = 1 << 26;
    let each: usize = graph.outputs.iter().map(|&id| graph.tensors[id].elements()).sum();
    anyhow::ensure!(
        each.saturating_mul(samples) <= MOST_VALUES,
        "{samples} samples give {each} output values each, over the limit of {MOST_VALUES} in all; \
         run fewer at a time"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::classify;

    #[test]
    fn ties_go_to_the_first_class_and_a_lone_score_is_a_probability() {
        assert_eq!(classify(&[0.1, 0.4, 0.4]), (1, 0.4));
        assert_eq!([0.2, 0.5, 0.9].map(|score| classify(&[score]).0), [0, 0, 1]);
    }
}
