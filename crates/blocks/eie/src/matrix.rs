//! A matrix of shared weights, and each PE's share of it.

use crate::error::{Error, require};
use lacuna_csc::Columns;
use num_traits::NumAssign;

pub(crate) const LONGEST_SIDE: usize = 1 << 16;
const MOST_WEIGHTS: usize = 1 << 27;
/// Rows transposed together, so that both sides stay in the cache.
const BAND: usize = 64;

/// Labels into a codebook of 16-bit weights. Label 0 is zero. A row makes one output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix {
    rows: usize,
    codebook: Vec<i16>,
    /// Column by column.
    labels: Vec<u8>,
}

impl Matrix {
    /// Integer weights, row by row, with at most 255 distinct non-zero values.
    pub fn exact<T: Copy + Into<i16>>(
        rows: usize,
        columns: usize,
        weights: &[T],
    ) -> Result<Self, Error> {
        Self::check_shape(rows, columns, weights.len())?;
        let slot = |weight: i16| usize::from(weight as u16);
        let mut used = vec![false; 1 << 16];
        weights.iter().for_each(|&weight| used[slot(weight.into())] = true);
        let values = (i16::MIN..=i16::MAX).filter(|&value| value != 0 && used[slot(value)]);
        let codebook: Vec<i16> = [0].into_iter().chain(values).collect();
        let distinct = codebook.len() - 1;
        require!(distinct < 256, "{distinct} distinct weights do not fit a codebook of 255");
        let mut label_of = vec![0; 1 << 16];
        for (label, &value) in codebook.iter().enumerate() {
            label_of[slot(value)] = label as u8;
        }
        let mut labels = vec![0; weights.len()];
        for top in (0..rows).step_by(BAND) {
            for column in 0..columns {
                for row in top..rows.min(top + BAND) {
                    let weight = weights[row * columns + column].into();
                    labels[column * rows + row] = label_of[slot(weight)];
                }
            }
        }
        Ok(Self { rows, codebook, labels })
    }

    pub(crate) fn from_columns(rows: usize, codebook: Vec<i16>, labels: Vec<u8>) -> Self {
        Self { rows, codebook, labels }
    }

    pub(crate) fn check_shape(rows: usize, columns: usize, weights: usize) -> Result<(), Error> {
        require!(rows > 0 && columns > 0, "the matrix is empty");
        require!(
            rows.max(columns) <= LONGEST_SIDE && rows * columns <= MOST_WEIGHTS,
            "a {rows} x {columns} matrix is too large: `outputs` and `inputs` go up to \
             {LONGEST_SIDE}, and their product to {MOST_WEIGHTS}; split the matrix"
        );
        require!(weights == rows * columns, "{weights} weights are not {rows} x {columns}");
        Ok(())
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.labels.len() / self.rows
    }

    /// Zero, then the shared values.
    pub fn codebook(&self) -> &[i16] {
        &self.codebook
    }

    /// # Panics
    /// If the position is outside the matrix.
    pub fn weight(&self, row: usize, column: usize) -> i16 {
        self.codebook[usize::from(self.column(column)[row])]
    }

    pub fn nonzeros(&self) -> usize {
        self.labels.iter().filter(|&&label| label != 0).count()
    }

    /// `self · input + bias`, in any type that holds a weight.
    pub(crate) fn affine<T: NumAssign + Copy + From<i16>>(
        &self,
        input: impl IntoIterator<Item = T>,
        bias: impl IntoIterator<Item = T>,
    ) -> Vec<T> {
        let mut sums: Vec<T> = bias.into_iter().collect();
        for (column, value) in input.into_iter().enumerate() {
            for (row, sum) in sums.iter_mut().enumerate() {
                *sum += T::from(self.weight(row, column)) * value;
            }
        }
        sums
    }

    /// The labels of one column.
    pub(crate) fn column(&self, index: usize) -> &[u8] {
        &self.labels[index * self.rows..][..self.rows]
    }
}

/// What each PE stores: rows `pe`, `pe + pes`, … of each matrix, the matrices side by side.
pub(crate) fn shares<'a>(
    matrices: impl IntoIterator<Item = &'a Matrix>,
    pes: usize,
    gap_bits: usize,
) -> Vec<Columns<u8>> {
    let mut shares = vec![Columns::new(gap_bits); pes];
    for column in matrices.into_iter().flat_map(|matrix| matrix.labels.chunks(matrix.rows)) {
        for (pe, share) in shares.iter_mut().enumerate() {
            share.push(column.iter().copied().skip(pe).step_by(pes));
        }
    }
    shares
}

/// Entries in the fullest PE.
pub(crate) fn most_entries(shares: &[Columns<u8>]) -> usize {
    shares.iter().map(|share| share.entries().len()).max().unwrap_or(0)
}
