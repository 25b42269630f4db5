//! The one place that reads and writes users' files.
//!
//! | To | Call |
//! |---|---|
//! | Read numbers (`.npy`, `.npz`, CSV, source code, memory files, `.coe`, `.mtx`, WAV, raw) | [`read_array`], [`read_array_as`], [`read_arrays`] |
//! | Read text in any Unicode encoding, or bytes | [`read_text`], [`read_bytes`] |
//! | Read a model, from a `.tflite` file or a C array | [`read_model`] |
//! | Read a model's inputs and labels | [`read_batch`], [`read_labelling`] |
//! | Write numbers | [`write_array`], [`write_arrays`], [`write_csv`] |
//! | Write anything, whole or not at all | [`write_atomic`], [`write_files`], [`write_folder`] |
//! | Fail before a long run instead of after it | [`check_writable`], [`check_array_output`], [`check_folder_writable`] |
//!
//! Every [`Error`] names the file and the cause, and [`Remarks`] say what a reader assumed. The `images` feature adds PNG, JPEG and BMP inputs.
//!
//! ```
//! use lacuna_data::{Array, read_array, write_array};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("taps.csv");
//! write_array(&path, &Array::vector(&[3i16, -5, 3]))?;
//! assert_eq!(read_array(&path)?.into_vector()?.to_integers::<i64>()?, [3, -5, 3]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod array;
mod element;
mod error;
mod formats;
mod labels;
mod limits;
mod model;
mod options;
mod output;
mod read;
mod remarks;
mod samples;
mod text;
mod write;

pub use array::{Array, AudioFormat};
pub use element::{Element, Number, Scalar};
pub use error::{Error, Result};
pub use labels::{Labelling, Labels, read_labelling, read_labels};
pub use model::{holds_model, read_model};
pub use options::{ArrayOptions, Purpose, Radix, ValueType};
pub use output::{check_folder_writable, check_writable, write_atomic, write_files, write_folder};
pub use read::{ReadOptions, read_array, read_array_as, read_array_with, read_arrays, read_bytes};
pub use remarks::Remarks;
pub use samples::{
    Background, Batch, BatchOptions, Input, InputElement, InputSpec, Levels, Meaning, PixelScale,
    Sample, SampleOptions, Samples, read_batch, read_inputs, read_samples,
};
pub use text::{decode_source, read_text};
pub use write::{
    check_array_output, encode_array, encode_arrays, write_array, write_arrays, write_csv,
};
