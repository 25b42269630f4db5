//! Chooses how a sliding task is cut, so that each part fits the engine and the SRAM.

use super::{Emitter, MAX_COUNT};
use crate::engine::Cut;
use crate::task::{Reduction, Sliding};
use lacuna_isa::{OFFSET_BITS, PARKED_SUMS, VectorOp};

/// Fewer channels than this make the DMA's rows too short to fill the bus.
const EFFICIENT_CHANNELS: usize = 64;
/// Fewer positions than this do not repay the commands that a copy into blocks adds.
const EFFICIENT_POSITIONS: usize = 64;
/// About what a part's commands take, beside its work.
const PART_CYCLES: usize = 100;

#[derive(Clone, Copy, Debug)]
pub(super) struct Tiling {
    pub cut: Cut,
    /// The input is first copied into blocks, for a depthwise layer.
    pub reblocks: bool,
    /// Parts use two sets of scratch space in turn, so that one is filled while the other is used.
    pub alternates: bool,
}

/// Bytes of scratch space, in the order in which they are laid out.
pub(super) struct Needs {
    pub input: usize,
    pub blocks: usize,
    pub output: usize,
    pub factor: usize,
}

impl Needs {
    pub fn total(&self) -> usize {
        self.input + self.blocks + self.output + self.factor
    }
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
        self.target.slice_and_group(task).1
    }

    pub(super) fn tiling(&self, task: &Sliding) -> Result<Tiling, String> {
        let whole = Cut::whole(task);
        let place = &self.placement.places[task.input.buffer];
        let has_blocks = place.block_bytes.is_some() || task.input.shape[2] == self.target.lanes;
        let [rows, columns] = task.window.kernel;
        let copy_cycles = task.window.stride[0] * task.window.stride[1];
        let pays = copy_cycles + rows * columns.div_ceil(self.target.lookahead) < rows * columns;
        let plain = Tiling { cut: whole, reblocks: false, alternates: false };
        let reblocked = (self.target.gains_from_blocks(task) && !has_blocks && pays)
            .then(|| self.shrink(task, Tiling { reblocks: true, ..plain }));
        let efficient = |Tiling { cut, .. }: &Tiling| {
            cut.taps == whole.taps && cut.area() >= whole.area().min(EFFICIENT_POSITIONS)
        };
        let serial = reblocked.flatten().filter(efficient).or_else(|| self.shrink(task, plain));
        let serial = serial.ok_or("one window does not fit the SRAM; raise sram_kib")?;
        let is_better = |overlapped: &Tiling| {
            overlapped.cut.terms() == serial.cut.terms()
                && self.cycles(task, overlapped) < self.cycles(task, &serial)
        };
        let overlapped = self.shrink(task, Tiling { alternates: true, ..serial });
        Ok(overlapped.filter(is_better).unwrap_or(serial))
    }

    /// An estimate, good enough to compare two tilings of one task.
    fn cycles(&self, task: &Sliding, tiling: &Tiling) -> usize {
        let (whole, cut, needs) = (Cut::whole(task), tiling.cut, self.needs(task, tiling));
        let areas: usize =
            [0, 1].map(|axis| whole.positions[axis].div_ceil(cut.positions[axis])).iter().product();
        let results = areas * whole.outputs.div_ceil(cut.outputs);
        let parts = results * whole.terms().div_ceil(cut.terms());
        let loads = if task.is_conv() && parts == results { areas } else { parts };
        let moving = (loads * needs.input + results * needs.output + parts * needs.factor) / 8;
        let copying = loads * needs.blocks / self.target.lanes;
        let weights = task.weights().map_or(0, |layer| areas * layer.values.len() / 8);
        let working = match self.target.backend(task) {
            Some(engine) => engine.cycles(&self.target.geometry(), task) as usize,
            None => whole.area() * whole.terms() * whole.outputs.div_ceil(self.group(task)),
        };
        let staging = moving + copying;
        let total = match tiling.alternates {
            true => working.max(staging).max(moving + weights) + staging / parts,
            false => working.max(weights) + staging,
        };
        total + parts * PART_CYCLES
    }

    pub(super) fn needs(&self, task: &Sliding, Tiling { cut, reblocks, .. }: &Tiling) -> Needs {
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
            blocks: if *reblocks { pixels * block_channels } else { 0 },
            output: if_staged(task.output.buffer, cut.area() * cut.outputs * task.finish.width()),
            factor: task.factor().map_or(0, |f| if_staged(f.map.buffer, cut.depth * cut.outputs)),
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

    fn shrink(&self, task: &Sliding, tiling: Tiling) -> Option<Tiling> {
        let (mut cut, whole) = (tiling.cut, Cut::whole(task));
        let (lanes, group) = self.target.slice_and_group(task);
        let (engine, geometry) = (self.target.backend(task), &self.target.geometry());
        let room = self.scratch.len() >> usize::from(tiling.alternates);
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
            let needs = self.needs(task, &Tiling { cut, ..tiling });
            let dense_pixels = is_staged || cut.depth == whole.depth;
            let shrank = if is_split && !can_park {
                false
            } else if let Some(axis) = (0..2).find(|&axis| !self.in_reach(task, &cut, axis)) {
                halve(&mut cut.positions[axis], 1) || halve(&mut cut.taps[axis], 1)
            } else if groups > MAX_COUNT {
                halve(&mut cut.outputs, group)
            } else if let Some(fewer) =
                engine.and_then(|e| e.with_fewer_results(geometry, task, &cut))
            {
                cut = fewer;
                true
            } else if cut.taps[1] * cut.depth.max(lanes) > MAX_COUNT * lanes
                || engine.is_some_and(|e| !e.holds(geometry, task, &cut, dense_pixels))
            {
                shorter_sums(&mut cut)
            } else if is_split && groups * cut.area() > PARKED_SUMS {
                halve(&mut cut.outputs, group) || fewer_positions(&mut cut)
            } else if engine.is_some_and(|e| cut.area() > e.most_positions(geometry, task, &cut)) {
                fewer_positions(&mut cut)
            } else if needs.total() > room {
                // Cutting positions reads weights and borders again; cutting channels reads nothing twice.
                let channels_count = !task.is_conv() || needs.output + needs.factor > needs.input;
                let channels_help = channels_count
                    && (cut.outputs >= 2 * EFFICIENT_CHANNELS || needs.factor > room / 2);
                (channels_help && halve(&mut cut.outputs, group))
                    || fewer_positions(&mut cut)
                    || (channels_count && halve(&mut cut.outputs, group))
                    || shorter_sums(&mut cut)
            } else {
                return Some(Tiling { cut, ..tiling });
            };
            if !shrank {
                return None;
            }
        }
    }
}
