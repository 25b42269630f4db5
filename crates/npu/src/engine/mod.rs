//! The engines that an `npu` can have: for each, its parameters and its hardware.

mod eie;
mod pe_array;
pub(crate) mod tile;

use crate::rtl::engines::Hardware;
use lacuna_block::{ConfigError, Param, Settings};
use lacuna_isa::Geometry;
use std::sync::Arc;

/// Every engine, in the order in which a build numbers those that it has.
pub(crate) const KINDS: &[Kind] = &[tile::KIND, pe_array::KIND, eie::KIND];

pub(crate) struct Kind {
    pub name: &'static str,
    /// Those that only a build with this engine, or with another that lists them, may set.
    pub params: fn() -> Vec<Param>,
    pub configure: fn(&Settings, &Geometry) -> Result<Engine, ConfigError>,
}

pub(crate) struct Engine {
    pub backend: lacuna_compiler::engine::Engine,
    pub hardware: Arc<dyn Hardware>,
    pub limits: Limits,
}

/// Where an engine's capacity ends, so that the bench can aim there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The products in the longest sum that it holds, or in a long one if that would be slow.
    pub terms: usize,
    /// It holds any weights whose bits are zero but for this many at the top.
    pub weight_bits: usize,
    /// The rows of outputs that it makes at once, if it works in bands.
    pub band_rows: Option<usize>,
}
