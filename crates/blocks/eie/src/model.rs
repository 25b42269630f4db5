//! The golden model: a dense product, with no knowledge of the sparse format.

use crate::matrix::Matrix;

/// Computes `(matrix · x + bias) / 2^shift`, rounded half up and saturated to 16 bits.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layer {
    pub matrix: Matrix,
    /// One for each row.
    pub bias: Vec<i32>,
    /// At most [`MAX_SHIFT`](Self::MAX_SHIFT).
    pub shift: u32,
    /// Turns negative results into zero.
    pub relu: bool,
}

impl Layer {
    pub const MAX_SHIFT: u32 = 31;

    /// The plain product: no bias, shift or ReLU.
    pub fn new(matrix: Matrix) -> Self {
        Self { bias: vec![0; matrix.rows()], matrix, shift: 0, relu: false }
    }

    /// # Panics
    /// If `input` is longer than a row.
    pub fn apply(&self, input: &[i16]) -> Vec<i16> {
        let saturate = |value: i64| value.clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        self.unsaturated(input).into_iter().map(saturate).collect()
    }

    /// The results before they are cut to 16 bits.
    ///
    /// # Panics
    /// If `input` is longer than a row.
    pub fn unsaturated(&self, input: &[i16]) -> Vec<i64> {
        let input = input.iter().map(|&value| i64::from(value));
        let sums = self.matrix.affine(input, self.bias.iter().map(|&bias| bias.into()));
        let divisor = 1i64 << self.shift;
        let floor = if self.relu { 0 } else { i64::MIN };
        sums.into_iter().map(|sum| (sum + divisor / 2).div_euclid(divisor).max(floor)).collect()
    }
}
