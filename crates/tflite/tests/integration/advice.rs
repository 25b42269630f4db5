//! What users are told about models that cannot run, or that run oddly.

use crate::reading::{convolution, refusal, run};
use crate::writer::codes::*;
use crate::writer::{FLOAT32, INT8, INT32, Model, UINT8, with_input};

#[test]
fn unquantised_kinds_of_model_are_told_apart() {
    let retyped = |activations: u8, weights: u8| {
        let mut model = convolution();
        for (tensor, element_type) in
            model.tensors.iter_mut().zip([activations, weights, activations])
        {
            tensor.element_type = element_type;
        }
        refusal(&model)
    };
    assert!(retyped(FLOAT32, FLOAT32).contains("this is a float model"));
    assert!(retyped(FLOAT32, INT8).contains("this is a hybrid"));
    assert!(retyped(UINT8, UINT8).contains("this is a legacy uint8 model"));

    let mut model = with_input(INT8, &[1, 2, 2, 1]);
    let real = model.apply(DEQUANTIZE, &[0], &[], FLOAT32, &[1, 2, 2, 1]);
    model.apply(MAX_POOL_2D, &[real], &[0, 1, 1, 1, 1], FLOAT32, &[1, 2, 2, 1]);
    assert!(refusal(&model).contains("left this part in float"));
}

#[track_caller]
fn assert_warning(model: &Model, start: &str) {
    let warnings = lacuna_tflite::read(&model.bytes()).unwrap().warnings;
    assert!(warnings.len() == 1 && warnings[0].contains(start), "{warnings:?}");
}

#[test]
fn an_ignored_output_scale_gets_a_warning() {
    let pool = [0, 1, 1, 1, 1];
    for (code, options) in
        [(RELU6, &[][..]), (TANH, &[]), (LOGISTIC, &[]), (RESHAPE, &[]), (MAX_POOL_2D, &pool)]
    {
        let mut model = with_input(INT8, &[1, 1, 3, 1]);
        model.apply(code, &[0], options, INT8, &[1, 1, 3, 1]);
        (model.tensors[1].scales, model.tensors[1].zero_points) = (vec![0.25], vec![-128]);
        assert_warning(&model, "its output has scale 0.25 and zero point -128, which TensorFlow");
        if code == RELU6 {
            assert_eq!(run(&model, &[-3, 4, 90]), [0, 4, 6], "the result stays the reference's");
        }
    }
}

#[test]
fn an_operand_with_a_wrong_scale_gets_a_warning() {
    let mut model = convolution();
    let bias = model.tensor(INT32, &[1], vec![0; 4]);
    model.operators[0].inputs.push(bias);
    assert_eq!(lacuna_tflite::read(&model.bytes()).unwrap().warnings, [""; 0]);
    model.tensors[bias as usize].scales = vec![1.5];
    assert_warning(&model, "operator 0 (CONV_2D): its bias has scale 1.5 instead of 1");

    for (code, what) in [(PADV2, "its padding value"), (MAXIMUM, "its second input")] {
        let mut model = with_input(INT8, &[2]);
        let (value, amounts) = (model.tensor(INT8, &[1], vec![7]), model.integers(&[0, 0]));
        model.tensors[value as usize].scales = vec![2.0];
        let inputs = if code == PADV2 { vec![0, amounts, value] } else { vec![0, value] };
        model.apply(code, &inputs, &[], INT8, &[2]);
        assert_warning(&model, &format!("{what} has scale 2"));
    }
}
