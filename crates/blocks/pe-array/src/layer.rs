//! Tensors and layers.

/// Planes of 8-bit activations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tensor {
    /// Channels, rows, columns.
    pub shape: [usize; 3],
    /// In row-major order.
    pub values: Vec<i8>,
}

impl Tensor {
    pub fn from_fn(shape: [usize; 3], mut value: impl FnMut(usize, usize, usize) -> i8) -> Self {
        let [channels, rows, columns] = shape;
        let at = |index| value(index / (rows * columns), index / columns % rows, index % columns);
        Self { shape, values: (0..channels * rows * columns).map(at).collect() }
    }

    /// Zero outside the tensor.
    pub fn at(&self, channel: usize, row: isize, column: isize) -> i8 {
        let [channels, rows, columns] = self.shape;
        let (row, column) = (row as usize, column as usize);
        match channel < channels && row < rows && column < columns {
            true => self.values[(channel * rows + row) * columns + column],
            false => 0,
        }
    }
}

/// A convolution and what follows it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layer {
    /// One for each output channel; a depthwise filter has one channel.
    pub filters: Vec<Tensor>,
    pub bias: Vec<i32>,
    pub depthwise: bool,
    pub stride: usize,
    /// Zeros added on every side.
    pub padding: usize,
    /// Sums are shifted right by this much.
    pub shift: u32,
    /// Adds the input of the first layer to the shifted sums.
    pub shortcut: bool,
    pub relu: bool,
    /// Keeps the largest of every 2×2 results.
    pub pool: bool,
}

impl Layer {
    /// A plain convolution, with no bias.
    pub fn new(filters: Vec<Tensor>) -> Self {
        Self {
            bias: vec![0; filters.len()],
            filters,
            depthwise: false,
            stride: 1,
            padding: 0,
            shift: 0,
            shortcut: false,
            relu: false,
            pool: false,
        }
    }

    /// A fully connected layer, with the roles swapped: the matrix, one row for each output, is
    /// the tensor, `width` outputs to a line, and `input` is the one filter. Further planes carry
    /// the biases.
    pub fn fully_connected(
        matrix: &[Vec<i8>],
        bias: &[i16],
        input: &[i8],
        width: usize,
    ) -> (Tensor, Self) {
        // bias = low + 64 × (remainder + 4 × quarter), each part within a byte.
        const QUARTERS: usize = 4;
        let factors = [&[1, 64][..], &[64; QUARTERS]].concat();
        let bias_part = |bias: i16, plane: usize| match plane {
            0 => bias & 63,
            1 => (bias >> 6) % QUARTERS as i16,
            _ => (bias >> 6) / QUARTERS as i16,
        };
        let planes = input.len() + factors.len();
        let shape = [planes, matrix.len().div_ceil(width), width];
        let tensor = Tensor::from_fn(shape, |plane, row, column| {
            let output = row * width + column;
            match plane.checked_sub(input.len()) {
                None => matrix.get(output).map_or(0, |weights| weights[plane]),
                Some(part) => bias.get(output).map_or(0, |&bias| bias_part(bias, part) as i8),
            }
        });
        let filter = Tensor { shape: [planes, 1, 1], values: [input, &factors].concat() };
        (tensor, Self::new(vec![filter]))
    }

    pub(crate) fn kernel(&self) -> [usize; 2] {
        [1, 2].map(|axis| self.filters[0].shape[axis])
    }

    /// The shape of the results before pooling.
    pub(crate) fn result_shape(&self, input: [usize; 3]) -> [usize; 3] {
        let [rows, columns] = [0, 1]
            .map(|axis| (input[axis + 1] + 2 * self.padding - self.kernel()[axis]) / self.stride);
        [self.filters.len(), rows + 1, columns + 1]
    }
}
