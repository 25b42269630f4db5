//! The load and store units.
//!
//! Both walk their registers in steps. A step moves one component of as many records as fit both
//! a 64-bit access and a half of a register, through a byte crossbar.

mod index;
mod load;
mod store;
mod walk;

pub use index::{IndexFault, addresses};
pub use load::load;
pub use store::store;

/// Words in each unit's queues.
const DEPTH: usize = 16;
