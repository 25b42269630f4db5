//! `lacuna explore`.

use crate::support::Scratch;

#[test]
fn configurations_are_ranked_and_a_refusal_is_explained() {
    let scratch = Scratch::with_digits();
    let tries = "--try engine=eie --try engine=tile";
    let explored =
        scratch.lacuna(&format!("explore digits.tflite --input one.bin {tries} --json")).json();
    let [tile, eie] = [0, 1].map(|rank| &explored["configurations"][rank]);
    let run = scratch.lacuna("run digits.tflite --input one.bin --json").json();
    assert_eq!(tile["cycles"], run["cycles"]);
    assert_eq!([&tile["multipliers"], &tile["sram_kib"]], [64, 128]);
    assert!(eie["cycles"].is_null() && eie["refused"].as_str().unwrap().contains("index_bits"));
}

#[test]
fn a_misspelt_configuration_is_refused() {
    let arguments = "explore digits.tflite --input one.bin --try lanes=16,tils=2";
    Scratch::with_digits().refuses(arguments, "did you mean `tiles`?");
}
