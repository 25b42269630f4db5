//! The reference kernels against outputs recorded from TensorFlow Lite Micro.
//!
//! `LACUNA_CASES` adds folders of cases, separated as in `PATH`; `tools/compare_reference.py`
//! writes such folders.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::models_in;
use lacuna_graph::{Graph, fold_channels, reference};

fn shared(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared").join(folder)
}

#[test]
#[ignore = "needs ../shared"]
fn every_model_and_case_is_exact() {
    let mut folders = vec![shared("models"), shared("cases")];
    folders.extend(std::env::var_os("LACUNA_CASES").iter().flat_map(std::env::split_paths));
    let failures: Vec<_> = folders
        .iter()
        .flat_map(|folder| models_in(folder))
        .filter_map(|model| {
            Some(format!("{}: {}", model.display(), common::check_case(&model).err()?))
        })
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[ignore = "needs ../shared"]
fn every_layer_is_exact() {
    for model in models_in(&shared("models")) {
        let graph = lacuna_tflite::read(&fs::read(&model).unwrap()).unwrap();
        let samples = common::arrays(&model, "input").remove(0).int8();
        let values =
            reference::run(&graph, &[&samples[..graph.tensors[graph.inputs[0]].elements()]]);
        let layers = common::archive(&model.with_extension("layers.npz"));
        assert_eq!(layers.len(), graph.nodes.len());
        for (name, layer) in layers {
            let id: usize = name[1..].trim_end_matches(".npy").parse().unwrap();
            assert!(values[id] == Some(layer.int8()), "{}: {name}", model.display());
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn refusals_name_their_cause() {
    let read = |name: &str| fs::read(shared("cases/refuse").join(name)).unwrap();
    for (name, cause) in [
        ("float-model.tflite", "operator 0 (FULLY_CONNECTED): tensor 0 is float32, not int8"),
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
