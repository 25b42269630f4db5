//! Chooses how a sliding task is cut, so that each part fits the engine and the SRAM.

use super::{Emitter, MAX_COUNT};
use crate::engine;
use crate::task::{Reduction, Sliding};
use lacuna_isa::{OFFSET_BITS, PARKED_SUMS, VectorOp};

/// Fewer channels than this make the DMA's rows too short to fill the bus.
const EFFICIENT_CHANNELS: usize = 64;
/// Fewer positions than this do not repay the commands that a copy into blocks adds.
const EFFICIENT_POSITIONS: usize = 64;

/// The size of a part. Pairs are rows, then columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cut {
    pub positions: [usize; 2],
    pub outputs: usize,
    pub taps: [usize; 2],
    /// Input channels summed into each output: one, unless the task is a convolution.
    pub depth: usize,
    /// The input is first copied into blocks, for a depthwise layer.
    pub reblock: bool,
}

/// Bytes of scratch space, in the order in which they are laid out.
pub(super) struct Needs {
    pub input: usize,
    pub blocks: usize,
    pub output: usize,
}

/// Halves `size` if it is above `unit`, keeping it a multiple.
fn halve(size: &mut usize, unit: usize) -> bool {
    let shrinks = *size > unit;
    if shrinks {
        *size = size.div_ceil(2 * unit) * unit;
    }
    shrinks
}

/// Input rows or columns from a part's first tap to its last.
fn span(task: &Sliding, cut: &Cut, axis: usize) -> usize {
    (cut.positions[axis] - 1) * task.window.stride[axis]
        + (cut.taps[axis] - 1) * task.window.dilation[axis]
        + 1
}

impl Emitter<'_> {
    /// Results written at once.
    pub(super) fn group(&self, task: &Sliding) -> usize {
        engine::slice_and_group(self.target, task).1
    }

    pub(super) fn whole(task: &Sliding) -> Cut {
        Cut {
            positions: task.positions.clone().map(|range| range.len()),
            outputs: task.output.shape[2],
            taps: task.window.kernel,
            depth: if task.is_conv() { task.input.shape[2] } else { 1 },
            reblock: false,
        }
    }

    pub(super) fn cut(&self, task: &Sliding) -> Result<Cut, String> {
        let whole = Self::whole(task);
        let place = &self.placement.places[task.input.buffer];
        let has_blocks = place.block_bytes.is_some() || task.input.shape[2] == self.target.lanes;
        let [rows, columns] = task.window.kernel;
        let copy_cycles = task.window.stride[0] * task.window.stride[1];
        let pays = copy_cycles + rows * columns.div_ceil(self.target.lookahead) < rows * columns;
        let area = |cut: &Cut| cut.positions[0] * cut.positions[1];
        let reblocked = (task.gains_from_blocks(self.target) && !has_blocks && pays)
            .then(|| self.shrink(task, Cut { reblock: true, ..whole }));
        let efficient = |cut: &Cut| {
            cut.taps == whole.taps && area(cut) >= area(&whole).min(EFFICIENT_POSITIONS)
        };
        let cut = reblocked.flatten().filter(efficient).or_else(|| self.shrink(task, whole));
        cut.ok_or_else(|| "one window does not fit the SRAM; raise sram_kib".into())
    }

    pub(super) fn needs(&self, task: &Sliding, cut: &Cut) -> Needs {
        let pixels: usize =
            [0, 1].map(|axis| span(task, cut, axis).min(task.input.shape[axis])).iter().product();
        let if_staged = |buffer: usize, bytes: usize| {
            if self.placement.places[buffer].sram.is_some() { 0 } else { bytes }
        };
        let block_channels = cut.outputs.div_ceil(self.target.vector_width()) * self.target.lanes;
        Needs {
            input: if_staged(
                task.input.buffer,
                pixels * if task.is_conv() { cut.depth } else { cut.outputs },
            ),
            blocks: if cut.reblock { pixels * block_channels } else { 0 },
            output: if_staged(
                task.output.buffer,
                cut.positions[0] * cut.positions[1] * cut.outputs,
            ),
        }
    }

    /// Whether all of a part's coordinates along `axis`, in bytes, fit a command's fields.
    fn in_reach(&self, task: &Sliding, cut: &Cut, axis: usize) -> bool {
        let is_staged = self.placement.places[task.input.buffer].sram.is_none();
        let [_, columns, channels] = task.input.shape;
        let own_channels = if task.is_conv() { cut.depth } else { cut.outputs };
        let pixel = if is_staged { own_channels } else { channels }.max(self.target.lanes);
        let row = pixel * if is_staged { span(task, cut, 1).min(columns) } else { columns };
        let is_single = cut.positions[axis] == 1 && cut.taps[axis] == 1;
        let counts_fit = cut.positions[axis].max(cut.taps[axis]) <= MAX_COUNT / 2;
        is_single
            || (counts_fit
                && span(task, cut, axis).saturating_mul([row, pixel][axis])
                    < 1 << (OFFSET_BITS - 1))
    }

    fn shrink(&self, task: &Sliding, mut cut: Cut) -> Option<Cut> {
        let (whole, (lanes, group)) =
            (Self::whole(task), engine::slice_and_group(self.target, task));
        let is_staged = self.placement.places[task.input.buffer].sram.is_none();
        let can_park =
            !matches!(&task.reduction, Reduction::Pool(function) if function.op == VectorOp::Max);
        let fewer_positions =
            |cut: &mut Cut| halve(&mut cut.positions[0], 1) || halve(&mut cut.positions[1], 1);
        let shorter_sums = |cut: &mut Cut| {
            halve(&mut cut.taps[0], 1)
                || halve(&mut cut.depth, lanes)
                || halve(&mut cut.taps[1], 1)
                || halve(&mut cut.depth, 1)
        };
        loop {
            let is_split = (cut.taps, cut.depth) != (whole.taps, whole.depth);
            let groups = cut.outputs.div_ceil(group);
            let needs = self.needs(task, &cut);
            let dense_pixels = is_staged || cut.depth == whole.depth;
            let shrank = if is_split && !can_park {
                false
            } else if let Some(axis) = (0..2).find(|&axis| !self.in_reach(task, &cut, axis)) {
                halve(&mut cut.positions[axis], 1) || halve(&mut cut.taps[axis], 1)
            } else if groups > MAX_COUNT {
                halve(&mut cut.outputs, group)
            } else if let Some(fewer) = engine::with_fewer_results(self.target, task, &cut) {
                cut = fewer;
                true
            } else if cut.taps[1] * cut.depth.max(lanes) > MAX_COUNT * lanes
                || !engine::holds(self.target, task, &cut, dense_pixels)
            {
                shorter_sums(&mut cut)
            } else if is_split && groups * cut.positions[0] * cut.positions[1] > PARKED_SUMS {
                halve(&mut cut.outputs, group) || fewer_positions(&mut cut)
            } else if cut.positions[0] * cut.positions[1]
                > engine::most_positions(self.target, task, &cut)
            {
                fewer_positions(&mut cut)
            } else if needs.input + needs.blocks + needs.output > self.scratch.len() {
                // Cutting positions reads weights and borders again; cutting channels reads nothing twice.
                let channels_help = cut.outputs >= 2 * EFFICIENT_CHANNELS
                    && (!task.is_conv() || needs.output > needs.input);
                (channels_help && halve(&mut cut.outputs, group))
                    || fewer_positions(&mut cut)
                    || ((!task.is_conv() || needs.output > needs.input)
                        && halve(&mut cut.outputs, group))
                    || shorter_sums(&mut cut)
            } else {
                return Some(cut);
            };
            if !shrank {
                return None;
            }
        }
    }
}
