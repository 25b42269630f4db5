//! Reads int8 `.tflite` models and runs them exactly as the reference kernels of
//! TensorFlow Lite Micro do.
//!
//! [`Graph::read`] checks every shape and turns every real-valued scale into integers, so
//! later stages need neither bounds checks nor floating point.
//!
//! ```no_run
//! use lacuna_tflite::{Graph, reference};
//!
//! let graph = Graph::read(&std::fs::read("digits.tflite")?)?;
//! let input = graph.quantize_input(0, &[0.0; 28 * 28]);
//! let values = reference::run(&graph, &[&input]);
//! println!("{:?}", values[graph.outputs[0]]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod edge;
mod error;
mod file;
mod fixed_point;
mod fold;
mod graph;
pub mod limits;
mod multiplier;
mod operators;
#[cfg(feature = "random")]
pub mod random;
mod read;
pub mod reference;
mod rescale;
mod tables;

pub use edge::Edge;
pub use error::Error;
pub use fold::fold_channels;
pub use graph::{Filters, Graph, Kind, Node, Op, Range, Tensor, Window};
pub use multiplier::Multiplier;
pub use operators::{SUPPORTED_OPERATORS, SupportedOperator};
pub use read::{Finding, Role, Survey, survey};
