//! Committed models, with outputs recorded from TensorFlow Lite Micro.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use lacuna_tflite::{SUPPORTED_OPERATORS, inspect};

use crate::common;

pub fn cases() -> Vec<PathBuf> {
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    ["cases", "operators"].iter().flat_map(|name| common::models_in(&tests.join(name))).collect()
}

pub fn digits() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/digits/digits.tflite")
}

#[test]
fn every_case_is_exact() {
    for model in cases() {
        assert_eq!(common::check_case(&model), Ok(()), "{}", model.display());
    }
}

#[test]
fn the_cases_cover_every_operator() {
    let findings =
        cases().into_iter().flat_map(|model| inspect(&fs::read(model).unwrap()).unwrap().findings);
    let seen: BTreeSet<_> = findings.map(|finding| finding.name).collect();
    let names = SUPPORTED_OPERATORS.iter().map(|operator| operator.name);
    let missing: Vec<_> = names.filter(|&name| !seen.contains(name)).collect();
    assert_eq!(missing, [""; 0]);
}

#[test]
fn the_digit_classifier_is_exact() {
    let graph = lacuna_tflite::read(&fs::read(digits()).unwrap()).unwrap();
    let [samples, expected] = ["samples.npy", "expected.npy"].map(|name| {
        common::Array::read(fs::File::open(digits().with_file_name(name)).unwrap()).bytes()
    });
    let scores = samples
        .chunks(28 * 28)
        .flat_map(|sample| crate::outputs(&graph, &[sample.to_vec()]).concat());
    assert_eq!(scores.collect::<Vec<_>>(), expected);
}
