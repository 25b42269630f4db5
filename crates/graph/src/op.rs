//! What nodes compute.

use num_traits::{AsPrimitive, PrimInt};

use crate::Multiplier;
use crate::formula::Formula;

/// The clamp of a fused activation, with `min <= max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range<T = i8> {
    pub min: T,
    pub max: T,
}

impl Range {
    /// No fused activation.
    pub const FULL: Self = Self { min: i8::MIN, max: i8::MAX };
}

impl<T: PrimInt + Into<i32> + 'static> Range<T>
where
    i32: AsPrimitive<T>,
{
    #[inline]
    pub fn clamp(self, value: i32) -> T {
        value.max(self.min.into()).min(self.max.into()).as_()
    }

    pub fn wide(self) -> Range<i32> {
        Range { min: self.min.into(), max: self.max.into() }
    }

    /// The part that int8 can hold.
    pub fn narrow(self) -> Range {
        let [min, max] = [self.min, self.max].map(|end| end.into().clamp(-128, 127) as i8);
        Range { min, max }
    }
}

/// A sliding window over an NHWC tensor. Each pair is rows, then columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub kernel: [usize; 2],
    pub stride: [usize; 2],
    pub dilation: [usize; 2],
    /// Padding at the top and left; the output's shape implies the rest.
    pub pad: [usize; 2],
}

impl Window {
    /// The input rows or columns from the first tap to the last.
    pub fn span(&self, axis: usize) -> usize {
        (self.kernel[axis] - 1) * self.dilation[axis] + 1
    }

    /// Sets the padding for SAME or VALID and returns the output's rows and columns,
    /// which are zero where a VALID window does not fit.
    pub fn fit(&mut self, input: [usize; 2], same: bool) -> [usize; 2] {
        [0, 1].map(|axis| {
            let (span, stride) = (self.span(axis), self.stride[axis]);
            let starts = (input[axis] + 1).saturating_sub(if same { 1 } else { span });
            let output = starts.div_ceil(stride);
            let covered = output.saturating_sub(1) * stride + span;
            self.pad[axis] = covered.saturating_sub(input[axis]) / 2;
            output
        })
    }
}

/// Weights with their rescaling. The sum `bias + Σ (x - input zero point) * weight` wraps at
/// 32 bits. An int8 output is `clamp(multiplier.apply(sum) + output zero point)`. An int32 output
/// is the sum itself, and `multipliers` and `range` then play no part.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Filters {
    /// In the order that each [`Op`] gives. Their zero point is 0.
    pub weights: Vec<i8>,
    /// One for each output channel.
    pub bias: Vec<i32>,
    /// One for each output channel.
    pub multipliers: Vec<Multiplier>,
    pub range: Range,
}

/// How [`Op::Reduce`] combines values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reduction {
    /// Wraps at 32 bits.
    Sum,
    Max,
    Min,
}

/// What a node computes. Below, `x`, `a` and `b` are inputs less their zero points. Operators
/// that only move values take any type, and give the same.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Op {
    /// Weights are `[output channel][row][column][input channel]`.
    Conv {
        window: Window,
        filters: Filters,
    },
    /// Weights are `[row][column][output channel]`. Output channel `c` reads input channel
    /// `c / (output channels / input channels)`.
    Depthwise {
        window: Window,
        filters: Filters,
    },
    /// Weights are `[output channel][depth]`; the input is read as rows of `depth` values.
    Dense {
        filters: Filters,
    },
    /// Products of two int8 tensors, `[batch][rows][depth]` and `[batch][columns][depth]`, as
    /// `[batch][rows][columns]`; the output's shape may split these axes. The sum `Σ a * b`
    /// wraps at 32 bits. An int8 output is `multiplier(sum)` plus its zero point, and an int32
    /// output is the sum itself.
    MatMul {
        multiplier: Multiplier,
    },
    /// The mean of the stored int8 or int16 values that lie inside the input, with ties away
    /// from zero. Zero points play no part.
    AveragePool {
        window: Window,
        range: Range<i32>,
    },
    /// The largest stored int8 or int16 value that lies inside the input.
    MaxPool {
        window: Window,
        range: Range<i32>,
    },
    /// `multiplier(m0(a << left_shift) ± m1(b << left_shift))` plus the output's zero point,
    /// in int8. Both inputs broadcast.
    Add {
        subtract: bool,
        left_shift: u32,
        input_multipliers: [Multiplier; 2],
        multiplier: Multiplier,
        range: Range,
    },
    /// `multiplier(a * b)` plus the output's zero point, in int8. Both inputs broadcast.
    Mul {
        multiplier: Multiplier,
        range: Range,
    },
    /// Any other element-wise arithmetic, on tensors of any types. All inputs broadcast to one
    /// shape, which every output has. There is an output for each of the formula's results.
    Formula(Formula),
    /// `multiplier(Σ x)` plus the output's zero point, in int8 or int16. `axes` ascend, and the
    /// output may or may not keep them. For a mean the multiplier includes the count, so its `q`
    /// can be below 2^30.
    Mean {
        axes: Vec<usize>,
        multiplier: Multiplier,
    },
    /// Combines stored values of any type along `axes`, which are as for [`Op::Mean`]. Zero
    /// points play no part. A sum is int32, and the others have the input's type.
    Reduce {
        axes: Vec<usize>,
        reduction: Reduction,
    },
    /// Any function from one byte to one byte, indexed by the stored input `as u8`.
    Lookup {
        table: Box<[i8; 256]>,
    },
    /// Along the last axis, in int8. `exponentials[d]` is the Q0.31 weight of a value `d` below
    /// the largest in its row. The output has scale 1/256 and zero point -128.
    Softmax {
        exponentials: Box<[i32; 256]>,
    },
    /// The same bytes under another shape, or as another type.
    Reshape,
    /// `before` counts the values added at the start of each axis.
    Pad {
        before: Vec<usize>,
        value: i32,
    },
    Concat {
        axis: usize,
    },
    /// Output axis `i` is input axis `permutation[i]`.
    Transpose {
        permutation: Vec<usize>,
    },
    /// One entry for each input axis. The output's shape may drop or add axes of length one.
    Slice {
        begin: Vec<usize>,
        step: Vec<isize>,
        size: Vec<usize>,
    },
    /// For each `(axis, sources)` in turn, position `i` along that axis takes position
    /// `sources[i]`. There is at least one pair. The output's shape may split or join axes.
    Take {
        picks: Vec<(usize, Vec<usize>)>,
    },
    /// As [`Op::Take`] along one axis, with the sources in a second input, of int32. Those
    /// outside the axis take its nearer end.
    Gather {
        axis: usize,
    },
}

impl Op {
    /// The weights of a convolution or a dense layer.
    pub fn filters(&self) -> Option<&Filters> {
        match self {
            Self::Conv { filters, .. }
            | Self::Depthwise { filters, .. }
            | Self::Dense { filters } => Some(filters),
            _ => None,
        }
    }

    pub fn filters_mut(&mut self) -> Option<&mut Filters> {
        match self {
            Self::Conv { filters, .. }
            | Self::Depthwise { filters, .. }
            | Self::Dense { filters } => Some(filters),
            _ => None,
        }
    }
}
