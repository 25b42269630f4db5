//! Timing diagrams as text and SVG, and the comparison of waveform files.

mod diagram;
mod svg;
mod text;

pub use diagram::{Diagram, Lane, Shape, Slot, Value};
