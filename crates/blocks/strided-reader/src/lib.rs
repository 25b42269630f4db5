//! A programmable generator of row addresses, which crops and reorders a tensor without a copy.
//!
//! A pass reads its first row, then follows a short sequence: a *stride* entry moves `n` rows
//! (signed) and reads one, a *band* entry reads the next `n`. Passes start `superstride` apart,
//! and reading stops after `count` rows, wherever that falls.

mod bench;
mod config;
mod model;
mod rtl;

pub use config::StridedReader;
pub use rtl::{Program, Row, SequenceWrite};
