//! The zero-skipping tile: `lanes × cols` multipliers that spend no cycle on a zero activation
//! if a later one can take its place.
//!
//! A *slice* is one activation for each lane. An *output* is one dot product for each column,
//! over a run of slices. [`Tile`] is the block, and [`Tile::datapath`] builds its core inside a
//! larger design.

mod bench;
mod config;
mod model;
mod prepare;
mod rtl;

pub use config::Tile;
pub use prepare::{compress_weights, lane_order};
pub use rtl::{Activity, Mode, OperandType, Slices, WeightWord};
