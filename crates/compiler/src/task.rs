//! The form between operators and commands: tasks over buffers of bytes.

use crate::kernel::{Reducer, Routine};
use crate::scale::Scale;
use lacuna_graph::{Range as Clamp, Window};
use lacuna_isa::VectorOp;
use std::ops::Range;
use std::rc::Rc;

pub(crate) type BufferId = usize;

#[derive(Clone, Debug, Default)]
pub(crate) struct Buffer {
    pub bytes: usize,
    pub constant: Option<Vec<i8>>,
    pub is_input: bool,
    pub is_output: bool,
    /// Its offset in the model's state, if that is where it lies in external memory.
    pub state: Option<usize>,
}

impl Buffer {
    /// Whether it is in external memory before any task runs.
    pub fn is_given(&self) -> bool {
        self.is_input || self.constant.is_some()
    }
}

/// Element `i` of a shape is at `offset + Σ i[axis] × strides[axis]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct View {
    pub buffer: BufferId,
    pub offset: isize,
    pub strides: Vec<isize>,
}

impl View {
    /// The whole of a row-major buffer.
    pub fn dense(buffer: BufferId, shape: &[usize]) -> Self {
        let strides =
            (0..shape.len()).map(|axis| shape[axis + 1..].iter().product::<usize>() as isize);
        Self { buffer, offset: 0, strides: strides.collect() }
    }

    /// The same for elements of `width` bytes.
    pub fn of_elements(buffer: BufferId, shape: &[usize], width: usize) -> Self {
        let mut view = Self::dense(buffer, &[shape, &[width]].concat());
        view.strides.pop();
        view
    }

    /// A view of `shape` along `rank` axes, which stands still on those that it lacks or has once.
    pub fn broadcast(self, shape: &[usize], rank: usize) -> Self {
        let own =
            self.strides.iter().zip(shape).map(|(&step, &size)| if size == 1 { 0 } else { step });
        Self { strides: std::iter::repeat_n(0, rank - shape.len()).chain(own).collect(), ..self }
    }

    /// As [`lacuna_graph::Op::Slice`], along the first axes.
    pub fn sliced(self, begin: &[usize], step: &[isize], size: &[usize]) -> Self {
        (0..size.len()).fold(self, |view, axis| {
            view.stepping(axis, begin[axis], if size[axis] > 1 { step[axis] } else { 1 })
        })
    }

    /// The view from element `origin` on.
    pub fn from(mut self, origin: &[usize]) -> Self {
        self.offset +=
            origin.iter().zip(&self.strides).map(|(&i, stride)| i as isize * stride).sum::<isize>();
        self
    }

    /// Along `axis`, every `step`th element from `start`.
    pub fn stepping(mut self, axis: usize, start: usize, step: isize) -> Self {
        self.offset += start as isize * self.strides[axis];
        self.strides[axis] *= step;
        self
    }
}

/// What follows a sum on its way to SRAM.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Finish {
    pub zero_point: i32,
    pub clamp: Clamp,
    /// The sum is written whole, as an int32. For sliding tasks only.
    pub raw: bool,
}

impl Finish {
    pub const NONE: Self = Self { zero_point: 0, clamp: Clamp::FULL, raw: false };

    /// Bytes in a result.
    pub fn width(self) -> usize {
        if self.raw { 4 } else { 1 }
    }
}

/// Work for the vector unit.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub op: VectorOp,
    /// 256 entries for each operand, where the operation uses the table.
    pub table: Vec<i32>,
    pub bias: i32,
    pub scale: Scale,
}

impl Function {
    pub fn plain(op: VectorOp) -> Self {
        Self { op, table: vec![], bias: 0, scale: Scale::ONE }
    }
}

/// One result for each element of `shape`.
#[derive(Clone, Debug)]
pub(crate) struct Elementwise {
    pub shape: Vec<usize>,
    /// Up to two, with equal strides. With none, the result is the function's bias.
    pub sources: Vec<View>,
    pub destination: View,
    pub function: Function,
    pub finish: Finish,
}

/// Work for the vector core, over the positions of `shape`.
#[derive(Clone, Debug)]
pub(crate) struct Core {
    pub shape: Vec<usize>,
    /// Where each operand's elements start, and their bytes. The first `sources` are read, and the
    /// rest written.
    pub views: Vec<View>,
    pub widths: Vec<usize>,
    pub sources: usize,
    pub computation: Computation,
}

#[derive(Clone, Debug)]
pub(crate) enum Computation {
    /// A result at every position. A buffer holds each of the routine's tables.
    Map { routine: Rc<Routine>, tables: Vec<BufferId> },
    /// Along the last axis but one.
    Reduce(Reducer),
    /// From a table and indices. The axes are tables, indices, the bytes of a row, and the rows.
    Gather,
}

impl Core {
    /// The axis of a gather along which its indices choose.
    pub const TABLE_ROWS: usize = 3;

    pub fn tables(&self) -> &[BufferId] {
        match &self.computation {
            Computation::Map { tables, .. } => tables,
            _ => &[],
        }
    }
}

/// One image of an NHWC buffer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Map {
    pub buffer: BufferId,
    pub first_pixel: usize,
    /// Rows, columns, channels.
    pub shape: [usize; 3],
}

/// A layer's weights, ready for the hardware's rescale.
#[derive(Debug)]
pub(crate) struct Weights<'a> {
    /// Empty if there is a `factor`.
    pub values: &'a [i8],
    pub bias: Vec<i32>,
    pub scales: Vec<Scale>,
    /// The share of the weights that are not zero.
    pub density: f64,
    pub factor: Option<Factor>,
}

/// A computed tensor that serves as a convolution's weights.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Factor {
    /// The first row of taps: a pixel for each input channel, and a channel for each output.
    pub map: Map,
    /// Every weight of the other rows of taps.
    pub offset: i8,
}

#[derive(Clone, Debug)]
pub(crate) enum Reduction<'a> {
    Conv(Rc<Weights<'a>>),
    /// One output channel for each input channel.
    Depthwise(Rc<Weights<'a>>),
    Pool(Function),
}

/// A window that slides over `input`, for some rows and columns of `output`.
#[derive(Clone, Debug)]
pub(crate) struct Sliding<'a> {
    pub input: Map,
    pub output: Map,
    pub positions: [Range<usize>; 2],
    pub window: Window,
    /// What padding reads as.
    pub fill: i8,
    pub reduction: Reduction<'a>,
    /// Which of the target's engines runs it; none for a pooling.
    pub engine: Option<usize>,
    pub finish: Finish,
}

impl Sliding<'_> {
    pub fn is_conv(&self) -> bool {
        matches!(self.reduction, Reduction::Conv(_))
    }

    pub fn weights(&self) -> Option<&Weights<'_>> {
        match &self.reduction {
            Reduction::Conv(weights) | Reduction::Depthwise(weights) => Some(weights),
            Reduction::Pool(_) => None,
        }
    }

    pub fn factor(&self) -> Option<Factor> {
        self.weights()?.factor
    }

    /// The share of its weights that are not zero.
    pub fn weight_density(&self) -> f64 {
        self.weights().map_or(1.0, |layer| layer.density)
    }

    /// A guess at the share of its activations that are not zero. A ReLU leaves its zero point at
    /// the bottom of the range, and about half of the values there.
    pub fn activation_density(&self) -> f64 {
        if self.fill == i8::MIN { 0.55 } else { 1.0 }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Work<'a> {
    Elementwise(Elementwise),
    Sliding(Sliding<'a>),
    Core(Core),
}

impl Work<'_> {
    pub fn reads(&self) -> Vec<BufferId> {
        match self {
            Self::Elementwise(task) => task.sources.iter().map(|view| view.buffer).collect(),
            Self::Sliding(task) => [Some(task.input), task.factor().map(|factor| factor.map)]
                .iter()
                .flatten()
                .map(|map| map.buffer)
                .collect(),
            Self::Core(task) => {
                let sources = task.views[..task.sources].iter().map(|view| view.buffer);
                sources.chain(task.tables().iter().copied()).collect()
            }
        }
    }

    pub fn writes(&self) -> Vec<BufferId> {
        match self {
            Self::Elementwise(task) => vec![task.destination.buffer],
            Self::Sliding(task) => vec![task.output.buffer],
            Self::Core(task) => task.views[task.sources..].iter().map(|view| view.buffer).collect(),
        }
    }

    /// Which of the target's engines runs it, if any does.
    pub fn engine(&self) -> Option<usize> {
        match self {
            Self::Sliding(task) => task.engine,
            Self::Elementwise(_) | Self::Core(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Task<'a> {
    /// The position in `Graph::nodes` of the operator it serves.
    pub node: usize,
    pub work: Work<'a>,
}

/// Cuts a box into boxes of at most `tile`, in row-major order.
pub(crate) fn boxes(
    whole: &[Range<usize>],
    tile: &[usize],
) -> impl Iterator<Item = Vec<Range<usize>>> {
    let counts: Vec<usize> =
        whole.iter().zip(tile).map(|(range, &size)| range.len().div_ceil(size)).collect();
    (0..counts.iter().product()).map(move |mut index: usize| {
        let mut part = whole.to_vec();
        for axis in (0..whole.len()).rev() {
            let start = whole[axis].start + index % counts[axis] * tile[axis];
            part[axis] = start..whole[axis].end.min(start + tile[axis]);
            index /= counts[axis];
        }
        part
    })
}
