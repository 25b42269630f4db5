//! The back end for tiles.

use super::Part;
use crate::emit::tiling::Cut;
use crate::program::{Program, pack_bytes};
use crate::task::Sliding;
use lacuna_isa::{Compute, Opcode, Target, TileArgument, Tiles};
use lacuna_tile::{compress_weights, lane_order};
use std::ops::Range;

/// The most rows in a zig-zag band.
const BAND_ROWS: usize = 4;

/// A tap and an input channel, or `None` where a slice is padded.
type Term = Option<([usize; 2], usize)>;

/// Bytes in a slice and channels in a group, when the sums of `reduced` tiles are added.
pub(super) fn slice_and_group(target: &Target, tiles: Tiles, reduced: usize) -> (usize, usize) {
    (target.lanes / tiles.count * reduced, target.cols / reduced)
}

/// How many tiles share each of a convolution's sums: the number that leaves the fewest idle.
pub(super) fn reduced_tiles(target: &Target, tiles: Tiles, task: &Sliding) -> usize {
    let ([rows, columns], depth) = (task.window.kernel, task.input.shape[2]);
    let (runs, run_bytes) = if task.window.dilation[1] == 1 {
        (rows, columns * depth)
    } else {
        (rows * columns, depth)
    };
    let dense_cycles = |&reduced: &usize| {
        let (slice, group) = slice_and_group(target, tiles, reduced);
        task.output.shape[2].div_ceil(group) * runs * run_bytes.div_ceil(slice)
    };
    // On a tie, broadcasting wins: tiles that see the same zeros never wait for each other.
    (0..=tiles.count.ilog2()).map(|level| 1 << level).min_by_key(dense_cycles).unwrap_or(1)
}

pub(super) fn holds(
    target: &Target,
    tiles: Tiles,
    task: &Sliding,
    cut: &Cut,
    dense_pixels: bool,
) -> bool {
    let (slice, _) = super::slice_and_group(target, task);
    let row_slices = match task.is_conv() && dense_pixels && task.window.dilation[1] == 1 {
        true => (cut.taps[1] * cut.depth).div_ceil(slice),
        false => cut.taps[1] * cut.depth.div_ceil(slice),
    };
    // Weights that are used once stream through the store, however many there are.
    cut.positions == [1, 1] || cut.taps[0] * row_slices <= tiles.weight_slices
}

/// The tallest band that divides the command's rows and whose windows stay in the cache.
fn band_rows(target: &Target, tiles: Tiles, compute: &Compute, task: &Sliding) -> usize {
    let window = task.window;
    let (span, stride) = ((window.kernel[0] - 1) * window.dilation[0] + 1, window.stride[0]);
    let pixel_bytes = if task.is_conv() { task.input.shape[2] } else { target.lanes };
    let row_bytes = ((window.kernel[1] - 1) * window.dilation[1] + 1) * pixel_bytes;
    let row_words = (row_bytes.div_ceil(8) + 1).div_ceil(target.sram_banks());
    let fits = |rows: usize| ((rows - 1) * stride + span) * row_words <= tiles.cache_words;
    let suits = |&rows: &usize| {
        span > stride && (compute.last_row as usize + 1).is_multiple_of(rows) && fits(rows)
    };
    (2..=BAND_ROWS).rev().find(suits).unwrap_or(1)
}

pub(super) fn emit(
    program: &mut Program,
    target: &Target,
    tiles: Tiles,
    compute: Compute,
    part: &Part,
) {
    let depthwise = !part.task.is_conv();
    let (slice, _) = super::slice_and_group(target, part.task);
    let (lanes, outputs) = slice_and_group(target, tiles, 1);
    let (reduced, word_bytes) = (slice / lanes, outputs / tiles.count);
    let band = band_rows(target, tiles, &compute, part.task) as i64;
    let argument = TileArgument { reduce: reduced.ilog2().into(), last_band_row: band - 1 };
    let last_row = (compute.last_row + 1) / band - 1;
    program.compute(
        Opcode::Engine,
        &Compute {
            mode: depthwise.into(),
            engine_argument: argument.encode()[0] as i64,
            last_row,
            ..compute
        },
    );

    // What each weight word is for, and its channels within the group, in the order of loading.
    let mut words: Vec<(Term, Range<usize>)> = Vec::new();
    let slice_terms = if depthwise { 1 } else { slice };
    for (terms, order) in terms(part, slice_terms).chunks(slice_terms).zip(lane_order(lanes)) {
        for tile in 0..tiles.count {
            if depthwise {
                let channels = part.group / tiles.count;
                words.push((terms[0], tile * channels..(tile + 1) * channels));
            } else {
                let (own, first) = (&terms[tile % reduced * lanes..], tile / reduced * word_bytes);
                let term = |lane: usize| own[if tiles.shuffle { order[lane] } else { lane }];
                words.extend((0..lanes).map(|lane| (term(lane), first..first + word_bytes)));
            }
        }
    }

    let stored_bytes = if tiles.compressed_weights { word_bytes } else { word_bytes.max(8) };
    for first in part.outputs.clone().step_by(part.group) {
        let group = first..part.outputs.end.min(first + part.group);
        let mut bytes = vec![0; words.len() * stored_bytes];
        for (word, (term, channels)) in bytes.chunks_mut(stored_bytes).zip(&words) {
            let Some((tap, input)) = *term else { continue };
            for (byte, output) in
                word.iter_mut().zip(first + channels.start..group.end.min(first + channels.end))
            {
                *byte = part.weight(output, tap, input) as u8;
            }
        }
        if tiles.compressed_weights {
            bytes = compress_weights(&bytes, word_bytes, depthwise);
        }
        program.group(
            &part.layer.filters.bias[group.clone()],
            &part.layer.scales[group],
            &pack_bytes(bytes),
            depthwise,
        );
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
