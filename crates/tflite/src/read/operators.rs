//! Every operator that the reader accepts. A new one needs an entry here, and nothing else if the
//! graph's nodes can compute it.

use lacuna_graph::{Op, Reduction};

use super::reals::OnReals;
use super::{
    Result, Site, binary, blocks, gather, layout, matmul, reals, recurrent, reductions, resize,
    shapes, slices, softmax, state, unary, windows,
};
use crate::file::Table;
use crate::tables;

/// An operator that the reader accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SupportedOperator {
    /// The name in the schema, such as `CONV_2D`.
    pub name: &'static str,
    /// What it covers and requires, beyond int8 or int16 tensors and the
    /// [`limits`](crate::limits).
    pub limits: &'static str,
}

/// Every operator that the reader accepts; it refuses all others.
pub const SUPPORTED_OPERATORS: &[SupportedOperator] = &{
    let mut all = [SupportedOperator { name: "", limits: "" }; OPERATORS.len()];
    let mut at = 0;
    while at < all.len() {
        all[at] = SupportedOperator { name: OPERATORS[at].name, limits: OPERATORS[at].limits };
        at += 1;
    }
    all
};

type Read = fn(&mut Site) -> Result<()>;

pub struct Entry {
    pub name: &'static str,
    limits: &'static str,
    /// Checks the operator, adds its nodes and gives its outputs.
    pub read: Read,
    pub reals: OnReals,
}

const fn entry(name: &'static str, read: Read, limits: &'static str) -> Entry {
    Entry { name, limits, read, reals: OnReals::Unknown }
}

/// An operator that only moves the values of one input.
const fn layout(name: &'static str, read: Read, limits: &'static str) -> Entry {
    Entry { name, limits, read, reals: OnReals::Moves }
}

/// A function of one value, for which the references have only a table or nothing.
const fn table(name: &'static str, function: fn(f32, Table) -> f32) -> Entry {
    entry(name, unary::tabulate, "").maps(function)
}

impl Entry {
    const fn maps(self, function: fn(f32, Table) -> f32) -> Self {
        Self { reals: OnReals::Maps(function), ..self }
    }

    const fn combines(self, function: fn(f32, f32) -> f32) -> Self {
        Self { reals: OnReals::Combines(function), ..self }
    }
}

fn gelu(x: f32, options: Table) -> f32 {
    use std::f32::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI};
    if options.flag(0).unwrap_or(false) {
        0.5 * x * (1.0 + (FRAC_2_SQRT_PI * FRAC_1_SQRT_2 * (x + 0.044715 * x * x * x)).tanh())
    } else {
        0.5 * x * libm::erfcf(-x * FRAC_1_SQRT_2)
    }
}

fn only_reals(_: &mut Site) -> Result<()> {
    refuse!("it is supported only in float32, after a DEQUANTIZE and with a constant exponent")
}

const POOL: &str = "Any window and stride; SAME or VALID";
const SHAPES_ONLY: &str = "Only to compute a shape, which is done while reading";
const BROADCASTS: &str = "Either input may broadcast or be a constant";
const AXES: &str = "Any constant axes";
const STORED: &str = "One scale and zero point throughout";
const VARIABLES: &str = "Quantised, or float32 between QUANTIZE and DEQUANTIZE";

#[rustfmt::skip]
pub const OPERATORS: &[Entry] = &[
    entry("CONV_2D", windows::conv,
        "Any kernel, stride, dilation and groups; SAME or VALID; constant symmetric int8 or int4 weights"),
    entry("DEPTHWISE_CONV_2D", windows::depthwise, "As CONV_2D, with any depth multiplier"),
    entry("TRANSPOSE_CONV", windows::transposed, "Any kernel and stride; weights as for CONV_2D"),
    entry("FULLY_CONNECTED", matmul::dense,
        "Constant weights per tensor or per channel, or computed ones; any number of rows"),
    entry("BATCH_MATMUL", matmul::batched, "Either input may be computed, transposed or broadcast"),
    entry("UNIDIRECTIONAL_SEQUENCE_LSTM", recurrent::lstm,
        "int16 cell; no peepholes, projection or layer norm"),
    entry("SVDF", recurrent::svdf, "int8, with int8 or int16 state"),
    entry("AVERAGE_POOL_2D",
        |site| windows::pool(site, |window, range| Op::AveragePool { window, range }), POOL),
    entry("MAX_POOL_2D",
        |site| windows::pool(site, |window, range| Op::MaxPool { window, range }), POOL),

    entry("ADD", |site| binary::add(site, false),
        "Either input may broadcast or be a constant; output scale above 2^-19 of the inputs' (int16: 2^-14)")
        .combines(|a, b| a + b),
    entry("SUB", |site| binary::add(site, true), "As ADD").combines(|a, b| a - b),
    entry("MUL", binary::multiply, BROADCASTS).combines(|a, b| a * b),
    entry("DIV", binary::divide, BROADCASTS).combines(|a, b| a / b),
    entry("SQUARED_DIFFERENCE", binary::squared_difference, BROADCASTS)
        .combines(|a, b| (a - b) * (a - b)),
    entry("PRELU", binary::prelu, BROADCASTS),
    entry("MAXIMUM", |site| binary::choose(site, |a, b| a.max(b)), STORED).combines(f32::max),
    entry("MINIMUM", |site| binary::choose(site, |a, b| a.min(b)), STORED).combines(f32::min),
    entry("POW", only_reals, "Only in float32, after a DEQUANTIZE").combines(f32::powf),

    entry("EQUAL", |site| binary::compare(site, true, |a, b| a.equal(b)), "")
        .combines(|a, b| (a == b).into()),
    entry("NOT_EQUAL", |site| binary::compare(site, true, |a, b| a.equal(b).equal(0)), "")
        .combines(|a, b| (a != b).into()),
    entry("LESS", |site| binary::compare(site, false, |a, b| a.less(b)), "")
        .combines(|a, b| (a < b).into()),
    entry("LESS_EQUAL", |site| binary::compare(site, false, |a, b| b.less(a).equal(0)), "")
        .combines(|a, b| (a <= b).into()),
    entry("GREATER", |site| binary::compare(site, false, |a, b| b.less(a)), "")
        .combines(|a, b| (a > b).into()),
    entry("GREATER_EQUAL", |site| binary::compare(site, false, |a, b| a.less(b).equal(0)), "")
        .combines(|a, b| (a >= b).into()),
    entry("LOGICAL_AND", |site| binary::logical(site, |a, b| a & b), "bool"),
    entry("LOGICAL_OR", |site| binary::logical(site, |a, b| a.max(b)), "bool"),
    entry("LOGICAL_NOT", unary::not, "bool"),
    entry("SELECT", |site| binary::select(site, true), STORED),
    entry("SELECT_V2", |site| binary::select(site, false), STORED),

    entry("MEAN", reductions::mean, AXES),
    entry("SUM", reductions::sum, AXES),
    entry("REDUCE_MAX", |site| reductions::reduce(site, Reduction::Max), AXES),
    entry("REDUCE_MIN", |site| reductions::reduce(site, Reduction::Min), AXES),
    entry("REDUCE_ANY", |site| reductions::reduce(site, Reduction::Max), AXES),
    entry("REDUCE_ALL", |site| reductions::reduce(site, Reduction::Min), AXES),
    entry("ARG_MAX", |site| reductions::position(site, Reduction::Max), "To int32 or int64"),
    entry("ARG_MIN", |site| reductions::position(site, Reduction::Min), "To int32 or int64"),
    entry("L2_NORMALIZATION", reductions::l2_normalization, "int8"),
    entry("SOFTMAX", softmax::softmax,
        "int8 output with scale 1/256 and zero point -128, or int16; float32 at an output"),
    entry("LOG_SOFTMAX", softmax::log_softmax, "int8; float32 at an output"),

    entry("LOGISTIC", unary::logistic, "int8 output with zero point -128, or int16")
        .maps(|x, _| 1.0 / (1.0 + (-x).exp())),
    entry("TANH", unary::tanh, "").maps(|x, _| x.tanh()),
    entry("RELU", |site| unary::apply(site, tables::relu), "").maps(|x, _| x.max(0.0)),
    entry("RELU6", unary::relu6, "").maps(|x, _| x.clamp(0.0, 6.0)),
    entry("RELU_0_TO_1", |site| unary::apply(site, |x, y| tables::clip(x, y, 0.0, 1.0)), "")
        .maps(|x, _| x.clamp(0.0, 1.0)),
    entry("RELU_N1_TO_1", |site| unary::apply(site, |x, y| tables::clip(x, y, -1.0, 1.0)), "")
        .maps(|x, _| x.clamp(-1.0, 1.0)),
    entry("LEAKY_RELU", unary::leaky_relu, "")
        .maps(|x, options| if x > 0.0 { x } else { x * options.scalar(0, 0.0).unwrap_or(0.0) }),
    entry("HARD_SWISH", unary::hard_swish, "Output scale above 1/128 of the input's")
        .maps(|x, _| x * (x + 3.0).clamp(0.0, 6.0) / 6.0),
    entry("ABS", |site| unary::apply(site, tables::abs), "").maps(|x, _| x.abs()),
    entry("RSQRT", |site| unary::apply(site, tables::rsqrt), "").maps(|x, _| 1.0 / x.sqrt()),
    table("ELU", |x, _| if x < 0.0 { x.exp() - 1.0 } else { x }),
    table("GELU", gelu),
    table("EXP", |x, _| x.exp()),
    entry("LOG", |site| unary::apply(site, tables::log), "").maps(|x, _| x.ln()),
    entry("SQRT", |site| unary::apply(site, tables::sqrt), "").maps(|x, _| x.sqrt()),
    table("SQUARE", |x, _| x * x),
    table("NEG", |x, _| -x),
    table("SIN", |x, _| x.sin()),
    table("COS", |x, _| x.cos()),
    table("FLOOR", |x, _| x.floor()),
    table("CEIL", |x, _| x.ceil()),
    table("ROUND", |x, _| x.round_ties_even()),
    table("SIGN", |x, _| if x == 0.0 { 0.0 } else { x.signum() }),

    entry("QUANTIZE", reals::quantize,
        "Between int8, int16 and int32; from float32; from or to uint8 at an input or an output"),
    entry("DEQUANTIZE", reals::dequantize,
        "At an output, or before float32 operators that together are a function of one value"),
    entry("CAST", unary::cast, "Between integers and bool; to and from float32 as DEQUANTIZE allows")
        .maps(|x, _| x),

    layout("RESHAPE", layout::reshape, ""),
    layout("SQUEEZE", layout::squeeze, ""),
    layout("EXPAND_DIMS", layout::expand_dims, ""),
    layout("TRANSPOSE", layout::transpose, "Any constant permutation"),
    entry("PAD", layout::pad, "Constant amounts, on any axes"),
    entry("PADV2", layout::pad, "As PAD, with a constant value"),
    layout("MIRROR_PAD", layout::mirror_pad, "As PAD; REFLECT or SYMMETRIC"),
    entry("CONCATENATION", layout::concat,
        "Any axis; one scale and zero point throughout; no fused activation"),
    entry("PACK", layout::pack, "Any axis"),
    layout("UNPACK", slices::unpack, "Any axis"),
    layout("SPLIT", slices::split, "Any constant axis"),
    layout("SPLIT_V", slices::split_sizes, "Constant axis and sizes"),
    layout("STRIDED_SLICE", slices::strided, "Constant bounds; steps of either sign"),
    layout("SLICE", slices::plain, "Constant bounds"),
    layout("REVERSE_V2", slices::reverse, AXES),
    layout("TILE", layout::tile, "Constant numbers of copies"),
    layout("BROADCAST_TO", |site| layout::broadcast_to(site, [0, 1]), "Any constant shape"),
    layout("FILL", |site| layout::broadcast_to(site, [1, 0]), "Any constant shape"),
    entry("ZEROS_LIKE", layout::zeros_like, ""),
    layout("GATHER", gather::gather, "Constant or computed indices; any axis and batch axes"),
    layout("GATHER_ND", gather::gather_nd, "Constant or computed indices"),
    entry("EMBEDDING_LOOKUP", gather::embedding, "A table with one scale; an output of its type"),
    entry("SCATTER_ND", gather::scatter_nd, "Constant or computed indices; a constant shape"),
    layout("DEPTH_TO_SPACE", blocks::depth_to_space, ""),
    layout("SPACE_TO_DEPTH", blocks::space_to_depth, ""),
    entry("SPACE_TO_BATCH_ND", blocks::space_to_batch,
        "Three or four axes; around an int8 convolution, folded into its dilation"),
    entry("BATCH_TO_SPACE_ND", blocks::batch_to_space, "As SPACE_TO_BATCH_ND"),
    layout("RESIZE_NEAREST_NEIGHBOR", resize::nearest, "Any constant size"),
    entry("RESIZE_BILINEAR", resize::bilinear, "Any constant size; every mode"),

    entry("VAR_HANDLE", state::handle, ""),
    entry("READ_VARIABLE", state::read, VARIABLES),
    entry("ASSIGN_VARIABLE", state::assign, VARIABLES),
    entry("CALL_ONCE", state::call_once, "A subgraph that gives variables their first values"),

    entry("DENSIFY", layout::copy, "Any sparse constant"),
    entry("SHAPE", shapes::shape, SHAPES_ONLY),
    entry("REDUCE_PROD", shapes::product, SHAPES_ONLY),
    entry("RANGE", shapes::range, SHAPES_ONLY),
    entry("FLOOR_DIV", |site| shapes::combine(site, shapes::floor_divide), SHAPES_ONLY),
    entry("FLOOR_MOD", |site| shapes::combine(site, shapes::floor_remainder), SHAPES_ONLY),
];
