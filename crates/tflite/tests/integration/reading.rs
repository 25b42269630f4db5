//! Forms of file that must load, and faults that must be named.

use lacuna_graph::Kind;
use lacuna_tflite::{Error, Role, inspect};

use crate::outputs;
use crate::writer::codes::*;
use crate::writer::{FLOAT32, INT8, INT32, INT64, Model, UINT8, with_input};

/// A VALID 1x2 convolution without a bias, from tensor 0 through weights 1 to tensor 2.
pub fn convolution() -> Model {
    let mut model = with_input(INT8, &[1, 1, 3, 1]);
    let weights = model.tensor(INT8, &[1, 1, 2, 1], vec![2, 3]);
    model.apply(CONV_2D, &[0, weights], &[1, 1, 1], INT8, &[1, 1, 2, 1]);
    model
}

pub fn run(model: &Model, input: &[i8]) -> Vec<i8> {
    outputs(&lacuna_tflite::read(&model.bytes()).unwrap(), &[input.to_vec()]).concat()
}

pub fn refusal(model: &Model) -> String {
    lacuna_tflite::read(&model.bytes()).unwrap_err().to_string()
}

#[test]
fn old_and_new_encodings_mean_the_same() {
    let variants: [fn(&mut Model); 6] = [
        |_| {},
        |model| model.short_codes = true,
        |model| model.trailing_buffers = true,
        |model| model.operators[0].inputs.push(-1),
        |model| model.tensors[0].shape[0] = -1,
        |model| model.tensors[2].shape.clear(),
    ];
    for vary in variants {
        let mut model = convolution();
        vary(&mut model);
        assert_eq!(run(&model, &[1, -2, 5]), [-4, 11]);
    }
}

#[test]
fn open_shapes_are_computed() {
    let mut model = with_input(INT8, &[1, 2, 3]);
    model.tensors[0].signature = vec![-1, 2, 3];
    let [zero, one] = [0, 1].map(|value| model.integers(&[value]));
    let shape = model.apply(SHAPE, &[0], &[], INT32, &[3]);
    let batch = model.apply(STRIDED_SLICE, &[shape, zero, one, one], &[0, 0, 0, 0, 1], INT32, &[]);
    let rest = model.apply(STRIDED_SLICE, &[shape, one, zero, one], &[0, 1], INT32, &[2]);
    let depth = model.apply(REDUCE_PROD, &[rest, zero], &[], INT32, &[]);
    let packed = model.apply(PACK, &[batch, depth], &[2], INT32, &[2]);
    let flat = model.apply(RESHAPE, &[0, packed], &[], INT8, &[1, 1]) as usize;
    model.tensors[flat].signature = vec![-1, -1];

    let graph = lacuna_tflite::read(&model.bytes()).unwrap();
    assert_eq!(graph.tensors[flat].shape, [1, 6]);
    assert_eq!(graph.nodes.iter().map(|node| node.index).collect::<Vec<_>>(), [5]);
    assert_eq!(inspect(&model.bytes()).unwrap().findings[4].verdict, Ok(Role::Folded));
}

#[test]
fn slices_take_an_ellipsis_and_new_axes() {
    // x[None, ..., ::-2]
    let mut model = with_input(INT8, &[2, 3]);
    let (zeros, steps) = (model.integers(&[0, 0, 0]), model.integers(&[1, 1, -2]));
    model.apply(STRIDED_SLICE, &[0, zeros, zeros, steps], &[4, 4, 2, 1], INT8, &[1, 2, 2]);
    assert_eq!(run(&model, &[1, 2, 3, 4, 5, 6]), [3, 1, 6, 4]);
}

#[test]
fn float_edges_leave_the_graph() {
    let mut model = with_input(FLOAT32, &[5]);
    let inner = model.apply(QUANTIZE, &[0], &[], INT8, &[5]);
    model.tensors[1].scales = vec![0.5];
    model.tensors[1].zero_points = vec![10];
    model.apply(DEQUANTIZE, &[inner], &[], FLOAT32, &[5]);

    let graph = lacuna_tflite::read(&model.bytes()).unwrap();
    assert_eq!((&graph.inputs[..], &graph.outputs[..], graph.nodes.len()), (&[1][..], &[1][..], 0));
    let stored = graph.quantize_input(0, &[0.25, -0.25, 1e30, f32::NEG_INFINITY, f32::NAN]);
    assert_eq!(stored, [11, 9, 127, -128, 10]);
    assert_eq!(graph.dequantize_output(0, &stored), [0.5, -0.5, 58.5, -69.0, 0.0]);
    assert_eq!(graph.input_from_uint8(0, &[0]), None);
}

#[test]
fn a_survey_blames_only_the_faulty_operators() {
    let mut model = with_input(INT8, &[4]);
    [CUSTOM, RELU, WHILE, 9999]
        .into_iter()
        .fold(0, |x, code| model.apply(code, &[x], &[], INT8, &[4]));
    let findings = inspect(&model.bytes()).unwrap().findings;
    let verdicts: Vec<_> =
        findings.iter().map(|finding| (&*finding.name, finding.verdict.is_ok())).collect();
    assert_eq!(
        verdicts,
        [("CUSTOM ", false), ("RELU", true), ("WHILE", false), ("builtin code 9999", false)]
    );
    assert!(refusal(&model).starts_with("operator 0 (CUSTOM ): this operator is not supported"));
}

#[test]
fn faults_are_named() {
    let check = |damage: fn(&mut Model), cause: &str| {
        let mut model = convolution();
        damage(&mut model);
        assert!(refusal(&model).contains(cause), "{}", refusal(&model));
    };
    check(|m| m.tensors[0].element_type = FLOAT32, "tensor 0 is float32, not int8");
    check(|m| m.tensors[0].signature = vec![-1, -1, 3, 1], "no fixed length on axis 1");
    check(|m| m.tensors[0].shape[3] = 2, "do not fit an input");
    check(|m| m.tensors[0].scales = vec![f32::NAN], "scale NaN");
    check(|m| m.tensors[0].zero_points = vec![128], "zero point 128");
    check(|m| m.tensors[1].zero_points = vec![3], "symmetrically");
    check(|m| m.tensors[1].scales.clear(), "0 scales");
    check(|m| m.tensors[1].data.clear(), "tensor 1 must be a constant");
    check(|m| m.tensors[1].data.truncate(1), "holds 1 bytes");
    check(
        |m| m.tensors[2].shape[2] = 3,
        "[1, 1, 3, 1], but its inputs and options give [1, 1, 2, 1]",
    );
    check(|m| m.operators[0].options[1] = 0, "stride [1, 0]");
    check(|m| m.operators[0].options.push(4), "fused activation");
    check(|m| m.operators[0].inputs[0] = 2, "read before anything writes it");
    check(|m| m.operators[0].inputs[1] = 7, "tensor 7 does not exist");
    check(|m| m.operators[0].output = 0, "already has a value");
    check(|m| m.tensors[0].shape = vec![1; 7], "rank of tensor 0 (7) exceeds the limit of 6");
    check(|m| m.tensors[0].shape = vec![i32::MAX; 4], "too large");
    assert_eq!(lacuna_tflite::read(b""), Err(Error::NotAModel));
    assert_eq!(lacuna_tflite::read(b"\x93NUMPY\x01\x00"), Err(Error::NotAModel));
}

#[test]
fn a_small_file_cannot_ask_for_unbounded_memory_or_time() {
    let shape = [1, 8192, 8192, 1];
    let mut model = with_input(INT8, &shape);
    (0..20).fold(0, |x, _| model.apply(RELU, &[x], &[], INT8, &shape));
    assert!(refusal(&model).contains("bytes in its tensors"));

    let mut model = with_input(INT8, &shape);
    model.apply(MAX_POOL_2D, &[0], &[0, 1, 1, 1000, 1000], INT8, &shape);
    assert!(refusal(&model).contains("operations in one inference"));
}

#[test]
fn weights_may_be_computed_from_constants() {
    let mut model = with_input(INT8, &[1, 1, 3, 1]);
    let stored = model.tensor(INT8, &[2, 1, 1, 1], vec![2, 3]);
    let order = model.integers(&[1, 2, 0, 3]);
    let weights = model.apply(TRANSPOSE, &[stored, order], &[], INT8, &[1, 1, 2, 1]);
    model.apply(CONV_2D, &[0, weights], &[1, 1, 1], INT8, &[1, 1, 2, 1]);
    assert_eq!(run(&model, &[1, -2, 5]), [-4, 11]);
    assert_eq!(inspect(&model.bytes()).unwrap().findings[0].verdict, Ok(Role::Folded));
}

#[test]
fn uint8_pixels_may_be_cast_and_scaled_in_float() {
    let mut model = with_input(UINT8, &[3]);
    model.tensors[0].scales.clear();
    let real = model.apply(CAST, &[0], &[], FLOAT32, &[3]);
    let quarter = model.tensor(FLOAT32, &[], 0.25f32.to_le_bytes().into());
    let scaled = model.apply(MUL, &[real, quarter], &[], FLOAT32, &[3]);
    model.apply(QUANTIZE, &[scaled], &[], INT8, &[3]);
    let graph = lacuna_tflite::read(&model.bytes()).unwrap();
    assert_eq!(outputs(&graph, &[graph.input_from_uint8(0, &[0, 10, 255]).unwrap()]), [[0, 3, 64]]);
}

#[test]
fn positions_leave_as_int64_or_uint8() {
    let mut model = with_input(INT8, &[1, 200]);
    let axis = model.integers(&[1]);
    let position = model.apply(ARG_MAX, &[0, axis], &[], INT64, &[1]);
    let input = [(0..200).map(|at| i8::from(at >= 150)).collect()];
    let graph = lacuna_tflite::read(&model.bytes()).unwrap();
    assert_eq!(graph.declared_output(0).kind, Kind::Int64);
    assert_eq!(Kind::Int32.decode(&outputs(&graph, &input)[0]), [150]);

    model.apply(CAST, &[position], &[], UINT8, &[1]);
    let graph = lacuna_tflite::read(&model.bytes()).unwrap();
    assert_eq!(graph.output_to_uint8(0, &outputs(&graph, &input)[0]), Some(vec![150]));
}
