//! A dense neural functional unit after DianNao: n² multipliers, n reduction trees and a
//! piecewise-linear curve, on 16-bit fixed point.
//!
//! A [`Job`] is cut into instructions and run on the RTL by [`Nfu::run`].

mod bench;
mod config;
mod curve;
mod driver;
mod instruction;
mod job;
mod model;
mod rtl;

pub use config::Nfu;
pub use curve::Curve;
pub use job::{Error, Job, Run};

/// Bits in an input, a weight and an output.
const VALUE_BITS: usize = 16;

/// The values of one beat: n inputs or outputs, or n² weights, output by output.
type Row = Vec<i16>;
