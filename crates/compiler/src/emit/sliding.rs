//! Sliding tasks: stage each part's input, run it, and store its output.

use super::tiling::Tiling;
use super::transfer::Staged;
use super::{Emitter, writing};
use crate::engine::{Commands, Cut, Input, Part};
use crate::program::{Direction, step};
use crate::task::{Finish, Function, Map, Reduction, Sliding, View, boxes};
use lacuna_isa::{Positions, Results, VectorOp, Window};
use std::ops::Range;

/// Rows, columns and channels of a map.
type Region = [Range<usize>; 3];

/// Where a region is in SRAM.
#[derive(Clone, Copy)]
struct Layout {
    address: usize,
    /// Bytes to the next row and to the next column.
    steps: [usize; 2],
    group_step: usize,
}

fn sizes(region: &Region) -> [usize; 3] {
    region.clone().map(|range| range.len())
}

fn plain_view(map: &Map, region: &Region) -> View {
    let view = View {
        offset: (map.first_pixel * map.shape[2]) as isize,
        ..View::dense(map.buffer, &map.shape)
    };
    view.from(&region.clone().map(|range| range.start))
}

/// The map and the region of a task's results, with a channel for each of their bytes.
fn in_bytes(task: &Sliding, [rows, columns, channels]: Region) -> (Map, Region) {
    let (mut map, width) = (task.output, task.finish.width());
    map.shape[2] *= width;
    (map, [rows, columns, channels.start * width..channels.end * width])
}

impl Emitter<'_> {
    pub(super) fn sliding(&mut self, task: &Sliding) -> Result<(), String> {
        let (tiling, whole, group) = (self.tiling(task)?, Cut::whole(task), self.group(task));
        let (cut, needs) = (tiling.cut, self.needs(task, &tiling));
        let start = self.scratch.start;
        let side =
            |turn: usize| start + if tiling.alternates { turn % 2 * needs.total() } else { 0 };
        let all_results = [task.positions[0].clone(), task.positions[1].clone(), 0..whole.outputs];
        let terms = [0..whole.taps[0], 0..whole.taps[1], 0..whole.depth];
        let (mut staged, mut loads): (Option<(Region, Layout)>, usize) = (None, 0);
        let sizes_of_results = [cut.positions[0], cut.positions[1], cut.outputs];
        for (turn, results) in boxes(&all_results, &sizes_of_results).enumerate() {
            let results: Region = std::array::from_fn(|axis| results[axis].clone());
            let scratch = side(turn) + needs.input + needs.blocks;
            let (map, bytes) = in_bytes(task, results.clone());
            let output = self.layout(&map, &bytes, group * task.finish.width(), scratch);
            let (positions, writes) = destination(&results, output, group, task.finish);
            for part in boxes(&terms, &[cut.taps[0], cut.taps[1], cut.depth]) {
                let taps = [part[0].clone(), part[1].clone()];
                let channels = if task.is_conv() { part[2].clone() } else { results[2].clone() };
                let ([rows, columns], first_taps) = covered(task, &results, &taps);
                let region = [rows, columns, channels];
                let input = match staged.take() {
                    Some((held, layout)) if held == region => layout,
                    _ => {
                        loads += 1;
                        let scratch = [side(loads), side(loads) + needs.input];
                        self.stage_input(task, &tiling, &region, scratch)
                    }
                };
                let writes = Results {
                    resume: part.iter().any(|range| range.start > 0).into(),
                    park: part.iter().zip(&terms).any(|(range, all)| range.end < all.end).into(),
                    ..writes
                };
                let (window, joined) =
                    self.window(task, &positions, &region, input, &taps, first_taps);
                match &task.reduction {
                    Reduction::Pool(function) => {
                        self.program.vector(&positions, &window, &writes, function)
                    }
                    Reduction::Conv(layer) | Reduction::Depthwise(layer) => {
                        let size = [region[0].len(), region[1].len()];
                        let share = [part[2].clone(), 0..1, results[2].clone()];
                        let factor = layer
                            .factor
                            .map(|f| self.stage_factor(&f.map, &share, scratch + needs.output));
                        self.on_engine(&Part {
                            task,
                            layer,
                            engine: task.engine.expect("a layer with weights has an engine"),
                            outputs: results[2].clone(),
                            taps,
                            depth: part[2].clone(),
                            joined,
                            group,
                            input: Input { size, steps: input.steps, first_taps },
                            factor,
                            positions,
                            window,
                            results: writes,
                        })?;
                    }
                }
                staged = Some((region, input));
                self.flush_store();
                self.program.check_size()?;
            }
            let (view, shape) = (plain_view(&map, &bytes), sizes(&bytes).to_vec());
            self.store_part(Staged { view, shape, scratch }, tiling.alternates);
        }
        Ok(())
    }

    /// The SRAM address of `region`, and the bytes from one of its rows to the next.
    fn stage_factor(&mut self, map: &Map, region: &Region, scratch: usize) -> (usize, usize) {
        self.stage(Direction::Load, &plain_view(map, region), &sizes(region), scratch);
        let layout = self.layout(map, region, 1, scratch);
        (layout.address, layout.steps[0])
    }

    fn on_engine(&mut self, part: &Part) -> Result<(), String> {
        let engine = self.target.engines()[part.engine].backend();
        engine.emit(&self.target.geometry(), part, &mut Commands::new(self.program, part))
    }

    /// `scratch` is where the region goes if its buffer is not in SRAM.
    fn layout(&self, map: &Map, region: &Region, group: usize, scratch: usize) -> Layout {
        let place = &self.placement.places[map.buffer];
        let Some(address) = place.sram else {
            let [_, columns, channels] = sizes(region);
            return Layout {
                address: scratch,
                steps: [columns * channels, channels],
                group_step: group,
            };
        };
        let pixel = map.first_pixel + region[0].start * map.shape[1] + region[1].start;
        let (pixel_step, group_step, channel_offset) = match place.block_bytes {
            Some(block) => (self.target.lanes, block, region[2].start / group * block),
            None => (map.shape[2], group, region[2].start),
        };
        Layout {
            address: address + pixel * pixel_step + channel_offset,
            steps: [map.shape[1] * pixel_step, pixel_step],
            group_step,
        }
    }

    fn stage_input(
        &mut self,
        task: &Sliding,
        tiling: &Tiling,
        region: &Region,
        [scratch, block_scratch]: [usize; 2],
    ) -> Layout {
        let (group, [rows, columns, channels]) = (self.group(task), sizes(region));
        self.stage(Direction::Load, &plain_view(&task.input, region), &sizes(region), scratch);
        let plain = self.layout(&task.input, region, group, scratch);
        if !tiling.reblocks {
            return plain;
        }
        let lanes = self.target.lanes;
        let blocks = Layout {
            address: block_scratch,
            steps: [columns * lanes, lanes],
            group_step: rows * columns * lanes,
        };
        if rows * columns > 0 {
            let (positions, results) = destination(region, blocks, group, Finish::NONE);
            let window = Window {
                last_chunk_bytes: channels.min(group) as i64,
                source: plain.address as i64,
                group_step: plain.group_step as i64,
                y_step: plain.steps[0] as i64,
                x_step: plain.steps[1] as i64,
                ..Window::default()
            };
            self.program.vector(&positions, &window, &results, &Function::plain(VectorOp::Sum));
        }
        blocks
    }

    /// The fields that read the input, and whether a row of taps is read as one run.
    fn window(
        &self,
        task: &Sliding,
        at: &Positions,
        region: &Region,
        input: Layout,
        taps: &[Range<usize>; 2],
        first_taps: [isize; 2],
    ) -> (Window, bool) {
        let (window, channels) = (task.window, region[2].len());
        let (tap_bytes, whole_pixel) = match task.reduction {
            Reduction::Conv(_) => (channels, Some(channels)),
            Reduction::Depthwise(_) => (channels.min(self.group(task)), Some(self.target.lanes)),
            Reduction::Pool(_) => (channels.min(self.group(task)), None),
        };
        let joined = window.dilation[1] == 1 && whole_pixel == Some(input.steps[1]);
        let (runs, run_bytes) =
            if joined { (1, taps[1].len() * input.steps[1]) } else { (taps[1].len(), tap_bytes) };
        let positions = [at.last_row, at.last_column].map(|last| last as usize + 1);
        let [y, x] = [0, 1].map(|axis| {
            let bytes = |pixels: usize| (pixels * input.steps[axis]) as isize;
            let start = if region[axis].is_empty() { 0 } else { first_taps[axis] * bytes(1) };
            let tap_step = step([taps[0].len(), runs][axis], bytes(window.dilation[axis]));
            [
                start as i64,
                step(positions[axis], bytes(window.stride[axis])),
                tap_step,
                bytes(region[axis].len()) as i64,
            ]
        });
        let chunk_bytes = self.target.slice_and_group(task).0 * self.target.lookahead;
        let fields = Window {
            padded: 1,
            last_tap_row: taps[0].len() as i64 - 1,
            last_tap_column: runs as i64 - 1,
            last_chunk: (run_bytes.div_ceil(chunk_bytes) - 1) as i64,
            last_chunk_bytes: ((run_bytes - 1) % chunk_bytes + 1) as i64,
            source: input.address as i64,
            group_step: if task.is_conv() { 0 } else { input.group_step as i64 },
            y_start: y[0],
            y_step: y[1],
            y_tap_step: y[2],
            y_limit: y[3],
            x_start: x[0],
            x_step: x[1],
            x_tap_step: x[2],
            x_limit: x[3],
            fill: task.fill.into(),
        };
        (fields, joined)
    }
}

/// The fields that visit the positions of `region` and write them to `layout`.
fn destination(
    region: &Region,
    layout: Layout,
    group: usize,
    finish: Finish,
) -> (Positions, Results) {
    let (positions, results) = writing(sizes(region), group, finish);
    let results = Results {
        destination: layout.address as i64,
        destination_group_step: layout.group_step as i64,
        destination_row_step: layout.steps[0] as i64,
        destination_column_step: layout.steps[1] as i64,
        ..results
    };
    (positions, results)
}

/// The input rows and columns that `taps` reach from `results`, and where the first tap falls
/// relative to them: before them, if it is padding.
fn covered(
    task: &Sliding,
    results: &Region,
    taps: &[Range<usize>; 2],
) -> ([Range<usize>; 2], [isize; 2]) {
    let window = task.window;
    let [rows, columns] = [0, 1].map(|axis| {
        let at = |position: usize, tap: usize| {
            (position * window.stride[axis] + tap * window.dilation[axis]) as isize
                - window.pad[axis] as isize
        };
        let (first, last) = (
            at(results[axis].start, taps[axis].start),
            at(results[axis].end - 1, taps[axis].end - 1),
        );
        let inside = |index: isize| index.clamp(0, task.input.shape[axis] as isize) as usize;
        (inside(first)..inside(last + 1), first.min(0))
    });
    ([rows.0, columns.0], [rows.1, columns.1])
}
