//! EIE: sparse matrix × sparse vector on pruned, weight-shared matrices.
//!
//! [`compress`] makes a [`Compressed`] layer from real weights, and [`Matrix::exact`] takes
//! integers as they are. A [`Simulator`] runs layers on the RTL.
//!
//! ```no_run
//! use lacuna_eie::{Eie, Layer, Matrix, Simulator};
//!
//! let layers = [Layer::new(Matrix::exact(2, 3, &[1i8, 0, -2, 0, 0, 5])?)];
//! let config = Eie::fitting(&["pes=2"], &layers)?;
//! let run = Simulator::build(&config)?.run(&layers, &[vec![4, 9, 1]])?;
//! assert_eq!(run.outputs, [[2, 5]]);
//! println!("{} cycles", run.cycles);
//! # Ok::<(), lacuna_eie::Error>(())
//! ```

mod bench;
mod compress;
mod config;
mod error;
mod geometry;
mod image;
#[doc(hidden)]
pub mod int8;
mod matrix;
mod model;
mod rtl;
mod simulator;

pub use compress::{Compressed, Distortion, Pruning, Sizes, compress, fraction_bits_for};
pub use config::{Eie, EiePe};
pub use error::Error;
pub use matrix::Matrix;
pub use model::Layer;
pub use simulator::{Run, Simulator};
