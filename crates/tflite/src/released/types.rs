//! The types of release 0.1.0: a model as integer operators over int8 tensors.

/// A checked model. Tensor ids are indices into `tensors`, and equal those in the file.
#[derive(Clone, Debug, Default, PartialEq)]
#[deprecated = "use the item of this name in `lacuna_graph`"]
pub struct Graph {
    pub tensors: Vec<Tensor>,
    /// In an order in which they can run. Each tensor is written at most once.
    pub nodes: Vec<Node>,
    /// Always int8, and distinct.
    pub inputs: Vec<usize>,
    /// Always int8. An output may also be an input, a constant or another output.
    pub outputs: Vec<usize>,
    /// One for each input that the file declares as float32 or uint8.
    pub input_edges: Vec<Edge>,
    /// One for each output that the file declares as float32 or uint8.
    pub output_edges: Vec<Edge>,
}

/// A QUANTIZE or DEQUANTIZE operator at the model's boundary, which the host applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[deprecated = "use the item of this name in `lacuna_graph`"]
pub struct Edge {
    /// Which of the graph's inputs or outputs it converts.
    pub position: usize,
    /// The operator's position in the file.
    pub index: usize,
    pub name: &'static str,
    /// The type the file declares: [`Kind::Float32`] or [`Kind::Uint8`].
    pub kind: Kind,
    /// The tensor the file declares.
    pub outer: usize,
}

/// The factor `q * 2^(exponent - 31)`, with `q >= 0` and `exponent` in `-31..=30`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[deprecated = "use the item of this name in `lacuna_graph`"]
pub struct Multiplier {
    pub q: i32,
    pub exponent: i32,
}

impl Multiplier {
    /// See [`lacuna_graph::Multiplier::from_real`].
    pub fn from_real(real: f64) -> Self {
        lacuna_graph::Multiplier::from_real(real).into()
    }

    /// See [`lacuna_graph::Multiplier::apply`].
    #[inline]
    pub fn apply(self, x: i32) -> i32 {
        lacuna_graph::Multiplier::from(self).apply(x)
    }
}

/// A tensor's element type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[deprecated = "use the item of this name in `lacuna_graph`"]
pub enum Kind {
    Int8,
    Uint8,
    Float32,
    Other,
}

/// A row-major array whose element `q` stands for `scale * (q - zero_point)`.
#[derive(Clone, Debug, PartialEq)]
#[deprecated = "use the item of this name in `lacuna_graph`"]
pub struct Tensor {
    pub name: String,
    /// Empty for a scalar. No axis of a tensor that a node uses has length zero.
    pub shape: Vec<usize>,
    pub kind: Kind,
    pub scale: f32,
    pub zero_point: i32,
    /// The values of a constant that a node reads as an input. Weights live in the [`Op`].
    pub constant: Option<Vec<i8>>,
}

impl Tensor {
    /// An unnamed int8 activation.
    pub fn int8(shape: &[usize], scale: f32, zero_point: i32) -> Self {
        Self {
            name: String::new(),
            shape: shape.to_vec(),
            kind: Kind::Int8,
            scale,
            zero_point,
            constant: None,
        }
    }

    pub fn elements(&self) -> usize {
        self.shape.iter().product()
    }

    /// The length of the last axis.
    pub fn channels(&self) -> usize {
        self.shape.last().copied().unwrap_or(1)
    }
}

/// One operator of the model.
#[derive(Clone, Debug, PartialEq)]
#[deprecated = "use the item of this name in `lacuna_graph`"]
pub struct Node {
    /// The operator's position in the file.
    pub index: usize,
    /// The operator's name in the schema, such as `CONV_2D`.
    pub name: &'static str,
    /// Activations, which may be constants.
    pub inputs: Vec<usize>,
    pub output: usize,
    pub op: Op,
}

/// The clamp of a fused activation, with `min <= max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[deprecated = "use the item of this name in `lacuna_graph`"]
pub struct Range {
    pub min: i8,
    pub max: i8,
}

impl Range {
    /// No fused activation.
    pub const FULL: Self = Self { min: i8::MIN, max: i8::MAX };

    #[inline]
    pub fn clamp(self, value: i32) -> i8 {
        lacuna_graph::Range::from(self).clamp(value)
    }
}

/// A sliding window over an NHWC tensor. Each pair is rows, then columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[deprecated = "use the item of this name in `lacuna_graph`"]
pub struct Window {
    pub kernel: [usize; 2],
    pub stride: [usize; 2],
    pub dilation: [usize; 2],
    /// Padding at the top and left; the output's shape implies the rest.
    pub pad: [usize; 2],
}

/// Weights with their rescaling. An output is
/// `clamp(multiplier.apply(bias + Σ (x - input zero point) * weight) + output zero point)`,
/// and the sum wraps at 32 bits.
#[derive(Clone, Debug, PartialEq, Eq)]
#[deprecated = "use the item of this name in `lacuna_graph`"]
pub struct Filters {
    /// In the file's order, which each [`Op`] gives. Their zero point is 0.
    pub weights: Vec<i8>,
    /// One for each output channel.
    pub bias: Vec<i32>,
    /// One for each output channel.
    pub multipliers: Vec<Multiplier>,
    pub range: Range,
}

/// What a node computes. Below, `x`, `a` and `b` are inputs less their zero points.
#[derive(Clone, Debug, PartialEq, Eq)]
#[deprecated = "use the item of this name in `lacuna_graph`"]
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
    /// The mean of the stored values that lie inside the input, with ties away from zero.
    /// Zero points play no part.
    AveragePool {
        window: Window,
        range: Range,
    },
    /// The largest stored value that lies inside the input.
    MaxPool {
        window: Window,
        range: Range,
    },
    /// `multiplier(m0(a << left_shift) ± m1(b << left_shift))` plus the output's zero point.
    /// Both inputs broadcast.
    Add {
        subtract: bool,
        left_shift: u32,
        input_multipliers: [Multiplier; 2],
        multiplier: Multiplier,
        range: Range,
    },
    /// `multiplier(a * b)` plus the output's zero point. Both inputs broadcast.
    Mul {
        multiplier: Multiplier,
        range: Range,
    },
    /// `multiplier(Σ x)` plus the output's zero point. `axes` ascend, and the output may or
    /// may not keep them. The multiplier includes the count, so its `q` can be below 2^30.
    Mean {
        axes: Vec<usize>,
        multiplier: Multiplier,
    },
    /// Any function of one value, indexed by the stored input `as u8`.
    Lookup {
        table: Box<[i8; 256]>,
    },
    /// The same bytes under another shape.
    Reshape,
    /// `before` counts the values added at the start of each axis.
    Pad {
        before: Vec<usize>,
        value: i8,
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
    /// The source of each output row and column.
    ResizeNearest {
        rows: Vec<usize>,
        columns: Vec<usize>,
    },
    /// Along the last axis. `exponentials[d]` is the Q0.31 weight of a value `d` below the
    /// largest in its row.
    Softmax {
        exponentials: Box<[i32; 256]>,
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
}
