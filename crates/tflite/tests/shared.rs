//! The reference kernels against outputs recorded from TensorFlow Lite Micro.
//!
//! `LACUNA_CASES` adds folders of cases, separated as in `PATH`; `tools/compare_reference.py`
//! writes such folders.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::models_in;
use lacuna_graph::{Graph, fold_channels, reference};

/// LiteRT answered it, and rounds its last layer, which is fully connected, differently.
const FROM_LITERT: &str = "conv1d-causal-dilated.tflite";

fn shared(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared").join(folder)
}

#[test]
#[ignore = "needs ../shared"]
fn every_model_and_case_is_exact() {
    let mut folders =
        vec![shared("models"), shared("cases"), shared("cases/operators"), shared("zoo")];
    folders.extend(std::env::var_os("LACUNA_CASES").iter().flat_map(std::env::split_paths));
    let failures: Vec<_> = folders
        .iter()
        .flat_map(|folder| models_in(folder))
        .filter(|model| !model.ends_with(FROM_LITERT))
        .filter_map(|model| {
            Some(format!("{}: {}", model.display(), common::check_case(&model).err()?))
        })
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[ignore = "needs ../shared"]
fn dilation_is_folded_back_and_within_a_step_of_litert() {
    let model = shared("cases/operators").join(FROM_LITERT);
    let graph = lacuna_tflite::read(&fs::read(&model).unwrap()).unwrap();
    assert!(graph.nodes.iter().all(|node| !node.name.contains("BATCH")));
    let [inputs, expected] =
        ["input", "expected"].map(|role| common::arrays(&model, role)[0].bytes());
    let samples = inputs.chunks(graph.tensors[graph.inputs[0]].bytes());
    let found =
        samples.flat_map(|x| reference::run(&graph, &[x]).remove(graph.outputs[0]).unwrap());
    let errors: Vec<_> = found.zip(&expected).map(|(a, &b)| a.abs_diff(b)).collect();
    assert_eq!(errors.len(), expected.len());
    assert!(errors.iter().all(|&error| error <= 1) && errors.iter().sum::<u8>() <= 2, "{errors:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn only_models_with_odd_scales_get_warnings() {
    let warnings = |model: &Path| {
        lacuna_tflite::read(&fs::read(model).unwrap()).map(|graph| graph.warnings.len())
    };
    for model in ["models", "cases", "cases/operators", "zoo"]
        .map(shared)
        .iter()
        .flat_map(|at| models_in(at))
    {
        assert!(model.ends_with(FROM_LITERT) || warnings(&model) == Ok(0), "{}", model.display());
    }
    for model in
        models_in(&shared("cases/files")).iter().filter(|model| !model.ends_with("lfs.tflite"))
    {
        assert_eq!(warnings(model), Ok(1), "{}", model.display());
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_layer_is_exact() {
    for model in models_in(&shared("models")) {
        let graph = lacuna_tflite::read(&fs::read(&model).unwrap()).unwrap();
        let samples = common::arrays(&model, "input").remove(0).bytes();
        let values =
            reference::run(&graph, &[&samples[..graph.tensors[graph.inputs[0]].elements()]]);
        let layers = common::archive(&model.with_extension("layers.npz"));
        assert_eq!(layers.len(), graph.nodes.len());
        for (name, layer) in layers {
            let id: usize = name[1..].trim_end_matches(".npy").parse().unwrap();
            assert!(values[id] == Some(layer.bytes()), "{}: {name}", model.display());
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn refusals_name_their_cause() {
    let read = |name: &str| fs::read(shared("cases/refuse").join(name)).unwrap();
    for (name, cause) in [
        (
            "float-model.tflite",
            "operator 0 (FULLY_CONNECTED): tensor 0 is float32, not int8; this is a float model",
        ),
        ("truncated.tflite", "truncated or corrupt"),
    ] {
        let message = lacuna_tflite::read(&read(name)).unwrap_err().to_string();
        assert!(message.contains(cause), "{name}: {message}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn folding_halves_mobilenets_work() {
    let graph = lacuna_tflite::read(&fs::read(shared("models/mobilenet.tflite")).unwrap()).unwrap();
    let folded = fold_channels(&graph);
    for node in &graph.nodes {
        let [before, after] =
            [&graph, &folded].map(|graph| graph.tensors[node.output()].channels());
        println!("{:2} {:18} {before:3} -> {after}", node.index, node.name);
    }
    let macs = |graph: &Graph| graph.nodes.iter().map(|node| graph.macs(node)).sum::<u64>();
    assert_eq!([macs(&graph), macs(&folded)], [7_489_664, 3_727_313]);
}
