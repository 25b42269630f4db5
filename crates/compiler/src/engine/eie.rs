//! The back end for EIE. A part is a sparse matrix with a column for each byte that the fetch
//! unit sends for one position. A depthwise layer's is a band of diagonals.

use super::Part;
use crate::emit::tiling::Cut;
use crate::program::Program;
use crate::task::Sliding;
use lacuna_eie::Matrix;
use lacuna_eie::int8::Array;
use lacuna_isa::{Compute, EIE_BUFFERED_SUMS, Opcode, Target};
use std::ops::Range;

/// The array gives whole rows of PEs, and the rescale takes whole groups.
fn row_multiple(target: &Target, array: &Array) -> usize {
    array.pes.max(target.cols)
}

/// Whether one group fits, however dense its weights.
pub(super) fn holds(
    target: &Target,
    array: &Array,
    task: &Sliding,
    cut: &Cut,
    dense_pixels: bool,
) -> bool {
    let in_chunks = |bytes: usize| bytes.next_multiple_of(target.chunk_bytes());
    let row_columns = match task.is_conv() && dense_pixels && task.window.dilation[1] == 1 {
        true => in_chunks(cut.taps[1] * cut.depth),
        false => cut.taps[1] * in_chunks(cut.depth),
    };
    let used_columns = if task.is_conv() { cut.depth } else { target.vector_width() };
    let entries = cut.taps[0] * cut.taps[1] * used_columns * target.cols.div_ceil(array.pes);
    cut.taps[0] * row_columns <= array.inputs && entries <= array.entries
}

/// The most positions for which the buffer holds every output that the array can.
pub(super) fn most_positions(target: &Target, array: &Array, task: &Sliding, cut: &Cut) -> usize {
    let outputs = if task.is_conv() { cut.outputs.min(array.outputs) } else { 1 };
    let groups = outputs.next_multiple_of(row_multiple(target, array)) / target.cols;
    (EIE_BUFFERED_SUMS / groups).max(1)
}

/// Refuses a layer whose weights the codebook cannot hold exactly.
pub(super) fn check(array: &Array, weights: &[i8]) -> Result<(), String> {
    let mut used = [false; 256];
    weights.iter().for_each(|&weight| used[usize::from(weight as u8)] = true);
    let (distinct, room) =
        (used[1..].iter().filter(|&&used| used).count(), (1 << array.index_bits) - 1);
    if distinct <= room {
        return Ok(());
    }
    Err(format!(
        "it has {distinct} distinct non-zero weights, and the codebook of index_bits={} holds {room}; \
         raise index_bits to {} (8 holds any layer), or share the model's weights",
        array.index_bits,
        distinct.ilog2() + 1
    ))
}

fn matrix(
    target: &Target,
    compute: &Compute,
    part: &Part,
    outputs: Range<usize>,
) -> Result<Matrix, String> {
    let run = (compute.last_chunk as usize + 1) * target.chunk_bytes();
    let pixel = if part.task.is_conv() { part.depth.len() } else { target.lanes };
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

/// Writes as few commands as the array's memories allow, each for some of the part's groups.
pub(super) fn emit(
    program: &mut Program,
    target: &Target,
    array: &Array,
    compute: Compute,
    part: &Part,
) -> Result<(), String> {
    let multiple = row_multiple(target, array);
    let positions = ((compute.last_row + 1) * (compute.last_column + 1)) as usize;
    let buffered = EIE_BUFFERED_SUMS / positions * target.cols / multiple * multiple;
    // Each group of a depthwise layer has activations of its own.
    let mut most = if part.task.is_conv() { buffered.min(array.outputs) } else { part.group };
    let mut first = part.outputs.start;
    while first < part.outputs.end {
        let outputs = first..part.outputs.end.min(first + most);
        let groups = outputs.len().div_ceil(part.group);
        let matrix = matrix(target, &compute, part, outputs.clone())?;
        let Some(image) = array.image(&matrix) else {
            if groups == 1 {
                return Err("one group of outputs does not fit the engine; raise entries".into());
            }
            most = groups.div_ceil(2) * part.group;
            continue;
        };
        let image = program.unless_resident(image);
        let earlier = ((first - part.outputs.start) / part.group) as i64;
        let command = Compute {
            mode: i64::from(image.is_empty()) | i64::from(!part.task.is_conv()) << 1,
            engine_argument: (outputs.len().next_multiple_of(multiple) / array.pes) as i64,
            last_group: groups as i64 - 1,
            last_group_bytes: ((outputs.len() - 1) % part.group + 1) as i64,
            source: compute.source + earlier * compute.group_step,
            destination: compute.destination + earlier * compute.destination_group_step,
            ..compute
        };
        program.compute(Opcode::Engine, &command);
        // At worst a PE has an entry in each of its rows for every column.
        program
            .allow_cycles((positions * matrix.columns()) as u64 * command.engine_argument as u64);
        for group in outputs.clone().step_by(part.group) {
            let channels = group..outputs.end.min(group + part.group);
            let words = if group == first { &image[..] } else { &[] };
            program.group(
                &part.layer.filters.bias[channels.clone()],
                &part.layer.scales[channels],
                words,
                false,
            );
        }
        first = outputs.end;
    }
    Ok(())
}
