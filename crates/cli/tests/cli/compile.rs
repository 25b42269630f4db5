//! `compile`.

use crate::stored::run_image;
use crate::support::Scratch;
use serde_json::json;

#[test]
fn a_compiled_image_runs_from_its_base_address() {
    let scratch = Scratch::with_digits();
    let printed = scratch.lacuna("compile digits.tflite --out m --base 0x8000_0040 --json").json();
    let manifest: serde_json::Value = serde_json::from_str(&scratch.read("m/model.json")).unwrap();
    assert_eq!(printed, manifest);
    assert_eq!([&manifest["format"], &manifest["host_ops"]], [&json!(1), &json!(["SOFTMAX"])]);
    assert_eq!([&manifest["input"]["bytes"], &manifest["output"]["bytes"]], [28 * 28, 10]);
    assert_eq!(manifest["base"], 0x8000_0040u32);
    run_image(&scratch, &scratch.path("m"), &[]);
}

#[test]
fn a_base_that_cannot_work_is_refused() {
    let scratch = Scratch::with_digits();
    for (base, cause) in [
        ("8", "not a multiple of 64"),
        ("0xffffffc0", "do not fit 32-bit addresses"),
        ("0x100000000", "expected a 32-bit address"),
    ] {
        scratch.refuses(&format!("compile digits.tflite --out m --base {base}"), cause);
    }
}

#[test]
fn the_c_model_holds_the_image() {
    let scratch = Scratch::with_digits();
    scratch.lacuna("compile digits.tflite --out m --c --name digits").succeeds();
    assert!(scratch.read("m/digits.h").contains("NPU_DIGITS_INPUT_0_BYTES 784u"));
    let source = scratch.read("m/digits.c");
    let literals =
        source.split(['{', '}']).nth(1).unwrap().split(", ").flat_map(str::split_whitespace);
    let bytes: Vec<u8> =
        literals.map(|text| u8::from_str_radix(&text[2..4], 16).unwrap()).collect();
    assert!(bytes == std::fs::read(scratch.path("m/image.bin")).unwrap());
    scratch.refuses(
        "compile digits.tflite --out n --c --name ../x",
        "letters, digits and underscores",
    );
}
