//! Models that people deploy, and a small one for each kind of operator, on the default npu.

use crate::models_in;
use crate::support::{Run, Scratch, repository};
use lacuna_data::{Array, read_arrays};
use rayon::prelude::*;
use std::path::Path;

/// These take a million cycles or more.
const LARGEST: [&str; 4] = ["face-detection", "face-landmarks", "mobilenet-v2", "mobilenet-v2-035"];
const ON_HOST: [&str; 5] = ["SOFTMAX", "LOG_SOFTMAX", "QUANTIZE", "DEQUANTIZE", "CAST"];
/// LiteRT answered for these, and rounds a fully connected layer once where we round twice.
const ONE_STEP_AWAY: [&str; 3] = ["conv1d-causal-dilated", "dense-on-sequence", "pruned-densify"];

fn is_among(model: &Path, names: &[&str]) -> bool {
    names.iter().any(|&name| model.file_stem().unwrap() == name)
}

/// The outputs of `model` on the RTL, or else `tensors`. `run` fails unless they are the golden model's.
fn run(model: &Path, tensors: &[String]) -> Vec<Array> {
    let scratch = Scratch::new();
    let mut command = scratch.command();
    command.arg("run").arg(model).arg("--input").arg(model.with_extension("input.npz"));
    command.args(tensors.iter().flat_map(|tensor| ["--stop-at", tensor]));
    let run = Run::of(command.args(["--output", "y.npz", "--json"])).json();
    for layer in run["layers"].as_array().unwrap() {
        assert!(
            layer["engine"] != "host" || ON_HOST.iter().any(|&op| layer["op"] == op),
            "{layer}"
        );
    }
    read_arrays(scratch.path("y.npz")).unwrap().into_iter().map(|(_, array)| array).collect()
}

/// The result of each operator that other operators read, if it is one of the file's tensors.
fn inner_tensors(model: &Path) -> Vec<String> {
    let graph = lacuna_tflite::read(&std::fs::read(model).unwrap()).unwrap();
    let read = graph.nodes.iter().flat_map(|node| &node.inputs);
    let written = graph.nodes.iter().flat_map(|node| &node.outputs);
    let inner = written
        .filter(|&id| !graph.tensors[*id].name.is_empty() && read.clone().any(|other| other == id));
    inner.map(usize::to_string).collect()
}

fn is_exact(model: &Path) {
    let recorded = read_arrays(model.with_extension("expected.npz")).unwrap();
    let (mut outputs, inner): (Vec<_>, Vec<_>) =
        recorded.iter().partition(|(name, _)| name.starts_with("output"));
    outputs.sort_by_key(|(name, _)| (name.len(), name));
    let compare = |found: &Array, (name, expected): &(String, Array)| {
        let tolerance = if is_among(model, &ONE_STEP_AWAY) { 1.0 } else { 0.0 };
        let is_near = found
            .iter()
            .zip(expected.iter())
            .all(|(a, b)| (a.real() - b.real()).abs() <= tolerance);
        assert_eq!((found.len(), found.element()), (expected.len(), expected.element()));
        assert!(is_near, "{name} of {} differs", model.display());
    };
    let found = run(model, &[]);
    assert_eq!(found.len(), outputs.len());
    found.iter().zip(outputs).for_each(|(found, expected)| compare(found, expected));

    // Those that were recorded come first.
    let mut tensors: Vec<String> = inner.iter().map(|(name, _)| name[1..].into()).collect();
    let others: Vec<_> =
        inner_tensors(model).into_iter().filter(|id| !tensors.contains(id)).collect();
    tensors.extend(others);
    if !tensors.is_empty() {
        let found = run(model, &tensors);
        assert_eq!(found.len(), tensors.len());
        found.iter().zip(inner).for_each(|(found, expected)| compare(found, expected));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn each_kind_of_operator_is_exact() {
    models_in("cases/operators").par_iter().for_each(|model| is_exact(model));
}

#[test]
#[ignore = "needs ../shared"]
fn smaller_models_are_exact() {
    models_in("zoo")
        .par_iter()
        .filter(|model| !is_among(model, &LARGEST))
        .for_each(|model| is_exact(model));
}

#[test]
#[ignore = "needs ../shared"]
fn largest_models_are_exact() {
    models_in("zoo")
        .par_iter()
        .filter(|model| is_among(model, &LARGEST))
        .for_each(|model| is_exact(model));
}

#[test]
#[ignore = "needs ../shared"]
fn only_a_softmax_that_is_not_last_needs_the_core() {
    let check = |name: &str, core: usize| {
        let (scratch, model) = (Scratch::new(), repository(&format!("../shared/{name}.tflite")));
        Run::of(scratch.command().arg("check").arg(model).args([
            "--json",
            "--set",
            &format!("vector_core={core}"),
        ]))
    };
    let checked = check("cases/operators/softmax-mid-graph", 1).json();
    let softmax = checked["operators"]
        .as_array()
        .unwrap()
        .iter()
        .find(|operator| operator["op"] == "SOFTMAX");
    assert_eq!(softmax.unwrap()["engine"], "core");
    check("cases/operators/softmax-mid-graph", 0).fails(2, "set vector_core=1");
    for name in ["models/resnet8", "zoo/face-landmarks", "zoo/wake-word-v2"] {
        check(name, 0).succeeds();
    }
}
