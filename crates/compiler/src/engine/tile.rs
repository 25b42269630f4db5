//! The back end for tiles.

use super::backend::{Backend, COMMAND_CYCLES, Engine};
use super::part::{Commands, Cut, Part};
use crate::program::chunks;
use crate::task::Sliding;
use lacuna_isa::{Geometry, Positions, Window, Words, layout, pack_bytes};
use lacuna_tile::{compress_weights, lane_order};
use std::ops::Range;

/// One or more tiles. The geometry's lanes and columns count those of all of them.
#[derive(Clone, Copy, Debug)]
pub struct Tiles {
    pub count: usize,
    pub weight_slices: usize,
    /// There are two columns of results for each column of multipliers.
    pub dual_sparsity: bool,
    pub shuffle: bool,
    pub compressed_weights: bool,
    /// Words cached for each bank of the SRAM.
    pub cache_words: usize,
}

layout! {
    /// With `Positions`, `Window` and `Results`, the payload of the tiles.
    Fields {
        depthwise @ 4: 1,
        /// log2 of the tiles whose sums are added. A slice has that many tiles' lanes, and a
        /// group has the columns of the tiles that remain.
        reduce @ 495: 3,
        /// With a cache: rows in a zig-zag band, less one. The positions' rows then count bands.
        last_band_row: 2,
    }
}

/// The most rows in a zig-zag band.
const BAND_ROWS: usize = 4;
/// About the share of lanes that the scheduler fills where half the activations are zero.
const FILLED_SHARE: f64 = 0.9;

/// A tap and an input channel, or `None` where a slice is padded.
type Term = Option<([usize; 2], usize)>;

impl Tiles {
    pub fn engine(self) -> Engine {
        Engine::new(self)
    }

    /// Bytes in a slice and channels in a group, when the sums of `reduced` tiles are added.
    fn reducing(&self, geometry: &Geometry, reduced: usize) -> (usize, usize) {
        (geometry.lanes / self.count * reduced, geometry.cols / reduced)
    }

    /// The tallest band that divides the part's rows and whose windows stay in the cache.
    fn band_rows(&self, geometry: &Geometry, part: &Part) -> usize {
        let (task, window) = (part.task, part.task.window);
        let (span, stride) = ((window.kernel[0] - 1) * window.dilation[0] + 1, window.stride[0]);
        let pixel_bytes = if task.is_conv() { task.input.shape[2] } else { geometry.lanes };
        let row_bytes = ((window.kernel[1] - 1) * window.dilation[1] + 1) * pixel_bytes;
        let row_words = (row_bytes.div_ceil(8) + 1).div_ceil(geometry.sram_banks());
        let fits = |rows: usize| ((rows - 1) * stride + span) * row_words <= self.cache_words;
        let height = part.positions.last_row as usize + 1;
        let suits = |&rows: &usize| span > stride && height.is_multiple_of(rows) && fits(rows);
        (2..=BAND_ROWS).rev().find(suits).unwrap_or(1)
    }

    /// The loops that read a part's factor in the order of [`words`](Self::words).
    fn feed(&self, geometry: &Geometry, part: &Part, slice: usize) -> Option<(Positions, Window)> {
        let ((address, step), offset) = (part.factor?, part.layer.factor?.offset);
        let word_bytes = geometry.cols / self.count;
        let positions = Positions {
            last_row: (part.taps[0].len() * part.depth.len().div_ceil(slice) - 1) as i64,
            last_column: (part.group / word_bytes - 1) as i64,
            ..part.positions
        };
        // The factor is the first row of taps; the others lie past the limit.
        let rows = if part.taps[0].start == 0 { part.depth.len() } else { 0 };
        let window = Window {
            padded: 1,
            last_tap_row: slice as i64 - 1,
            last_tap_column: (word_bytes.div_ceil(8) - 1) as i64,
            last_chunk_bytes: word_bytes.min(8) as i64,
            source: address as i64,
            group_step: part.group as i64,
            y_step: (slice * step) as i64,
            y_tap_step: step as i64,
            y_limit: (rows * step) as i64,
            x_step: word_bytes as i64,
            x_tap_step: 8,
            x_limit: part.group as i64,
            fill: offset.into(),
            ..Window::default()
        };
        Some((positions, window))
    }

    /// What each weight word is for, and its channels within the group, in the order of loading.
    fn words(&self, geometry: &Geometry, part: &Part, slice: usize) -> Vec<(Term, Range<usize>)> {
        let depthwise = !part.task.is_conv();
        let lanes = self.narrowest_slice(geometry);
        let (reduced, word_bytes) = (slice / lanes, geometry.cols / self.count);
        let mut words = Vec::new();
        let slice_terms = if depthwise { 1 } else { slice };
        for (terms, order) in terms(part, slice_terms).chunks(slice_terms).zip(lane_order(lanes)) {
            for tile in 0..self.count {
                if depthwise {
                    let channels = part.group / self.count;
                    words.push((terms[0], tile * channels..(tile + 1) * channels));
                } else {
                    let (own, first) =
                        (&terms[tile % reduced * lanes..], tile / reduced * word_bytes);
                    let term = |lane: usize| own[if self.shuffle { order[lane] } else { lane }];
                    words.extend((0..lanes).map(|lane| (term(lane), first..first + word_bytes)));
                }
            }
        }
        words
    }
}

/// Slices in each of a convolution's sums.
fn slices(task: &Sliding, slice: usize) -> usize {
    let ([rows, columns], depth) = (task.window.kernel, task.input.shape[2]);
    match task.window.dilation[1] {
        1 => rows * (columns * depth).div_ceil(slice),
        _ => rows * columns * depth.div_ceil(slice),
    }
}

impl Backend for Tiles {
    fn name(&self) -> &'static str {
        "tile"
    }

    fn code(&self) -> usize {
        0
    }

    fn parameters(&self) -> Vec<usize> {
        let options = [self.dual_sparsity, self.shuffle, self.compressed_weights].map(usize::from);
        [self.count, self.weight_slices, self.cache_words].into_iter().chain(options).collect()
    }

    fn rows(&self, geometry: &Geometry) -> usize {
        geometry.lanes
    }

    /// Fed words come straight from SRAM, so nothing can have been done to them.
    fn takes_factors(&self, geometry: &Geometry) -> bool {
        let word_bytes = (geometry.cols / self.count).min(8);
        !self.shuffle && !self.compressed_weights && word_bytes <= geometry.vector_width
    }

    fn cycles(&self, geometry: &Geometry, task: &Sliding) -> u64 {
        let (whole, weights) = (Cut::whole(task), task.weight_density());
        let lookahead = geometry.lookahead as f64;
        let (group, each_sum, stored_terms) = if task.is_conv() {
            let (slice, group) = self.slice_and_group(geometry, task);
            let slices = slices(task, slice) as f64;
            // An activation takes a second turn if both weights of any multiplier meet it.
            let pairs = (geometry.cols / self.count / 2 * usize::from(self.dual_sparsity)) as i32;
            let turns = 2.0 - (1.0 - weights * weights).powi(pairs);
            let work = whole.terms() as f64 / slice as f64 * task.activation_density() * turns;
            (
                group,
                (work / FILLED_SHARE).clamp(slices / lookahead, slices * turns),
                slices * slice as f64,
            )
        } else {
            let reads = whole.taps[0] * whole.taps[1].div_ceil(geometry.lookahead);
            (geometry.vector_width, reads as f64, whole.terms() as f64)
        };
        let share = if self.compressed_weights { weights + 0.125 } else { 1.0 };
        let words = stored_terms * group as f64 / 8.0 * share + geometry.cols as f64;
        let computing = whole.area() as f64 * each_sum.max(1.0);
        (whole.outputs.div_ceil(group) as f64 * computing.max(words)) as u64 + COMMAND_CYCLES
    }

    /// Each of a convolution's sums is shared by the number of tiles that leaves the fewest idle.
    fn slice_and_group(&self, geometry: &Geometry, task: &Sliding) -> (usize, usize) {
        let modes = (0..=self.count.ilog2()).map(|level| self.reducing(geometry, 1 << level));
        let dense_cycles = |&(slice, group): &(usize, usize)| {
            task.output.shape[2].div_ceil(group) * slices(task, slice)
        };
        // On a tie, broadcasting wins: tiles that see the same zeros never wait for each other.
        modes.min_by_key(dense_cycles).expect("there is a tile")
    }

    fn narrowest_slice(&self, geometry: &Geometry) -> usize {
        geometry.lanes / self.count
    }

    fn holds(&self, geometry: &Geometry, task: &Sliding, cut: &Cut, dense_pixels: bool) -> bool {
        let slice = || self.slice_and_group(geometry, task).0;
        let row_slices = match task.is_conv() {
            true if dense_pixels && task.window.dilation[1] == 1 => {
                (cut.taps[1] * cut.depth).div_ceil(slice())
            }
            true => cut.taps[1] * cut.depth.div_ceil(slice()),
            false => cut.taps[1],
        };
        // Weights that are used once stream through the store, however many there are.
        cut.positions == [1, 1] || cut.taps[0] * row_slices <= self.weight_slices
    }

    fn emit(
        &self,
        geometry: &Geometry,
        part: &Part,
        commands: &mut Commands,
    ) -> Result<(), String> {
        let depthwise = !part.task.is_conv();
        let slice =
            if depthwise { geometry.lanes } else { self.slice_and_group(geometry, part.task).0 };
        let band = self.band_rows(geometry, part) as i64;
        let fields = Fields {
            depthwise: depthwise.into(),
            reduce: (slice / self.narrowest_slice(geometry)).ilog2().into(),
            last_band_row: band - 1,
        };
        let bands =
            Positions { last_row: (part.positions.last_row + 1) / band - 1, ..part.positions };
        let payload = Words::default().with(&bands).with(&part.window).with(&part.results);
        let feed = self.feed(geometry, part, slice);
        feed.iter().for_each(|(positions, window)| commands.feed(positions, window));
        commands.command(payload.with(&fields), chunks(&part.positions, &part.window))?;
        if feed.is_some() {
            part.groups(part.outputs.clone()).for_each(|group| commands.fed_group(group));
            return Ok(());
        }

        let (words, word_bytes) = (self.words(geometry, part, slice), geometry.cols / self.count);
        let stored_bytes = if self.compressed_weights { word_bytes } else { word_bytes.max(8) };
        for group in part.groups(part.outputs.clone()) {
            let mut bytes = vec![0; words.len() * stored_bytes];
            for (word, (term, channels)) in bytes.chunks_mut(stored_bytes).zip(&words) {
                let Some((tap, input)) = *term else { continue };
                let outputs =
                    group.start + channels.start..group.end.min(group.start + channels.end);
                for (byte, output) in word.iter_mut().zip(outputs) {
                    *byte = part.weight(output, tap, input) as u8;
                }
            }
            if self.compressed_weights {
                bytes = compress_weights(&bytes, word_bytes, depthwise);
            }
            commands.group(group, pack_bytes(bytes), depthwise);
        }
        Ok(())
    }
}

/// The terms of a sum in the order that their activations arrive, each run padded to `slice`.
fn terms(part: &Part, slice: usize) -> Vec<Term> {
    let mut terms = Vec::new();
    for tap_row in part.taps[0].clone() {
        for tap_column in part.taps[1].clone() {
            terms.extend(part.depth.clone().map(|input| Some(([tap_row, tap_column], input))));
            if !part.joined || tap_column + 1 == part.taps[1].end {
                terms.resize(terms.len().next_multiple_of(slice), None);
            }
        }
    }
    terms
}
