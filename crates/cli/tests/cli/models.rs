//! State, wide types, cuts and warnings, on the golden model.

use crate::support::{Scratch, repository};

/// A scratch folder with a recorded case as `m.tflite`, `x.npz` and `expected.npz`.
fn with_case(name: &str) -> Scratch {
    let (scratch, case) = (Scratch::new(), repository("crates/tflite/tests/operators").join(name));
    for (end, to) in
        [("tflite", "m.tflite"), ("input.npz", "x.npz"), ("expected.npz", "expected.npz")]
    {
        std::fs::copy(case.with_extension(end), scratch.path(to)).unwrap();
    }
    scratch
}

fn arrays(scratch: &Scratch, name: &str) -> Vec<lacuna_data::Array> {
    let named = lacuna_data::read_arrays(scratch.path(name)).unwrap();
    named.into_iter().map(|(_, array)| array).collect()
}

const RUN: &str = "run m.tflite --input x.npz --output y.npz --backend model";

#[test]
fn inputs_and_outputs_keep_their_types() {
    for name in ["arithmetic-int8", "layout-int8", "litert-int8", "arithmetic-int16"] {
        let scratch = with_case(name);
        scratch.lacuna(RUN).succeeds();
        assert!(arrays(&scratch, "y.npz") == arrays(&scratch, "expected.npz"), "{name}");
    }
}

#[test]
fn state_is_carried_unless_samples_are_independent() {
    let scratch = with_case("state-int8");
    let expected = arrays(&scratch, "expected.npz");
    scratch.lacuna(RUN).succeeds();
    assert!(arrays(&scratch, "y.npz") == expected);

    scratch.lacuna(&format!("{RUN} --independent")).succeeds();
    // The last output holds the last three samples, and before them the initial state.
    let found = arrays(&scratch, "y.npz").pop().unwrap();
    let (first, samples) = (&expected[expected.len() - 1].le_bytes()[..12], found.le_bytes());
    assert_eq!(&samples[..12], first);
    assert!(samples.chunks(12).all(|rows| rows[..8] == first[..8]));
}

#[test]
fn a_model_stops_at_an_index_or_a_name() {
    let scratch = Scratch::with_digits();
    let whole = scratch.lacuna("compile digits.tflite --out m --json").json();
    let last = &whole["output"]["tensor"];
    let cut = format!("digits.tflite --stop-at {last} --stop-at input0");
    let manifest = scratch.lacuna(&format!("compile {cut} --out m --json")).json();
    assert_eq!(manifest["host_ops"], serde_json::json!([]));
    scratch.lacuna(&format!("run {cut} --input one.bin --output y.npz --backend model")).succeeds();
    assert_eq!(arrays(&scratch, "y.npz")[1].le_bytes(), scratch.bytes("one.bin"));
    scratch.refuses("check digits.tflite --stop-at logits", "no tensor has the index or name");
}

#[test]
fn a_wrong_scale_is_in_every_form_of_output() {
    let scratch = Scratch::with_digits();
    let sound = scratch.lacuna("compile digits.tflite --out m --json").json();
    let scale = (sound["input"]["scale"].as_f64().unwrap() as f32).to_le_bytes();
    let mut model = scratch.bytes("digits.tflite");
    let at = model.windows(4).rposition(|window| window == scale).unwrap();
    model[at..][..4].copy_from_slice(&9f32.to_le_bytes());
    scratch.write("digits.tflite", model);
    let warning = "operator 0 (CONV_2D): its bias has scale";
    for command in ["check", "run --input one.bin --backend model --report r.html"] {
        let run = scratch.lacuna(&format!("{command} digits.tflite --json"));
        assert!(run.stderr.contains(warning), "{}", run.stderr);
        assert!(run.json()["warnings"].to_string().contains(warning));
    }
    assert!(scratch.read("r.html").contains(warning));
}
