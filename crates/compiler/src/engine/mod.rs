//! The compiler's side of the engine boundary. A back end says how large a part its engine can
//! take, and writes the part's command and weights.

mod eie;
mod pe_array;
mod tile;

use crate::emit::tiling::Cut;
use crate::program::Program;
use crate::task::{Reduction, Sliding, Weights};
use lacuna_isa::{Compute, Engine, Target};
use std::ops::Range;

/// One command's share of a convolution or a depthwise layer.
pub(crate) struct Part<'a> {
    pub task: &'a Sliding<'a>,
    pub layer: &'a Weights<'a>,
    pub outputs: Range<usize>,
    pub taps: [Range<usize>; 2],
    /// Input channels of a convolution; `0..1` for a depthwise layer.
    pub depth: Range<usize>,
    /// Each row of taps arrives as one run of bytes, rather than one run for each tap. A run is
    /// padded to whole slices.
    pub joined: bool,
    /// Output channels in a group.
    pub group: usize,
    pub input: Input,
}

/// The pixels that a part's taps cover. Pairs are rows, then columns.
pub(crate) struct Input {
    pub size: [usize; 2],
    /// Bytes to the next pixel.
    pub steps: [usize; 2],
    /// Where the first tap falls: before the first pixel, if it is padding.
    pub first_taps: [isize; 2],
}

/// The bytes in a slice and the output channels in a group, which an engine may choose by task.
pub(crate) fn slice_and_group(target: &Target, task: &Sliding) -> (usize, usize) {
    match target.tiles() {
        _ if !task.is_conv() => (target.lanes, target.vector_width()),
        Some(tiles) => {
            tile::slice_and_group(target, tiles, tile::reduced_tiles(target, tiles, task))
        }
        None => (target.lanes, target.cols),
    }
}

impl Part<'_> {
    /// The weight of output channel `output` at a tap, for input channel `input` of `depth`.
    fn weight(&self, output: usize, [row, column]: [usize; 2], input: usize) -> i8 {
        let ([rows, columns], task) = (self.task.window.kernel, self.task);
        let index = match task.is_conv() {
            true => ((output * rows + row) * columns + column) * task.input.shape[2] + input,
            false => (row * columns + column) * task.output.shape[2] + output,
        };
        self.layer.filters.weights[index]
    }
}

/// Whether the engine can run parts of size `cut`. With `dense_pixels`, one pixel's channels are
/// followed at once by the next's.
pub(crate) fn holds(target: &Target, task: &Sliding, cut: &Cut, dense_pixels: bool) -> bool {
    match (&task.reduction, &target.engine) {
        (Reduction::Pool(_), _) => true,
        (_, &Engine::Tile(tiles)) => tile::holds(target, tiles, task, cut, dense_pixels),
        (_, Engine::Eie(array)) => eie::holds(target, array, task, cut, dense_pixels),
        (_, Engine::PeArray(array)) => pe_array::holds(target, array, task, cut),
    }
}

/// A part with fewer results, if the engine would rather take that than shorter sums.
pub(crate) fn with_fewer_results(target: &Target, task: &Sliding, cut: &Cut) -> Option<Cut> {
    match (&task.reduction, &target.engine) {
        (Reduction::Conv(_) | Reduction::Depthwise(_), Engine::PeArray(array)) => {
            pe_array::with_fewer_results(target, array, task, cut)
        }
        _ => None,
    }
}

/// The most output positions in a part that is otherwise of size `cut`; at least one.
pub(crate) fn most_positions(target: &Target, task: &Sliding, cut: &Cut) -> usize {
    match (&task.reduction, &target.engine) {
        (Reduction::Pool(_), _) | (_, Engine::Tile { .. } | Engine::PeArray(_)) => usize::MAX,
        (_, Engine::Eie(array)) => eie::most_positions(target, array, task, cut),
    }
}

/// Refuses a layer whose weights the engine cannot hold exactly.
pub(crate) fn check(target: &Target, weights: &[i8]) -> Result<(), String> {
    match &target.engine {
        Engine::Tile { .. } | Engine::PeArray(_) => Ok(()),
        Engine::Eie(array) => eie::check(array, weights),
    }
}

/// Writes the command, which `compute` describes but for the engine's own fields, and each
/// group's parameters and weights.
pub(crate) fn emit(
    program: &mut Program,
    target: &Target,
    compute: Compute,
    part: &Part,
) -> Result<(), String> {
    match target.engine {
        Engine::Tile(tiles) => tile::emit(program, target, tiles, compute, part),
        Engine::Eie(ref array) => eie::emit(program, target, array, compute, part)?,
        Engine::PeArray(ref array) => pe_array::emit(program, target, array, compute, part)?,
    }
    Ok(())
}
