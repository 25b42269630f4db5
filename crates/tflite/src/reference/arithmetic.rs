//! Element-wise kernels and reductions.

use std::iter::zip;

use super::layout::{strides, walk};
use super::{Operand, requantize};
use crate::fixed_point::{multiply, one_over_one_plus, shift_right_rounded};
use crate::{Multiplier, Range, Tensor};

/// For each element of `large`, the offset of the element of `small` that broadcasts to it.
fn broadcast_offsets<'a>(
    small: &[usize],
    large: &'a [usize],
) -> impl Iterator<Item = usize> + use<'a> {
    let mut steps = vec![0; large.len() - small.len()];
    steps.extend(
        zip(small, strides(small)).map(|(&length, stride)| if length == 1 { 0 } else { stride }),
    );
    walk(0, large, steps)
}

/// Combines the centred values of two operands.
pub fn broadcast(
    a: Operand,
    b: Operand,
    output: &Tensor,
    combine: impl Fn(i32, i32) -> i8,
) -> Vec<i8> {
    let [a, b] = [a, b].map(|operand| {
        let values = operand.centred();
        if values.len() == output.elements() {
            return values;
        }
        broadcast_offsets(&operand.tensor.shape, &output.shape).map(|at| values[at]).collect()
    });
    zip(a, b).map(|(a, b)| combine(a.into(), b.into())).collect()
}

pub fn mean(input: Operand, axes: &[usize], multiplier: Multiplier, output: &Tensor) -> Vec<i8> {
    let mut reduced = input.tensor.shape.clone();
    axes.iter().for_each(|&axis| reduced[axis] = 1);
    let mut sums = vec![0; output.elements()];
    for (at, x) in zip(broadcast_offsets(&reduced, &input.tensor.shape), input.centred()) {
        sums[at] += i32::from(x);
    }
    sums.into_iter().map(|sum| requantize(sum, multiplier, output, Range::FULL)).collect()
}

pub fn softmax(input: Operand, exponentials: &[i32; 256]) -> Vec<i8> {
    const SUM_INTEGER_BITS: u32 = 12;
    let mut result = Vec::with_capacity(input.values.len());
    for row in input.values.chunks_exact(input.tensor.channels()) {
        let largest = row.iter().copied().fold(i8::MIN, i8::max);
        let weights = row.iter().map(|&x| exponentials[usize::from(largest.abs_diff(x))]);
        // A sum that saturates is so large that every probability rounds to zero.
        let sum = weights
            .clone()
            .map(|weight| shift_right_rounded(weight, SUM_INTEGER_BITS))
            .fold(0, i32::saturating_add);
        let headroom = sum.leading_zeros();
        let reciprocal = one_over_one_plus((sum << headroom) & i32::MAX);
        let shift = SUM_INTEGER_BITS - headroom + 31 - 8;
        result.extend(weights.map(|weight| {
            Range::FULL.clamp(shift_right_rounded(multiply(reciprocal, weight), shift) - 128)
        }));
    }
    result
}
