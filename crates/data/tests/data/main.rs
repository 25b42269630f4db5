mod batches;
mod binary;
mod fuzz;
#[cfg(feature = "images")]
mod images;
mod instruments;
mod labels;
mod matching;
mod models;
mod output;
mod pasted;
mod samples;
mod text;
mod words;

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use lacuna_data::{
    Array, ArrayOptions, InputElement, InputSpec, Purpose, Result, ValueType, read_array,
    read_array_as,
};

/// A temporary folder whose name has a space and two scripts in it.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::TempDir::with_prefix("données 数据 ").unwrap())
    }

    fn root(&self) -> &Path {
        self.0.path()
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    fn array(&self, name: &str, array: &Array) -> PathBuf {
        self.file(name, lacuna_data::encode_array(name, array).unwrap())
    }

    fn listing(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.root()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Array> {
    read_array(Scratch::new().file(name, bytes))
}

fn read_as(name: &str, bytes: impl AsRef<[u8]>, options: &ArrayOptions) -> Result<Array> {
    read_array_as(Scratch::new().file(name, bytes), options)
}

/// The options of a block that takes `width` signed bits.
fn signed(width: u32, purpose: Purpose) -> ArrayOptions {
    let mut options = ArrayOptions::default();
    (options.word_type, options.words_must_fit) = (Some(ValueType::signed(width)), true);
    options.purpose = purpose;
    options
}

fn numbers(array: &Array) -> Vec<f64> {
    array.to_f64().unwrap()
}

#[track_caller]
fn warns(array: &Array, cause: &str) {
    let warnings = &array.remarks().warnings;
    assert!(warnings.iter().any(|text| text.contains(cause)), "expected {cause:?} in {warnings:?}");
}

/// Asserts an error that names a scratch file and contains `cause`.
#[track_caller]
fn refused<T: Debug>(result: Result<T>, cause: &str) {
    let message = result.expect_err(cause).to_string();
    assert!(
        message.contains("données 数据") && message.contains(cause),
        "expected {cause:?} in: {message}"
    );
}

fn npy(descr: &str, fortran_order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {fortran_order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

fn int8_input(shape: &[usize]) -> InputSpec {
    InputSpec {
        name: "x".into(),
        shape: shape.to_vec(),
        element: InputElement::Int8,
        scale: 0.5,
        zero_point: -3,
    }
}
