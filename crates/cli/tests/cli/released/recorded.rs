//! Reads the record of the release.

use crate::support::Scratch;
use serde_json::Value;
use std::path::{Path, PathBuf};

pub fn recorded(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release-0.1.0").join(name)
}

/// The documents of a file that has one on each line.
pub fn documents(name: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(recorded(name)).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[track_caller]
pub fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

pub fn copy_files(folder: &Path, scratch: &Scratch) {
    for file in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), scratch.path(".").join(file.file_name())).unwrap();
    }
}

/// Holds the files that the recorded commands read.
pub fn with_recorded_files() -> Scratch {
    let scratch = Scratch::with_digits();
    copy_files(&recorded("files"), &scratch);
    scratch
}

#[track_caller]
pub fn assert_nothing_broke(breaks: &[String]) {
    assert!(breaks.is_empty(), "release 0.1.0 differs:\n{}", breaks.join("\n"));
}
