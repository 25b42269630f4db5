//! The engines' back ends. Each has its parameters, the fields of its commands, and what
//! implements `Backend`.
//!
//! These items serve `lacuna-npu`, and change with it.

mod backend;
pub mod eie;
mod part;
pub mod pe_array;
pub mod tile;

pub(crate) use backend::Backend;
pub use backend::Engine;
pub(crate) use part::{Commands, Cut, Input, Part};
