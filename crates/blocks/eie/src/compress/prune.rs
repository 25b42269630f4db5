//! Removes the weights of least magnitude.

use crate::error::{Error, require};

/// Which weights to remove.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pruning {
    /// All but this share, from 0 to 1.
    Density(f64),
    /// Those of a magnitude below this.
    Threshold(f32),
}

impl Pruning {
    pub(super) fn apply(self, weights: &[f32]) -> Result<Vec<f32>, Error> {
        match self {
            Self::Threshold(least) => {
                require!(least >= 0.0, "the threshold is {least}, but must be 0 or more");
                Ok(weights.iter().map(|&w| if w.abs() < least { 0.0 } else { w }).collect())
            }
            Self::Density(density) => {
                let legal = density > 0.0 && density <= 1.0;
                require!(legal, "the density is {density}, but must be above 0 and at most 1");
                Ok(keep_largest(
                    weights,
                    (density * weights.len() as f64).round().max(1.0) as usize,
                ))
            }
        }
    }
}

fn keep_largest(weights: &[f32], count: usize) -> Vec<f32> {
    let mut kept: Vec<f32> = weights.iter().map(|weight| weight.abs()).collect();
    let least = *kept.select_nth_unstable_by(weights.len() - count, f32::total_cmp).1;
    let tied = kept.iter().filter(|&&size| size == least).count();
    let places = count - kept.iter().filter(|&&size| size > least).count();
    // Integer weights tie in their thousands. Taking the first would empty the last rows.
    let mut credit = 0;
    for (slot, &weight) in kept.iter_mut().zip(weights) {
        credit += if weight.abs() == least { places } else { 0 };
        let wins_tie = credit >= tied;
        credit -= if wins_tie { tied } else { 0 };
        *slot = if wins_tie || weight.abs() > least { weight } else { 0.0 };
    }
    kept
}
