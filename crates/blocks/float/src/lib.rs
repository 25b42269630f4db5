//! Pipelined IEEE 754 addition and multiplication, in any binary format up to binary64.

mod bench;
mod config;
mod format;
mod model;
mod rtl;
mod stimulus;

pub use config::{FloatUnit, FpAdd, FpMul};
pub use format::{Flags, Format, Outcome};
