//! Reads quantised `.tflite` models into a [`lacuna_graph::Graph`], whose reference kernels then
//! give the same bytes as those of TensorFlow Lite Micro.
//!
//! ```no_run
//! let graph = lacuna_tflite::read(&std::fs::read("digits.tflite")?)?;
//! let input = graph.quantize_input(0, &[0.0; 28 * 28]);
//! let values = lacuna_graph::reference::run(&graph, &[&input]);
//! println!("{:?}", values[graph.outputs[0]]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

#[cfg(feature = "random")]
#[doc(hidden)]
pub mod arbitrary;
mod error;
mod file;
pub mod limits;
mod read;
#[allow(deprecated)]
mod released;
mod rescale;
mod tables;

pub use error::Error;
pub use read::{
    Finding, Inspection, Role, SUPPORTED_OPERATORS, SupportedOperator, inspect, inspect_until, read,
};
pub use released::*;
