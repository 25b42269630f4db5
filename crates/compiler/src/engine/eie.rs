//! The back end for EIE. A part is a sparse matrix with a column for each byte that the fetch
//! unit sends for one position. A depthwise layer's is a band of diagonals.

use super::backend::{Backend, COMMAND_CYCLES, Engine};
use super::part::{Commands, Cut, Part};
use crate::program::chunks;
use crate::task::Sliding;
use lacuna_eie::Matrix;
use lacuna_eie::int8::Array;
use lacuna_isa::{Geometry, Positions, Results, Window, Words, layout};
use std::ops::Range;

/// Rows of sums, over all positions and groups, that one command can make.
pub const BUFFERED_SUMS: usize = 512;
/// About what the PEs lose to uneven columns, and take to drain after each position.
const IMBALANCE: f64 = 1.15;
const POSITION_CYCLES: f64 = 12.0;

layout! {
    /// With `Positions`, `Window` and `Results`, the payload of EIE. Its activations are fetched
    /// once for all groups.
    Fields {
        /// The last command's weights serve again.
        keeps_weights @ 4: 1,
        depthwise: 1,
        /// The sums that each PE makes for a position.
        sums_per_pe @ 495: 16,
    }
}

pub fn engine(array: Array) -> Engine {
    Engine::new(array)
}

/// The array gives whole rows of PEs, and the rescale takes whole groups.
fn row_multiple(geometry: &Geometry, array: &Array) -> usize {
    array.pes.max(geometry.cols)
}

fn matrix(geometry: &Geometry, part: &Part, outputs: Range<usize>) -> Result<Matrix, String> {
    let run = (part.window.last_chunk as usize + 1) * geometry.chunk_bytes();
    let pixel = if part.task.is_conv() { part.depth.len() } else { geometry.lanes };
    let (tap_step, row_step) =
        if part.joined { (pixel, run) } else { (run, run * part.taps[1].len()) };
    let columns = part.taps[0].len() * row_step;
    let mut weights = vec![0; outputs.len() * columns];
    for (row, output) in outputs.clone().enumerate() {
        let diagonal = if part.task.is_conv() { 0 } else { row };
        for (y, tap_row) in part.taps[0].clone().enumerate() {
            for (x, tap_column) in part.taps[1].clone().enumerate() {
                let first = row * columns + y * row_step + x * tap_step + diagonal;
                for (weight, input) in weights[first..].iter_mut().zip(part.depth.clone()) {
                    *weight = part.weight(output, [tap_row, tap_column], input);
                }
            }
        }
    }
    Matrix::exact(outputs.len(), columns, &weights).map_err(|error| error.to_string())
}

impl Backend for Array {
    fn name(&self) -> &'static str {
        "eie"
    }

    fn code(&self) -> usize {
        1
    }

    fn parameters(&self) -> Vec<usize> {
        vec![self.pes, self.index_bits, self.gap_bits, self.inputs, self.outputs, self.entries]
    }

    fn rows(&self, _: &Geometry) -> usize {
        self.pes
    }

    fn check(&self, weights: &[i8]) -> Result<(), String> {
        let mut used = [false; 256];
        weights.iter().for_each(|&weight| used[usize::from(weight as u8)] = true);
        let (distinct, room) =
            (used[1..].iter().filter(|&&used| used).count(), (1 << self.index_bits) - 1);
        if distinct <= room {
            return Ok(());
        }
        Err(format!(
            "it has {distinct} distinct non-zero weights, and the codebook of index_bits={} holds {room}; \
             raise index_bits to {} (8 holds any layer), or share the model's weights",
            self.index_bits,
            distinct.ilog2() + 1
        ))
    }

    fn cycles(&self, geometry: &Geometry, task: &Sliding) -> u64 {
        let (whole, width) = (Cut::whole(task), geometry.vector_width);
        // Each group of a depthwise layer is a matrix of its own, with one weight in a column.
        let (matrices, columns, rows, column_weights) = match task.is_conv() {
            true => (1, whole.terms(), whole.outputs, whole.outputs),
            false => (whole.outputs.div_ceil(width), whole.terms() * width, width, 1),
        };
        let (columns, pes) = (columns as f64, self.pes as f64);
        // A gap too long for its field takes an entry of its own.
        let density = task.weight_density();
        let stored = density.max(1.0 / f64::from(1 << self.gap_bits) * density.ceil());
        let entries = column_weights as f64 * stored / pes;
        let column_cycles = (entries * IMBALANCE).max(1.0);
        let position = columns * task.activation_density() * column_cycles
            + (rows as f64 / pes).ceil()
            + POSITION_CYCLES;
        let record_words = |bits: usize| self.pes.div_ceil(64 / bits) as f64;
        let count_bits = self.outputs.div_ceil(self.pes).ilog2() as usize + 1;
        let ahead = columns * record_words(count_bits) + f64::from(1 << self.index_bits);
        let loading = columns * entries * record_words(self.index_bits + self.gap_bits);
        let commands = (whole.area() * rows.div_ceil(geometry.cols)).div_ceil(BUFFERED_SUMS);
        let draining = (whole.area() * rows.div_ceil(geometry.cols)) as f64;
        let first = ahead + loading.max(position);
        let matrix = first + (whole.area() - 1) as f64 * position + draining;
        matrices as u64 * (matrix as u64 + commands as u64 * COMMAND_CYCLES)
    }

    /// Whether one group fits, however dense its weights.
    fn holds(&self, geometry: &Geometry, task: &Sliding, cut: &Cut, dense_pixels: bool) -> bool {
        let in_chunks = |bytes: usize| bytes.next_multiple_of(geometry.chunk_bytes());
        let row_columns = match task.is_conv() && dense_pixels && task.window.dilation[1] == 1 {
            true => in_chunks(cut.taps[1] * cut.depth),
            false => cut.taps[1] * in_chunks(cut.depth),
        };
        let used_columns = if task.is_conv() { cut.depth } else { geometry.vector_width };
        let entries = cut.taps[0] * cut.taps[1] * used_columns * geometry.cols.div_ceil(self.pes);
        cut.taps[0] * row_columns <= self.inputs && entries <= self.entries
    }

    /// The most for which the buffer holds every output that the array can.
    fn most_positions(&self, geometry: &Geometry, task: &Sliding, cut: &Cut) -> usize {
        let outputs = if task.is_conv() { cut.outputs.min(self.outputs) } else { 1 };
        let groups = outputs.next_multiple_of(row_multiple(geometry, self)) / geometry.cols;
        (BUFFERED_SUMS / groups).max(1)
    }

    /// Writes as few commands as the array's memories allow, each for some of the part's groups.
    fn emit(
        &self,
        geometry: &Geometry,
        part: &Part,
        commands: &mut Commands,
    ) -> Result<(), String> {
        let multiple = row_multiple(geometry, self);
        let area = ((part.positions.last_row + 1) * (part.positions.last_column + 1)) as usize;
        let buffered = BUFFERED_SUMS / area * geometry.cols / multiple * multiple;
        // Each group of a depthwise layer has activations of its own.
        let mut most = if part.task.is_conv() { buffered.min(self.outputs) } else { part.group };
        let mut first = part.outputs.start;
        while first < part.outputs.end {
            let outputs = first..part.outputs.end.min(first + most);
            let groups = outputs.len().div_ceil(part.group);
            let matrix = matrix(geometry, part, outputs.clone())?;
            let Some(image) = self.image(&matrix) else {
                if groups == 1 {
                    return Err(
                        "one group of outputs does not fit the engine; raise entries".into()
                    );
                }
                most = groups.div_ceil(2) * part.group;
                continue;
            };
            let mut image = commands.unless_resident(image);
            let sums_per_pe = outputs.len().next_multiple_of(multiple) / self.pes;
            let fields = Fields {
                keeps_weights: image.is_empty().into(),
                depthwise: (!part.task.is_conv()).into(),
                sums_per_pe: sums_per_pe as i64,
            };
            let (Part { window, results, .. }, earlier) =
                (part, ((first - part.outputs.start) / part.group) as i64);
            let positions = Positions { last_group: groups as i64 - 1, ..part.positions };
            let window = Window { source: window.source + earlier * window.group_step, ..*window };
            let results = Results {
                destination: results.destination + earlier * results.destination_group_step,
                last_group_bytes: ((outputs.len() - 1) % part.group + 1) as i64,
                ..*results
            };
            // At worst a PE has an entry in each of its rows for every column.
            let cycles =
                chunks(&positions, &window) + (area * matrix.columns() * sums_per_pe) as u64;
            let payload = Words::default().with(&positions).with(&window).with(&results);
            commands.command(payload.with(&fields), cycles)?;
            for channels in part.groups(outputs.clone()) {
                commands.group(channels, std::mem::take(&mut image), false);
            }
            first = outputs.end;
        }
        Ok(())
    }
}
