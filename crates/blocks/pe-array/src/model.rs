//! The golden model.

use crate::layer::{Layer, Tensor};

/// What `layers` make of `input` when no sum saturates.
pub fn run(input: &Tensor, layers: &[Layer]) -> Tensor {
    layers.iter().fold(input.clone(), |tensor, layer| {
        finish(layer, input, layer.result_shape(tensor.shape), |output, y, x| {
            let sums = (0..layer.filters[output].shape[0])
                .map(|channel| kernel_sum(layer, &tensor, [output, y, x], channel, |_| true));
            i64::from(layer.bias[output]) + sums.sum::<i64>()
        })
    })
}

/// One layer of stride 1 and at most 3×3, with saturation: `groups` channels at a time in a tree
/// of `sum_bits`, then in 32 bits. The padded input is cut into bands of `band` rows, and what
/// the band below adds to a result is summed apart.
pub fn saturating(
    input: &Tensor,
    layer: &Layer,
    groups: usize,
    band: usize,
    sum_bits: usize,
) -> Tensor {
    finish(layer, input, layer.result_shape(input.shape), |output, y, x| {
        let steps = |own_band: bool| {
            let in_band = move |row: usize| ((y + row) / band == y / band) == own_band;
            let sum = move |channel| kernel_sum(layer, input, [output, y, x], channel, in_band);
            let width = if layer.depthwise { 1 } else { groups };
            (0..layer.filters[output].shape[0]).step_by(width).map(move |first| {
                tree(&(first..first + width).map(sum).collect::<Vec<_>>(), sum_bits)
            })
        };
        let own = steps(true).fold(layer.bias[output].into(), |sum, step| saturate(sum + step, 32));
        saturate(own + steps(false).sum::<i64>(), 32)
    })
}

fn tree(leaves: &[i64], bits: usize) -> i64 {
    match leaves.split_at(leaves.len() / 2) {
        ([], only) => only[0],
        (left, right) => saturate(tree(left, bits) + tree(right, bits), bits),
    }
}

fn saturate(value: i64, bits: usize) -> i64 {
    value.clamp(-1 << (bits - 1), (1 << (bits - 1)) - 1)
}

/// One channel's share of a result, from the kernel rows that are `wanted`.
fn kernel_sum(
    layer: &Layer,
    input: &Tensor,
    [output, y, x]: [usize; 3],
    channel: usize,
    wanted: impl Fn(usize) -> bool,
) -> i64 {
    let [rows, columns] = layer.kernel();
    let plane = if layer.depthwise { output } else { channel };
    let at = |position, tap| (position * layer.stride + tap) as isize - layer.padding as isize;
    let product = |row: usize, column: usize| {
        let weight = layer.filters[output].at(channel, row as isize, column as isize);
        i64::from(weight) * i64::from(input.at(plane, at(y, row), at(x, column)))
    };
    let row_sum = |row| (0..columns).map(|column| product(row, column)).sum::<i64>();
    (0..rows).filter(|&row| wanted(row)).map(row_sum).sum()
}

fn finish(
    layer: &Layer,
    shortcut: &Tensor,
    shape: [usize; 3],
    sum: impl Fn(usize, usize, usize) -> i64,
) -> Tensor {
    let results = Tensor::from_fn(shape, |output, y, x| {
        let added = if layer.shortcut { shortcut.at(output, y as isize, x as isize) } else { 0 };
        let result = saturate((sum(output, y, x) >> layer.shift) + i64::from(added), 8) as i8;
        if layer.relu { result.max(0) } else { result }
    });
    if !layer.pool {
        return results;
    }
    Tensor::from_fn([shape[0], shape[1] / 2, shape[2] / 2], |output, y, x| {
        let at = |corner: isize| {
            results.at(output, 2 * y as isize + corner / 2, 2 * x as isize + corner % 2)
        };
        (0..4).map(at).fold(i8::MIN, i8::max)
    })
}
