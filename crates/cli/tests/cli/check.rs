//! `check`, and the tables in its manual.

use crate::support::{Scratch, repository};
use indicatif::HumanCount;
use lacuna_tflite::limits;
use serde_json::Value;

/// Rewrites the last occurrence of `from` in the digits model, where its names and codes are.
fn patch_model(scratch: &Scratch, from: &[u8], to: &[u8]) {
    let mut model = scratch.bytes("digits.tflite");
    let at = model.windows(from.len()).rposition(|window| window == from).unwrap();
    model[at..][..to.len()].copy_from_slice(to);
    scratch.write("digits.tflite", model);
}

fn column<'a>(rows: &'a Value, key: &str) -> Vec<&'a Value> {
    rows.as_array().unwrap().iter().map(|row| &row[key]).collect()
}

#[test]
fn operators_run_where_the_compiler_puts_them() {
    let scratch = Scratch::with_digits();
    let check = scratch.lacuna("check digits.tflite --json").json();
    let manifest = scratch.lacuna("compile digits.tflite --out m --json").json();
    assert_eq!(check["runs"], true);
    assert_eq!(column(&check["operators"], "engine"), column(&manifest["layers"], "engine"));
}

#[test]
fn every_faulty_operator_is_listed_at_once() {
    const CODES: [(u8, u8); 2] = [(17, 48), (9, 119)];
    let scratch = Scratch::with_digits();
    let sound = scratch.lacuna("check digits.tflite --json").json();
    // MAX_POOL_2D becomes TOPK_V2, and FULLY_CONNECTED becomes WHILE.
    for (from, to) in CODES {
        patch_model(&scratch, &[from, 0, 0, 0], &[to]);
    }
    let cause = "digits.tflite: operator 1 (TOPK_V2): this operator is not supported; replace it, \
                 or stop the model before it";
    scratch.refuses("run digits.tflite --input one.bin --output y.npy", cause);
    let run = scratch.refuses("check digits.tflite --json", &format!("{cause} (1 more"));
    let check: Value = serde_json::from_str(&run.stdout).unwrap();
    let engines = column(&sound["operators"], "engine");
    for (operator, engine) in check["operators"].as_array().unwrap().iter().zip(engines) {
        let is_faulty = operator["op"] == "TOPK_V2" || operator["op"] == "WHILE";
        assert_eq!(operator["problem"].is_string(), is_faulty, "{operator}");
        assert_eq!(&operator["engine"], if is_faulty { &Value::Null } else { engine });
    }
}

#[test]
fn a_faulty_tail_gets_the_option_that_works() {
    let scratch = Scratch::with_digits();
    // FULLY_CONNECTED becomes WHILE.
    patch_model(&scratch, &[9, 0, 0, 0], &[119]);
    let printed = scratch.refuses("check digits.tflite", "(WHILE)").stdout;
    let option = printed.split('`').nth(1).unwrap();
    let check = scratch.lacuna(&format!("check digits.tflite {option} --json")).json();
    assert_eq!(check["operators"][0]["op"], "CONV_2D");
    scratch
        .lacuna(&format!("run digits.tflite --input one.bin --backend model {option}"))
        .succeeds();
}

#[test]
fn a_tensor_name_cannot_command_the_terminal() {
    let scratch = Scratch::with_digits();
    patch_model(&scratch, b"input0", b"\x1b[2J\n");
    assert!(scratch.lacuna("check digits.tflite").succeeds().contains("\u{fffd}[2J\u{fffd}0"));
}

#[test]
fn the_manual_has_the_operators_and_limits_of_the_reader() {
    let manual = std::fs::read_to_string(repository("docs/models.md")).unwrap();
    let operators = Scratch::new().lacuna("check --operators --json").json();
    let row = |entry: &Value| {
        format!("\n| `{}` | {} |", entry["op"].as_str().unwrap(), entry["limits"].as_str().unwrap())
    };
    let rows: Vec<String> = operators.as_array().unwrap().iter().map(row).collect();
    for row in &rows {
        assert!(manual.contains(row), "docs/models.md must list: {row}");
    }
    assert!(manual.contains(&format!("the {} operators", rows.len())));
    for (what, limit) in [
        ("Bytes in the file", limits::FILE_BYTES),
        ("Tensors", limits::TENSORS),
        ("Operators", limits::OPERATORS),
        ("Inputs or outputs, of the model or an operator", limits::OPERANDS),
        ("Nodes that the operators become", limits::NODES),
        ("Time steps of an LSTM", limits::STEPS),
        ("Groups of a convolution, unless each has one channel", limits::GROUPS),
        ("Axes of a tensor", limits::RANK),
        ("Values in a tensor", limits::TENSOR_ELEMENTS),
        ("Bytes in all tensors", limits::TOTAL_BYTES),
        ("A kernel size, stride or dilation", limits::WINDOW),
        ("Values in one average", limits::AVERAGED),
        ("Multiply-accumulates and pooling steps", limits::WORK as usize),
    ] {
        let row = format!("| {what} | {} |", HumanCount(limit as u64));
        assert!(manual.contains(&row), "docs/models.md must list: {row}");
    }
}
