//! The PE array as the `npu` uses it: int8 operands in, raw sums out, one matrix at a time.
//!
//! These items serve `lacuna-npu` and `lacuna-compiler`, and change with them.

pub use crate::geometry::Array;
#[cfg(feature = "hardware")]
pub use crate::rtl::int8::{Inputs, Outputs};
