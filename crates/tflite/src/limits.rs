//! The largest models the reader accepts. Each limit is checked before memory is allocated.

/// Bytes in a model file.
pub const FILE_BYTES: usize = 1 << 30;
/// Tensors in a model.
pub const TENSORS: usize = 1 << 16;
/// Operators in a model.
pub const OPERATORS: usize = 1 << 16;
/// Nodes that a model's operators become.
pub const NODES: usize = 1 << 18;
/// Time steps of an LSTM, each of which becomes nodes of its own.
pub const STEPS: usize = 1 << 12;
/// Groups of a convolution, unless each has one input channel.
pub const GROUPS: usize = 1 << 10;
/// Inputs or outputs of one operator, or of the model.
pub const OPERANDS: usize = 256;
/// Axes of a tensor.
pub const RANK: usize = 6;
/// Elements in one tensor.
pub const TENSOR_ELEMENTS: usize = 1 << 27;
/// Bytes of all activations, weights and parameters together.
pub const TOTAL_BYTES: usize = 1 << 30;
/// A kernel size, stride or dilation along one axis.
pub const WINDOW: usize = 1 << 16;
/// Values summed into one result of a pooling or a mean, which keeps the sum within 32 bits.
pub const AVERAGED: usize = 1 << 23;
/// Multiply-accumulates and pooling steps in one inference.
pub const WORK: u64 = 1 << 38;
/// Bytes kept of a name; the rest is dropped.
pub const NAME_BYTES: usize = 512;
