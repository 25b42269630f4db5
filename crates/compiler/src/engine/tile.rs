//! The back end for the tile.

use super::Part;
use crate::emit::tiling::Cut;
use crate::program::Program;
use crate::task::{Reduction, Sliding};
use lacuna_isa::{Compute, Opcode, Target};

pub(super) fn holds(
    target: &Target,
    weight_slices: usize,
    task: &Sliding,
    cut: &Cut,
    dense_pixels: bool,
) -> bool {
    let row_slices = match task.is_conv() && dense_pixels && task.window.dilation[1] == 1 {
        true => (cut.taps[1] * cut.depth).div_ceil(target.lanes),
        false => cut.taps[1] * cut.depth.div_ceil(target.lanes),
    };
    // Weights that are used once stream through the store, however many there are.
    cut.positions == [1, 1] || cut.taps[0] * row_slices <= weight_slices
}

pub(super) fn emit(program: &mut Program, target: &Target, compute: Compute, part: &Part) {
    let (Reduction::Conv(layer) | Reduction::Depthwise(layer)) = &part.task.reduction else {
        return;
    };
    let depthwise = !part.task.is_conv();
    // What each row of weights is for, in the order that activations arrive. `None` is padding.
    let mut rows: Vec<Option<([usize; 2], usize)>> = Vec::new();
    for tap_row in part.taps[0].clone() {
        for tap_column in part.taps[1].clone() {
            rows.extend(part.depth.clone().map(|input| Some(([tap_row, tap_column], input))));
            if !depthwise && (!part.joined || tap_column + 1 == part.taps[1].end) {
                rows.resize(rows.len().next_multiple_of(target.lanes), None);
            }
        }
    }

    program.compute(Opcode::Engine, &Compute { mode: depthwise.into(), ..compute });
    let row_words = target.cols.div_ceil(8);
    for first in part.outputs.clone().step_by(part.group) {
        let outputs = first..part.outputs.end.min(first + part.group);
        let mut words = vec![0u64; rows.len() * row_words];
        for (column, output) in outputs.clone().enumerate() {
            for (row, &(tap, input)) in
                rows.iter().enumerate().filter_map(|(row, used)| Some((row, used.as_ref()?)))
            {
                words[row * row_words + column / 8] |=
                    u64::from(part.weight(output, tap, input) as u8) << (column % 8 * 8);
            }
        }
        program.group(
            &layer.filters.bias[outputs.clone()],
            &layer.scales[outputs],
            &words,
            depthwise,
        );
    }
}
