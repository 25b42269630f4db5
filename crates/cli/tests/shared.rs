//! Public models and awkward cases on the RTL, against TensorFlow Lite Micro's recorded outputs.

#[path = "shared/benchmarks.rs"]
mod benchmarks;
#[path = "shared/files.rs"]
mod files;
#[path = "cli/support.rs"]
mod support;
#[path = "cli/terminal.rs"]
mod terminal;
#[path = "shared/zoo.rs"]
mod zoo;

use std::path::PathBuf;
use support::repository;

fn models_in(folder: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(repository("../shared").join(folder)).unwrap();
    let mut models: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    models.retain(|path| path.extension().is_some_and(|extension| extension == "tflite"));
    assert!(!models.is_empty(), "{folder} has no models");
    models
}
