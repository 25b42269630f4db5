//! Timing diagrams as text and SVG, and the comparison of waveform files.

mod compare;
mod diagram;
mod file;
mod svg;
mod text;

pub use compare::{Comparison, Difference, compare};
pub use diagram::{Diagram, Lane, Shape, Slot, Value};
pub use file::{Error, Time};
