//! Sparse vectors as (value, gap) entries, in software and in hardware.
//!
//! ```
//! use lacuna_csc::{Entry, decode, encode};
//!
//! let entries = encode([0, 0, 7, 0, 0, 0, 0, 9, 0], 2);
//! let pairs: Vec<_> = entries.iter().map(|&Entry { value, gap }| (value, gap)).collect();
//! assert_eq!(pairs, [(7, 2), (0, 3), (9, 0)]);
//! assert_eq!(decode(&entries, 9), Some(vec![0, 0, 7, 0, 0, 0, 0, 9, 0]));
//! ```

mod bench;
mod config;
mod model;
pub mod rtl;

pub use bench::{beats, test_vector};
pub use config::Encoder;
pub use model::{Columns, Entry, decode, encode};
