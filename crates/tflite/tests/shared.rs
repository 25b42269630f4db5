//! The reference kernels against outputs recorded from TensorFlow Lite Micro.
//!
//! `LACUNA_CASES` adds folders of cases, separated as in `PATH`; `tools/compare_reference.py`
//! writes such folders.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use lacuna_tflite::{Graph, reference, survey};

fn shared(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared").join(folder)
}

fn models_in(folder: &Path) -> Vec<PathBuf> {
    let entries =
        fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut models: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    models.retain(|path| path.extension().is_some_and(|extension| extension == "tflite"));
    models.sort();
    assert!(!models.is_empty(), "no models in {}", folder.display());
    models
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
        let graph = Graph::read(&fs::read(&model).unwrap()).unwrap();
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
        ("tile-operator.tflite", "(TILE): this operator is not supported"),
        ("truncated.tflite", "truncated or corrupt"),
    ] {
        let message = Graph::read(&read(name)).unwrap_err().to_string();
        assert!(message.contains(cause), "{name}: {message}");
    }
    let findings = survey(&read("tile-operator.tflite")).unwrap();
    assert!(findings.iter().all(|finding| finding.verdict.is_err() == (finding.name == "TILE")));
}
