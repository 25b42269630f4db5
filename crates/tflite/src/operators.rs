/// An operator that the reader accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SupportedOperator {
    /// The name in the schema, such as `CONV_2D`.
    pub name: &'static str,
    /// What it covers and requires, beyond int8 tensors and the [`limits`](crate::limits).
    pub limits: &'static str,
}

const fn entry(name: &'static str, limits: &'static str) -> SupportedOperator {
    SupportedOperator { name, limits }
}

const POOL: &str = "Any window and stride; SAME or VALID";
const SHAPES_ONLY: &str = "Only to compute a shape, which is done while reading";

/// Every operator that the reader accepts; it refuses all others.
pub const SUPPORTED_OPERATORS: &[SupportedOperator] = &[
    entry(
        "CONV_2D",
        "Any kernel, stride and dilation; SAME or VALID; constant symmetric weights; no groups",
    ),
    entry("DEPTHWISE_CONV_2D", "As CONV_2D, with any depth multiplier"),
    entry(
        "FULLY_CONNECTED",
        "Constant symmetric weights, per tensor or per channel; any number of rows",
    ),
    entry("AVERAGE_POOL_2D", POOL),
    entry("MAX_POOL_2D", POOL),
    entry(
        "ADD",
        "Either input may broadcast or be a constant; output scale above 2^-19 of the inputs'",
    ),
    entry("SUB", "As ADD"),
    entry("MUL", "Either input may broadcast or be a constant"),
    entry("MEAN", "Any constant axes"),
    entry("LOGISTIC", "Output zero point -128"),
    entry("TANH", ""),
    entry("LEAKY_RELU", ""),
    entry("HARD_SWISH", "Output scale above 1/128 of the input's"),
    entry("RELU", ""),
    entry("RELU6", ""),
    entry("SOFTMAX", "Output scale 1/256 and zero point -128; only reshapes may follow it"),
    entry(
        "QUANTIZE",
        "int8 to int8 anywhere; from float32 or uint8 at an input; to uint8 at an output",
    ),
    entry("DEQUANTIZE", "To float32 at an output"),
    entry("RESHAPE", ""),
    entry("SQUEEZE", ""),
    entry("EXPAND_DIMS", ""),
    entry("PAD", "Constant amounts, on any axes"),
    entry("PADV2", "As PAD, with a constant value"),
    entry("CONCATENATION", "Any axis; one scale and zero point throughout; no fused activation"),
    entry("TRANSPOSE", "Any constant permutation"),
    entry("STRIDED_SLICE", "Constant bounds; steps of either sign"),
    entry("SLICE", "Constant bounds"),
    entry("RESIZE_NEAREST_NEIGHBOR", "Any constant size"),
    entry("SHAPE", SHAPES_ONLY),
    entry("PACK", SHAPES_ONLY),
    entry("REDUCE_PROD", SHAPES_ONLY),
];
