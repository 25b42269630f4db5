//! An array of processing elements (PEs) that spends cycles only on non-zero weights.
//!
//! A PE takes one weight a cycle and applies it to a whole tile of activations. [`rtl::array`] is
//! the arithmetic, which the `npu` also uses. [`PeArray`] adds memories and a controller, and a
//! [`Plan`] runs layers on its simulation.

mod bench;
mod command;
mod config;
mod host;
mod layer;
pub mod model;
mod plan;
pub mod rtl;
mod weights;

pub use config::PeArray;
pub use host::Outcome;
pub use layer::{Layer, Tensor};
pub use plan::{Plan, PlanError};
