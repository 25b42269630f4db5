//! Sliding tasks: stage each part's input, run it, and store its output.

use super::tiling::Cut;
use super::{Emitter, step, writing};
use crate::engine::{self, Input, Part};
use crate::task::{Finish, Function, Map, Reduction, Sliding, View, boxes};
use lacuna_isa::{Compute, Opcode, VectorOp};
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

impl Emitter<'_> {
    pub(super) fn sliding(&mut self, task: &Sliding) -> Result<(), String> {
        let (cut, whole, group) = (self.cut(task)?, Self::whole(task), self.group(task));
        let needs = self.needs(task, &cut);
        let input_scratch = self.scratch.start;
        let output_scratch = input_scratch + needs.input + needs.blocks;
        let results = [task.positions[0].clone(), task.positions[1].clone(), 0..whole.outputs];
        let terms = [0..whole.taps[0], 0..whole.taps[1], 0..whole.depth];
        let mut staged: Option<(Region, Layout)> = None;
        for results in boxes(&results, &[cut.positions[0], cut.positions[1], cut.outputs]) {
            let results: Region = std::array::from_fn(|axis| results[axis].clone());
            let output = self.layout(&task.output, &results, group, output_scratch);
            for part in boxes(&terms, &[cut.taps[0], cut.taps[1], cut.depth]) {
                let taps = [part[0].clone(), part[1].clone()];
                let channels = if task.is_conv() { part[2].clone() } else { results[2].clone() };
                let ([rows, columns], first_taps) = covered(task, &results, &taps);
                let region = [rows, columns, channels];
                let input = match staged.take() {
                    Some((held, layout)) if held == region => layout,
                    _ => self.stage_input(
                        task,
                        &cut,
                        &region,
                        input_scratch,
                        input_scratch + needs.input,
                    ),
                };
                let compute = Compute {
                    resume: part.iter().any(|range| range.start > 0).into(),
                    park: part.iter().zip(&terms).any(|(range, all)| range.end < all.end).into(),
                    fill: task.fill.into(),
                    ..destination(&results, output, group, task.finish)
                };
                let (compute, joined) =
                    self.windowed(task, compute, &region, input, &taps, first_taps);
                match &task.reduction {
                    Reduction::Pool(function) => self.vector(compute, function),
                    Reduction::Conv(layer) | Reduction::Depthwise(layer) => {
                        let part = Part {
                            task,
                            layer,
                            outputs: results[2].clone(),
                            taps,
                            depth: part[2].clone(),
                            joined,
                            group,
                            input: Input {
                                size: [region[0].len(), region[1].len()],
                                steps: input.steps,
                                first_taps,
                            },
                        };
                        engine::emit(self.program, self.target, compute, &part)?;
                    }
                }
                staged = Some((region, input));
                self.program.check_size()?;
            }
            self.stage(
                Opcode::Store,
                &plain_view(&task.output, &results),
                &sizes(&results),
                output_scratch,
            );
        }
        Ok(())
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
        cut: &Cut,
        region: &Region,
        scratch: usize,
        block_scratch: usize,
    ) -> Layout {
        let (group, [rows, columns, channels]) = (self.group(task), sizes(region));
        self.stage(Opcode::Load, &plain_view(&task.input, region), &sizes(region), scratch);
        let plain = self.layout(&task.input, region, group, scratch);
        if !cut.reblock {
            return plain;
        }
        let lanes = self.target.lanes;
        let blocks = Layout {
            address: block_scratch,
            steps: [columns * lanes, lanes],
            group_step: rows * columns * lanes,
        };
        if rows * columns > 0 {
            let copy = Compute {
                last_chunk_bytes: channels.min(group) as i64,
                source: plain.address as i64,
                group_step: plain.group_step as i64,
                y_step: plain.steps[0] as i64,
                x_step: plain.steps[1] as i64,
                ..destination(region, blocks, group, Finish::NONE)
            };
            self.vector(copy, &Function::plain(VectorOp::Sum));
        }
        blocks
    }

    /// Adds the fields that read the input. Also says whether a row of taps is read as one run.
    fn windowed(
        &self,
        task: &Sliding,
        compute: Compute,
        region: &Region,
        input: Layout,
        taps: &[Range<usize>; 2],
        first_taps: [isize; 2],
    ) -> (Compute, bool) {
        let (window, channels) = (task.window, region[2].len());
        let (tap_bytes, whole_pixel) = match task.reduction {
            Reduction::Conv(_) => (channels, Some(channels)),
            Reduction::Depthwise(_) => (channels.min(self.group(task)), Some(self.target.lanes)),
            Reduction::Pool(_) => (channels.min(self.group(task)), None),
        };
        let joined = window.dilation[1] == 1 && whole_pixel == Some(input.steps[1]);
        let (runs, run_bytes) =
            if joined { (1, taps[1].len() * input.steps[1]) } else { (taps[1].len(), tap_bytes) };
        let positions = [compute.last_row, compute.last_column].map(|last| last as usize + 1);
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
        let chunk_bytes = engine::slice_and_group(self.target, task).0 * self.target.lookahead;
        let compute = Compute {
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
            ..compute
        };
        (compute, joined)
    }
}

/// A command that visits the positions of `region` and writes them to `layout`.
fn destination(region: &Region, layout: Layout, group: usize, finish: Finish) -> Compute {
    let [rows, columns, channels] = sizes(region);
    Compute {
        last_row: rows as i64 - 1,
        last_column: columns as i64 - 1,
        destination: layout.address as i64,
        destination_group_step: layout.group_step as i64,
        destination_row_step: layout.steps[0] as i64,
        destination_column_step: layout.steps[1] as i64,
        ..writing(channels, group, finish)
    }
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
