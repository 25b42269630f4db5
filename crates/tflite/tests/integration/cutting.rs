//! Stopping a model early.

use lacuna_graph::{Graph, Kind, reference};
use lacuna_tflite::{Error, arbitrary, inspect, inspect_until};

use crate::writer::codes::*;
use crate::writer::{FLOAT32, INT8, with_input};
use crate::{outputs, recorded};

fn cut(bytes: &[u8], stop_at: &[usize]) -> Result<Graph, Error> {
    inspect_until(bytes, &stop_at.iter().map(usize::to_string).collect::<Vec<_>>())?.into_graph()
}

#[test]
fn a_cut_gives_each_inner_tensor_with_its_state() {
    for model in recorded::cases() {
        let bytes = std::fs::read(&model).unwrap();
        let whole = lacuna_tflite::read(&bytes).unwrap();
        let third_run = |graph: &Graph| {
            let mut state = graph.initial_state();
            let [.., values] = [0, 1, 2].map(|seed| {
                let inputs = arbitrary::inputs(&whole, seed);
                let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
                reference::step(graph, &inputs, &mut state)
            });
            values
        };
        let expected = third_run(&whole);
        for id in whole.operators().map(|nodes| nodes[nodes.len() - 1].output()) {
            match cut(&bytes, &[id]) {
                Ok(graph) => assert_eq!(third_run(&graph)[id], expected[id], "{model:?}, {id}"),
                // The reader's own tensors have no index in the file.
                Err(error) => assert!(error.to_string().contains("no tensor has"), "{error}"),
            }
        }
    }
}

#[test]
fn a_custom_tail_is_cut_off_where_the_host_can_take_over() {
    let mut model = with_input(INT8, &[2]);
    let rectified = model.apply(RELU, &[0], &[], INT8, &[2]);
    let real = model.apply(DEQUANTIZE, &[rectified], &[], FLOAT32, &[2]);
    let anchors = model.tensor(FLOAT32, &[1], vec![0; 4]);
    let boxes = model.apply(CUSTOM, &[real, anchors, 0], &[], FLOAT32, &[2]);
    model.apply(SQUARE, &[boxes], &[], FLOAT32, &[2]);
    let stop_at = inspect(&model.bytes()).unwrap().cut_before(&[2, 3]);
    assert_eq!(stop_at, [real as usize]);
    let graph = cut(&model.bytes(), &stop_at).unwrap();
    assert_eq!(graph.declared_output(0).kind, Kind::Float32);
    assert_eq!(outputs(&graph, &[vec![-4, 9]]), [[0, 9]]);
    assert!(cut(&model.bytes(), &[99]).unwrap_err().to_string().contains("has 6 tensors"));
}

#[test]
fn batches_fold_into_dilation_unless_the_cut_lies_between_them() {
    let mut model = with_input(INT8, &[1, 5, 1, 1]);
    let (block, weights) =
        (model.integers(&[2, 1]), model.tensor(INT8, &[1, 2, 1, 1], vec![1, 10]));
    let (padding, crops) = (model.integers(&[2, 1, 0, 0]), model.integers(&[0, 1, 0, 0]));
    let phases = model.apply(SPACE_TO_BATCH_ND, &[0, block, padding], &[], INT8, &[2, 4, 1, 1]);
    let sums = model.apply(CONV_2D, &[phases, weights], &[1, 1, 1], INT8, &[2, 3, 1, 1]);
    let whole = model.apply(BATCH_TO_SPACE_ND, &[sums, block, crops], &[], INT8, &[1, 5, 1, 1]);
    for (stop_at, is_folded) in [(&[whole][..], true), (&[whole, sums], false)] {
        let stop_at: Vec<_> = stop_at.iter().map(|&id| id as usize).collect();
        let graph = cut(&model.bytes(), &stop_at).unwrap();
        assert_eq!(graph.nodes.len() == 1, is_folded);
        assert_eq!(outputs(&graph, &[vec![1, 2, 3, 4, 5]])[0], [10, 20, 31, 42, 53]);
    }
}
