//! What the multiplier computes, and how long it takes.

use crate::config::Booth;

pub(crate) fn product(a: i64, b: i64) -> i128 {
    i128::from(a) * i128::from(b)
}

/// A cycle to take the operands, one for each digit, and one to hand over the product.
pub(crate) fn cycles_per_product(config: &Booth) -> u64 {
    config.steps() as u64 + 2
}
