//! What the arithmetic blocks' commands share.

use anyhow::Result;
use lacuna_block::Configured;
use lacuna_cosim::{Model, Sim};
use lacuna_data::Array;

pub fn start(block: &Configured) -> Result<Sim> {
    Ok(Model::build(&block.design()?)?.start(1))
}

/// The shape of the results of an array of (a, b) pairs.
pub fn shape_of_pairs(array: &Array) -> Result<Vec<usize>> {
    match array.shape() {
        [2] => Ok(vec![1]),
        [outer @ .., 2] => Ok(outer.to_vec()),
        shape => {
            Err(array.error(format!("has shape {shape:?}, but each row must hold a and b")).into())
        }
    }
}

pub fn pairs<T: Copy>(values: &[T]) -> Vec<(T, T)> {
    values.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect()
}

/// The most bits below the point with which every value fits `width` signed bits. It is negative
/// for values that are too large as they are.
pub fn fraction_bits(values: impl IntoIterator<Item = f64>, width: usize) -> i32 {
    let limit = ((1u64 << (width - 1)) - 1) as f64;
    match values.into_iter().map(f64::abs).fold(0.0, f64::max) {
        0.0 => 0,
        // Within these bounds, a power of two and its reciprocal are both finite.
        peak => (limit.log2() - peak.log2()).floor().clamp(-1022.0, 1022.0) as i32,
    }
}
