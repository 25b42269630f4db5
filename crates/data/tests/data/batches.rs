//! Inputs of every type, and the warnings about their scale.

use lacuna_data::{
    Array, AudioFormat, Batch, BatchOptions, Element, Input, Result, read_batch, write_arrays,
};

use crate::{Scratch, refused};

fn picture(scale: f32, zero_point: i32) -> Input {
    Input::new("x", &[1, 8, 8, 1], Element::I8, scale, zero_point)
}

fn batch(
    name: &str,
    array: &Array,
    input: &Input,
    choose: impl FnOnce(&mut BatchOptions),
) -> Result<Batch> {
    let mut options = BatchOptions::default();
    choose(&mut options);
    read_batch(Scratch::new().array(name, array), std::slice::from_ref(input), &options)
}

/// 64 values from `low` to `high`.
fn ramp(low: f32, high: f32) -> Array {
    Array::vector(&Vec::from_iter((0..64).map(|at| low + (high - low) * at as f32 / 63.0)))
}

#[test]
fn wide_plain_and_boolean_inputs() {
    let scratch = Scratch::new();
    let inputs = [
        Input::new("sound", &[1, 2], Element::I16, 0.001, 0),
        Input::new("tokens", &[1, 2], Element::I64, 0.0, 0),
        Input::new("mask", &[1, 2], Element::Bool, 0.0, 0),
    ];
    let read = |sound: Array, tokens: Array| {
        let mask = Array::from_le_bytes(&[2], Element::Bool, vec![1, 0]);
        write_arrays(
            scratch.path("x.npz"),
            &[("mask", &mask), ("sound", &sound), ("tokens", &tokens)],
        )?;
        let batch = read_batch(scratch.path("x.npz"), &inputs, &BatchOptions::default())?;
        Ok([0, 1, 2].map(|input| batch.values(input, 0).to_vec()))
    };
    let tokens = || Array::vector(&[70_000i64, -1]);
    let expected = Ok([vec![1500, -32768], vec![70_000, -1], vec![1, 0]]);
    assert_eq!(read(Array::vector(&[1500i16, -32768]), tokens()), expected);
    assert_eq!(read(Array::vector(&[1.5, -99.0]), Array::vector(&[70_000.0, -1.0])), expected);
    refused(read(tokens(), tokens()), "from -32768 to 32767");
    refused(read(Array::vector(&[0i16; 2]), Array::vector(&[0.5, 1.0])), "is 0.5");
    let raw = batch("x.bin", &Array::vector(&[-300i16, 300]), &inputs[0], |_| {}).unwrap();
    assert_eq!(raw.values(0, 0), [-300, 300]);
    refused(
        batch("x.npy", &tokens(), &inputs[0], |options| {
            options.meaning = "pixels".parse().unwrap()
        }),
        "--pixel-range",
    );
}

#[test]
fn a_doubtful_scale_names_its_remedy() {
    let (unit, bytes, centred) =
        (picture(1.0 / 255.0, -128), picture(1.0, -128), picture(2.0 / 255.0, -1));
    let dark = Array::vector(&Vec::from_iter(0..64u8));
    for (array, input, remedy) in [
        (dark.clone(), &unit, "--input-values pixels"),
        (Array::vector(&Vec::from_iter(0..64i64)), &unit, "--input-values pixels"),
        (ramp(0., 255.), &unit, "--input-values pixels"),
        (ramp(-63., 63.), &unit, "--input-values quantised"),
        (ramp(-1., 1.), &unit, "--input-range -1..1"),
        (ramp(0., 1.), &bytes, "--input-range 0..1"),
        (ramp(0., 1.), &centred, "--input-range 0..1"),
        (
            ramp(0., 0.01),
            &Input::new("x", &[1, 32, 2], Element::I8, 0.5, 0),
            "as they were scaled in training",
        ),
    ] {
        let warnings = batch("x.npy", &array, input, |_| {}).unwrap().remarks(0).warnings.clone();
        assert!(warnings.len() == 1 && warnings[0].contains(remedy), "{remedy}: {warnings:?}");
    }
    for (array, input) in [
        (ramp(0., 1.), &unit),
        (ramp(0., 255.), &bytes),
        (ramp(-1., 1.), &centred),
        (Array::vector(&[5i8; 64]), &unit),
    ] {
        assert_eq!(batch("x.npy", &array, input, |_| {}).unwrap().remarks(0).warnings, [""; 0]);
    }
    let mended =
        batch("x.npy", &ramp(0., 1.), &bytes, |options| options.levels = "0..1".parse().ok())
            .unwrap();
    assert_eq!(
        ([0, 21, 63].map(|at| mended.values(0, 0)[at]), mended.remarks(0).warnings.len()),
        ([-128, -43, 127], 0)
    );
}

#[test]
fn raw_and_flat_samples() {
    let input = picture(1.0 / 255.0, -128);
    let typed = |array: Array, name: &str| {
        let batch =
            batch("x.bin", &array, &input, |options| options.array.value_type = name.parse().ok())
                .unwrap();
        (batch.names().len(), batch.values(0, 0)[0], batch.remarks(0).warnings.len())
    };
    assert_eq!(typed(Array::vector(&[51u8, 200].repeat(64)), "uint8"), (2, -77, 0));
    assert_eq!(typed(Array::vector(&[0.2f32, 1.0].repeat(64)), "float32"), (2, -77, 0));
    assert_eq!(typed(Array::vector(&[51u8; 128]), ""), (2, 51, 1));
    assert_eq!(
        batch("x.npy", &Array::new(&[3, 64], &[1i8; 192]), &input, |_| {}).unwrap().names().len(),
        3
    );
}

#[test]
fn audio_is_not_taken_for_features() {
    let sound = |length| {
        Array::vector(&vec![1i16; length]).with_audio(AudioFormat { sample_rate: 8000, bits: 16 })
    };
    for length in [64, 8000] {
        refused(
            batch("x.wav", &sound(length), &picture(1.0, 0), |_| {}),
            "the model takes features",
        );
    }
    let flat = Input::new("x", &[1, 40], Element::I8, 1.0, 0);
    refused(batch("x.wav", &sound(50), &flat, |_| {}), "cut or pad the recording to 40");
    assert!(batch("x.wav", &sound(40), &flat, |_| {}).is_ok());
}
