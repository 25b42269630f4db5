//! Real weights to a stored layer: prune, share, encode.

mod file;
mod huffman;
mod prune;
mod share;

pub use prune::Pruning;

use crate::config::Eie;
use crate::error::{Error, require};
use crate::geometry::{Array, VALUE_BITS};
use crate::matrix::{Matrix, most_entries, shares};
use crate::model::Layer;
use lacuna_hdl::bits_for;

const LARGEST: f64 = i16::MAX as f64;

/// A layer in real numbers: `(W · x + bias) / 2^shift`, then ReLU if asked.
#[derive(Clone, Debug, PartialEq)]
pub struct Compressed {
    /// `W`, times 2^`fraction_bits`.
    matrix: Matrix,
    fraction_bits: u32,
    bias: Vec<f64>,
    shift: u32,
    relu: bool,
    pes: usize,
    index_bits: usize,
    gap_bits: usize,
}

/// How far compression moved the weights. Relative errors are ‖W′ − W‖ ÷ ‖W‖ (Frobenius).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distortion {
    pub nonzeros_after_pruning: usize,
    pub after_pruning: f64,
    pub after_sharing: f64,
    /// The largest change in any one weight.
    pub largest: f64,
}

/// Bytes of the weights after each step. All but the first include gaps and pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sizes {
    /// Every weight, as wide as it came.
    pub dense: usize,
    /// Stored entries, their values as wide as they came.
    pub pruned: usize,
    /// Stored entries as labels, and the codebook: what the PEs hold.
    pub shared: usize,
    /// Stored entries, bridges included.
    pub entries: usize,
}

/// Prunes and shares `weights`, given row by row, for the `pes`, `index_bits` and `gap_bits` of
/// `config`. Whole numbers with few enough distinct values are kept exactly.
pub fn compress(
    (rows, columns): (usize, usize),
    weights: &[f32],
    pruning: Pruning,
    config: &Eie,
) -> Result<(Compressed, Distortion), Error> {
    let Array { pes, index_bits, gap_bits, .. } = *config.array();
    Matrix::check_shape(rows, columns, weights.len())?;
    let unfit = weights.iter().find(|weight| !(-32768.0..=32767.0).contains(*weight));
    if let Some(weight) = unfit {
        return Err(Error::Input(format!(
            "the weight {weight} is outside the codebook's -32768 to 32767; scale the matrix down"
        )));
    }
    let pruned = pruning.apply(weights)?;
    let largest = pruned.iter().fold(0.0, |largest, weight| weight.abs().max(largest));
    let whole = pruned.iter().all(|&weight| f32::from(weight as i16) == weight);
    let fraction_bits = if whole { 0 } else { headroom(largest.into(), LARGEST).min(24) };
    let scale = (1u32 << fraction_bits) as f32;
    let mut fixed: Vec<i16> = pruned.iter().map(|weight| (weight * scale).round() as i16).collect();
    require!(
        largest == 0.0 || fixed.iter().any(|&weight| weight != 0),
        "the largest weight, {largest:e}, rounds to zero in the codebook; scale the matrix up"
    );
    share::share(&mut fixed, (1 << index_bits) - 1);

    let (after_pruning, _) = errors(weights, pruned.iter().copied());
    let (after_sharing, largest) = errors(weights, fixed.iter().map(|&w| f32::from(w) / scale));
    let nonzeros_after_pruning = pruned.iter().filter(|&&weight| weight != 0.0).count();
    let (matrix, bias) = (Matrix::exact(rows, columns, &fixed)?, vec![0.0; rows]);
    Ok((
        Compressed {
            matrix,
            fraction_bits,
            bias,
            shift: 0,
            relu: false,
            pes,
            index_bits,
            gap_bits,
        },
        Distortion { nonzeros_after_pruning, after_pruning, after_sharing, largest },
    ))
}

/// How often `value` can double and stay within `limit`, up to 63.
fn headroom(value: f64, limit: f64) -> u32 {
    (limit / value).log2().clamp(0.0, 63.0) as u32
}

/// The relative error, and the largest absolute one.
fn errors(original: &[f32], changed: impl Iterator<Item = f32>) -> (f64, f64) {
    let (mut signal, mut noise, mut largest) = (0.0, 0.0, 0.0f64);
    for (&before, after) in original.iter().zip(changed) {
        let error = f64::from(after) - f64::from(before);
        signal += f64::from(before) * f64::from(before);
        noise += error * error;
        largest = largest.max(error.abs());
    }
    (if noise == 0.0 { 0.0 } else { (noise / signal).sqrt() }, largest)
}

impl Compressed {
    /// The weights, times 2^[`fraction_bits`](Self::fraction_bits).
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    pub fn fraction_bits(&self) -> u32 {
        self.fraction_bits
    }

    /// Whether weights and biases are all whole numbers.
    pub fn is_whole(&self) -> bool {
        self.fraction_bits == 0 && self.bias.iter().all(|bias| bias.fract() == 0.0)
    }

    /// The `key=value` parameters of the engine that the layer was encoded for.
    pub fn assignments(&self) -> Vec<String> {
        let values =
            [("pes", self.pes), ("index_bits", self.index_bits), ("gap_bits", self.gap_bits)];
        values.map(|(name, value)| format!("{name}={value}")).into()
    }

    pub fn with_bias(self, bias: Vec<f64>) -> Result<Self, Error> {
        let (rows, count) = (self.matrix.rows(), bias.len());
        require!(count == rows, "there are {count} biases for {rows} rows");
        require!(bias.iter().all(|bias| bias.is_finite()), "a bias is not a finite number");
        Ok(Self { bias, ..self })
    }

    /// Divides the results by 2^`shift`.
    pub fn with_shift(self, shift: u32) -> Result<Self, Error> {
        let most = Layer::MAX_SHIFT - self.fraction_bits;
        require!(shift <= most, "the shift is {shift}, but these weights allow at most {most}");
        Ok(Self { shift, ..self })
    }

    pub fn with_relu(self, relu: bool) -> Self {
        Self { relu, ..self }
    }

    /// The integer layer, for inputs and results with `fraction_bits` bits below the point.
    pub fn layer(&self, fraction_bits: u32) -> Result<Layer, Error> {
        let scale = (f64::from(self.fraction_bits) + f64::from(fraction_bits)).exp2();
        let mut layer = Layer::new(self.matrix.clone());
        for (fixed, bias) in layer.bias.iter_mut().zip(&self.bias) {
            let scaled = (bias * scale).round();
            *fixed = scaled as i32;
            require!(
                f64::from(*fixed) == scaled,
                "the bias {bias}, scaled by {scale}, does not fit 32 bits"
            );
        }
        (layer.shift, layer.relu) = (self.fraction_bits + self.shift, self.relu);
        Ok(layer)
    }

    /// The size after each step, for weights that came as `weight_bytes` bytes each.
    pub fn sizes(&self, weight_bytes: usize) -> Sizes {
        let shares = shares([&self.matrix], self.pes, self.gap_bits);
        let entries: usize = shares.iter().map(|share| share.entries().len()).sum();
        let pointers = self.pes * self.matrix.columns() * bits_for(most_entries(&shares));
        let sparse =
            |value_bits: usize| (entries * (value_bits + self.gap_bits) + pointers).div_ceil(8);
        Sizes {
            dense: self.matrix.rows() * self.matrix.columns() * weight_bytes,
            pruned: sparse(8 * weight_bytes),
            shared: sparse(self.index_bits) + self.matrix.codebook().len() * VALUE_BITS / 8,
            entries,
        }
    }

    fn apply(&self, input: &[f64]) -> Vec<f64> {
        let input = input.iter().map(|value| value / f64::from(self.fraction_bits).exp2());
        let sums = self.matrix.affine(input, self.bias.iter().copied());
        let floor = if self.relu { 0.0 } else { f64::NEG_INFINITY };
        sums.into_iter().map(|sum| (sum / f64::from(self.shift).exp2()).max(floor)).collect()
    }
}

/// The most fraction bits, up to 30, with which `inputs` pass through `chain` unsaturated.
pub fn fraction_bits_for(chain: &[Compressed], inputs: &[Vec<f64>]) -> u32 {
    let largest = |values: &[f64]| values.iter().fold(0.0, |most, value| value.abs().max(most));
    let mut bits = 30;
    for input in inputs {
        let mut values = input.clone();
        bits = bits.min(headroom(largest(&values), LARGEST));
        for layer in chain {
            values.truncate(layer.matrix.columns());
            values = layer.apply(&values);
            let bias = largest(&layer.bias) * f64::from(layer.fraction_bits).exp2();
            // Rounding makes the hardware's values differ a little from these.
            bits = bits.min(headroom(largest(&values), 0.98 * LARGEST));
            bits = bits.min(headroom(bias, i32::MAX.into()));
        }
    }
    bits
}
