//! The `npu` as software sees it. The compiler encodes with these tables and the hardware decodes
//! with the same ones, so the two cannot drift apart.
//!
//! The Rust items serve `lacuna-compiler` and `lacuna-npu` and follow them. What is stable is the
//! image format, which [`FORMAT`] numbers, and the registers.

#![doc(hidden)]

mod command;
mod layout;
mod packet;
pub mod pe_array;
pub mod registers;
mod target;

pub use command::*;
pub use packet::*;
pub use target::*;
