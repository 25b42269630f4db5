//! The `npu` as software sees it. The compiler encodes with these tables and the hardware decodes
//! with the same ones, so the two cannot drift apart.
//!
//! The Rust items serve `lacuna-compiler` and `lacuna-npu` and follow them. What is stable is the
//! image format, which [`FORMAT`] numbers, and the registers.

#![doc(hidden)]

mod command;
pub mod format_1;
mod geometry;
mod layout;
mod packet;
mod parameters;
mod payload;
pub mod registers;

pub use command::*;
pub use geometry::*;
pub use layout::*;
pub use packet::*;
pub use parameters::*;
pub use payload::*;
