//! The back end for the PE array.

mod commands;
mod pieces;
mod streams;

pub use commands::*;

use super::backend::{Backend, COMMAND_CYCLES, Engine};
use super::part::{Commands, Cut, Part};
use crate::program::{chunks, step};
use crate::task::Sliding;
use lacuna_isa::{Geometry, Positions, Results, Window, Words};
use pieces::{Pieces, Rows};
use streams::Weight;

/// About what groups lose by waiting for the longest stream, for each doubling of their number.
const IMBALANCE: f64 = 0.06;

pub fn engine(array: Array) -> Engine {
    Engine::new(array)
}

/// A part as planes.
struct Planes {
    axes: [Pieces; 2],
    channels: usize,
    depthwise: bool,
}

impl Planes {
    fn new(task: &Sliding, taps: [usize; 2], depth: usize, outputs: usize) -> Self {
        Self {
            axes: [0, 1].map(|axis| Pieces::new(&task.window, axis, taps[axis])),
            channels: if task.is_conv() { depth } else { outputs },
            depthwise: !task.is_conv(),
        }
    }

    fn pieces(&self) -> usize {
        self.axes[0].count() * self.axes[1].count()
    }

    /// A depthwise output's planes are adjacent. A convolution's channels are, so that every
    /// group gets its share of each piece.
    fn index(&self, channel: usize, [row, column]: [usize; 2]) -> usize {
        let piece = row * self.axes[1].count() + column;
        match self.depthwise {
            true => channel * self.pieces() + piece,
            false => piece * self.channels + channel,
        }
    }

    /// Planes from one output's first to the next's.
    fn output_step(&self) -> usize {
        if self.depthwise { self.pieces() } else { 0 }
    }

    fn steps(&self, groups: usize) -> usize {
        (self.channels * self.pieces()).div_ceil(groups)
    }

    /// Whether the banks hold `rows` of every plane, and `slots` for as long as they are needed.
    fn fit(&self, array: &Array, groups: usize, rows: usize, slots: usize) -> bool {
        let bands = rows.div_ceil(array.band_rows(groups));
        // Weights that are used once stream through the banks, however many there are.
        bands * self.steps(groups) <= array.bank_tiles
            && (bands == 1 || slots * groups <= array.bank_weights * array.weight_banks())
    }
}

fn groupings(array: &Array) -> impl Iterator<Item = usize> {
    (0..=array.pes.ilog2()).map(|levels| 1 << levels)
}

/// Each output's non-zero weights, in the order of its stream.
fn non_zero_weights(part: &Part, planes: &Planes) -> Vec<Vec<Weight>> {
    let of_output = |(index, output): (usize, usize)| {
        let mut weights = vec![];
        for (tap_row, &(row_piece, row)) in part.taps[0].clone().zip(&planes.axes[0].taps) {
            for (tap_column, &(piece, column)) in part.taps[1].clone().zip(&planes.axes[1].taps) {
                for (channel, input) in part.depth.clone().enumerate() {
                    let channel = if planes.depthwise { index } else { channel };
                    let plane = planes.index(channel, [row_piece, piece]);
                    let value = part.weight(output, [tap_row, tap_column], input);
                    weights.extend((value != 0).then_some(Weight { value, plane, row, column }));
                }
            }
        }
        weights.sort_by_key(|weight| (KERNEL - weight.row, weight.plane));
        weights
    };
    part.outputs.clone().enumerate().map(of_output).collect()
}

/// The fastest number of groups that fits, and each output's slots for it. More groups waste
/// fewer multipliers below a small map, but wait for their longest stream.
fn choose_grouping(
    array: &Array,
    part: &Part,
    planes: &Planes,
    rows: usize,
) -> Option<(usize, Vec<Vec<Entry>>)> {
    let weights = non_zero_weights(part, planes);
    let candidates = groupings(array).filter_map(|groups| {
        let of_output = |(index, weights): (usize, &Vec<Weight>)| {
            streams::slots(weights, index * planes.output_step(), groups)
        };
        let outputs: Vec<Vec<Entry>> = weights.iter().enumerate().map(of_output).collect();
        let lengths: Vec<usize> = outputs.iter().map(|entries| entries.len() / groups).collect();
        let resident = lengths.chunks(part.group).map(|lengths| lengths.iter().sum()).max()?;
        let band = array.band_rows(groups);
        // An output's sums leave the array a row a cycle, while the next are made.
        let per_band: usize = lengths.iter().map(|&length| length.max(band + KERNEL - 1)).sum();
        let words = lengths.iter().sum::<usize>() * groups / 4;
        let cycles = (per_band * rows.div_ceil(band)).max(words);
        planes.fit(array, groups, rows, resident).then_some((cycles, groups, outputs))
    });
    candidates.min_by_key(|candidate| candidate.0).map(|(_, groups, outputs)| (groups, outputs))
}

impl Backend for Array {
    fn name(&self) -> &'static str {
        "pe-array"
    }

    fn code(&self) -> usize {
        2
    }

    fn parameters(&self) -> Vec<usize> {
        vec![self.pes, self.rows, self.bank_tiles, self.bank_weights]
    }

    fn rows(&self, _: &Geometry) -> usize {
        self.pes
    }

    fn cycles(&self, geometry: &Geometry, task: &Sliding) -> u64 {
        let whole = Cut::whole(task);
        let planes = Planes::new(task, whole.taps, whole.depth, whole.outputs);
        let [height, width] = whole.positions;
        let rows = planes.axes[0].rows(height, -(task.window.pad[0] as isize), task.input.shape[0]);
        let weights = whole.terms() as f64 * task.weight_density();
        let multiplying = groupings(self).map(|groups| {
            let used = if planes.depthwise { planes.pieces().min(groups) } else { groups };
            let slots = weights / used as f64 * (1.0 + IMBALANCE * f64::from(groups.ilog2()));
            let band = self.band_rows(groups);
            let output = slots.max((band + KERNEL - 1) as f64) * rows.count.div_ceil(band) as f64;
            (whole.outputs as f64 * output.max(slots * groups as f64 / 4.0)) as u64
        });
        let columns = width.min(geometry.cols) + planes.axes[1].reach();
        let row = columns * planes.channels.div_ceil(geometry.lanes);
        let loading = (rows.count * row.max(planes.channels)) as u64 + COMMAND_CYCLES;
        let draining = (self.band_rows(1).min(height) * width.min(geometry.cols)) as u64;
        let strip = planes.pieces() as u64 * loading + multiplying.min().unwrap_or(0) + draining;
        width.div_ceil(geometry.cols) as u64 * (strip + COMMAND_CYCLES)
    }

    fn reads_each_tap(&self) -> bool {
        false
    }

    /// Whether some grouping suits any weights of this size.
    fn holds(&self, geometry: &Geometry, task: &Sliding, cut: &Cut, _: bool) -> bool {
        let planes = Planes::new(task, cut.taps, cut.depth, cut.outputs);
        let (outputs, down) = (cut.positions[0], &planes.axes[0]);
        let rows = match task.positions[0] == (0..outputs) && cut.taps[0] == task.window.kernel[0] {
            true => down.rows(outputs, -(task.window.pad[0] as isize), task.input.shape[0]).count,
            false => outputs + down.reach(),
        };
        groupings(self).any(|groups| {
            let weights = cut.taps[0] * cut.taps[1] * cut.depth.div_ceil(groups);
            let steps = if planes.depthwise { planes.pieces() } else { planes.steps(groups) };
            let slots = geometry.cols.min(cut.outputs) * streams::most_slots(weights, steps);
            planes.fit(self, groups, rows, slots)
        })
    }

    /// Unlike shorter sums, fewer results park nothing.
    fn with_fewer_results(&self, geometry: &Geometry, task: &Sliding, cut: &Cut) -> Option<Cut> {
        if self.holds(geometry, task, cut, false) {
            return None;
        }
        let group = geometry.vector_width;
        if !task.is_conv() && cut.outputs > group {
            return Some(Cut { outputs: cut.outputs.div_ceil(2 * group) * group, ..*cut });
        }
        // Rows that fill whole bands.
        let (band, reach) = (self.band_rows(1), Pieces::new(&task.window, 0, cut.taps[0]).reach());
        let most_bands = ((cut.positions[0] + reach - 1) / band).min(self.bank_tiles);
        let rows =
            (1..=most_bands).rev().map(|bands| bands * band - reach).filter(|&rows| rows > 0);
        let mut cuts = rows.map(|rows| Cut { positions: [rows, cut.positions[1]], ..*cut });
        cuts.find(|cut| self.holds(geometry, task, cut, false))
    }

    fn emit(
        &self,
        geometry: &Geometry,
        part: &Part,
        commands: &mut Commands,
    ) -> Result<(), String> {
        let taps = part.taps.clone().map(|range| range.len());
        let planes = &Planes::new(part.task, taps, part.depth.len(), part.outputs.len());
        let Positions { last_row, last_column, .. } = part.positions;
        let [height, width] = [last_row, last_column].map(|last| last as usize + 1);
        let rows = planes.axes[0].rows(height, part.input.first_taps[0], part.input.size[0]);
        let (groups, slots) = choose_grouping(self, part, planes, rows.count)
            .ok_or("it does not fit the PE array's banks; raise bank_tiles or bank_weights")?;
        let words: Vec<Vec<u64>> =
            slots.chunks(part.group).map(|outputs| streams::words(self, outputs, groups)).collect();
        let band_rows = self.band_rows(groups);
        let bands = rows.count.div_ceil(band_rows);
        let cycles = bands * slots.iter().map(|slots| slots.len() + band_rows).sum::<usize>();
        for first in (0..width).step_by(geometry.cols) {
            let columns = first..width.min(first + geometry.cols);
            let strip = Strip { part, planes, rows, columns, groups, bands, band_rows };
            for piece in 0..planes.pieces() {
                let piece = [piece / planes.axes[1].count(), piece % planes.axes[1].count()];
                let (payload, cycles) = strip.load(geometry, piece);
                commands.command(payload, cycles)?;
            }
            commands.command(strip.multiply(), cycles as u64)?;
            for (channels, words) in part.groups(part.outputs.clone()).zip(&words) {
                commands.group(channels, words.clone(), false);
            }
        }
        Ok(())
    }
}

/// The output columns that the array makes at once.
struct Strip<'a> {
    part: &'a Part<'a>,
    planes: &'a Planes,
    rows: Rows,
    columns: std::ops::Range<usize>,
    groups: usize,
    bands: usize,
    band_rows: usize,
}

impl Strip<'_> {
    fn payload(&self, loads: bool) -> Words {
        Words::default().with(&Fields { loads: loads.into(), levels: self.groups.ilog2().into() })
    }

    /// The command that loads one piece's planes, a slice of channels at a time, and its cycles.
    fn load(&self, geometry: &Geometry, piece: [usize; 2]) -> (Words, u64) {
        let Self { part, planes, rows, .. } = *self;
        let (input, channels) = (&part.input, planes.channels);
        let reach = |axis: usize| planes.axes[axis].reaches[piece[axis]];
        // Padding below the input must be loaded too, as far as the last band reaches.
        let used_rows = part.positions.last_row as usize + 1 + reach(0) - rows.omitted;
        let counts = [used_rows.min(self.bands * self.band_rows), self.columns.len() + reach(1)];
        let [(y_start, y_step), (x_start, x_tap_step)] = [0, 1].map(|axis| {
            let stride = part.task.window.stride[axis];
            let skipped = [rows.omitted, self.columns.start][axis] * stride;
            let pixel = (planes.axes[axis].offsets[piece[axis]] + skipped) as isize;
            let start = if input.size[axis] == 0 { 0 } else { input.first_taps[axis] + pixel };
            let bytes = input.steps[axis] as isize;
            ((start * bytes) as i64, step(counts[axis], stride as isize * bytes))
        });
        let lanes = geometry.lanes;
        let positions = Positions {
            last_group: (channels.div_ceil(lanes) - 1) as i64,
            last_row: counts[0] as i64 - 1,
            last_column: 0,
        };
        let window = Window {
            last_tap_row: 0,
            last_tap_column: counts[1] as i64 - 1,
            last_chunk: 0,
            last_chunk_bytes: lanes as i64,
            group_step: lanes as i64,
            y_start,
            y_step,
            x_start,
            x_tap_step,
            ..part.window
        };
        let load = Load {
            first_plane: planes.index(0, piece) as i64,
            band_steps: planes.steps(self.groups) as i64,
            channel_planes: planes.output_step().max(1) as i64,
            last_group_channels: ((channels - 1) % lanes + 1) as i64,
        };
        let cycles = chunks(&positions, &window) + (counts[0] * channels) as u64;
        (self.payload(true).with(&positions).with(&window).with(&load), cycles)
    }

    fn multiply(&self) -> Words {
        let Part { positions, results, .. } = *self.part;
        let positions = Positions { last_column: self.columns.len() as i64 - 1, ..positions };
        let skipped = self.columns.start as i64 * results.destination_column_step;
        let results = Results { destination: results.destination + skipped, ..results };
        let multiply = Multiply {
            last_band: self.bands as i64 - 1,
            output_planes: self.planes.output_step() as i64,
            band_steps: self.planes.steps(self.groups) as i64,
            skipped_rows: (KERNEL - 1 - self.rows.omitted) as i64,
        };
        self.payload(false).with(&positions).with(&results).with(&multiply)
    }
}
