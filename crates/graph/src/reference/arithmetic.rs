//! Element-wise kernels and reductions.

use std::iter::zip;

use num_traits::AsPrimitive;

use super::layout::{strides, walk};
use super::{Element, Operand, requantize};
use crate::fixed_point::{SUM_INTEGER_BITS, multiply, reciprocal, shift_right_rounded};
use crate::formula::Formula;
use crate::{Bytes, Multiplier, Range, Reduction, Tensor};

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

fn broadcast<T: Copy>(values: Vec<T>, from: &Tensor, to: &Tensor) -> Vec<T> {
    if values.len() == to.elements() {
        return values;
    }
    broadcast_offsets(&from.shape, &to.shape).map(|at| values[at]).collect()
}

/// Combines the centred values of two operands.
pub fn binary<T: Element>(
    operands: [Operand<T>; 2],
    output: &Tensor,
    combine: impl Fn(i32, i32) -> i8,
) -> Bytes {
    let [a, b] = operands.map(|operand| broadcast(operand.centred(), operand.tensor, output));
    zip(a, b).map(|(a, b)| combine(a.as_(), b.as_())).collect()
}

pub fn formula(formula: &Formula, inputs: &[(&Tensor, &[i8])], outputs: &[&Tensor]) -> Vec<Bytes> {
    let spread =
        |&(input, value): &(&Tensor, &[i8])| broadcast(input.kind.decode(value), input, outputs[0]);
    let results = formula.evaluate(&inputs.iter().map(spread).collect::<Vec<_>>());
    zip(outputs, results).map(|(output, values)| output.kind.encode(values)).collect()
}

/// Folds `values` along `axes`.
fn fold(
    input: &Tensor,
    values: impl IntoIterator<Item: AsPrimitive<i32>>,
    axes: &[usize],
    (start, combine): (i32, impl Fn(i32, i32) -> i32),
) -> Vec<i32> {
    let mut reduced = input.shape.clone();
    axes.iter().for_each(|&axis| reduced[axis] = 1);
    let mut totals = vec![start; reduced.iter().product()];
    for (at, x) in zip(broadcast_offsets(&reduced, &input.shape), values) {
        totals[at] = combine(totals[at], x.as_());
    }
    totals
}

pub fn mean<T: Element>(
    input: Operand<T>,
    axes: &[usize],
    multiplier: Multiplier,
    output: &Tensor,
) -> Bytes {
    let sums = fold(input.tensor, input.centred(), axes, (0, i32::wrapping_add));
    let range = output.kind.range();
    output.kind.encode(sums.into_iter().map(|sum| requantize(sum, multiplier, output, range)))
}

pub fn reduce<T: Element>(
    input: Operand<T>,
    axes: &[usize],
    reduction: Reduction,
    output: &Tensor,
) -> Bytes {
    let how: (i32, fn(i32, i32) -> i32) = match reduction {
        Reduction::Sum => (0, i32::wrapping_add),
        Reduction::Max => (i32::MIN, i32::max),
        Reduction::Min => (i32::MAX, i32::min),
    };
    let values = input.values().into_iter().map(Into::<i32>::into);
    output.kind.encode(fold(input.tensor, values, axes, how))
}

pub fn softmax(input: &Tensor, values: &[i8], exponentials: &[i32; 256]) -> Bytes {
    let mut result = Vec::with_capacity(values.len());
    for row in values.chunks_exact(input.channels()) {
        let largest = row.iter().copied().fold(i8::MIN, i8::max);
        let weights = row.iter().map(|&x| exponentials[usize::from(largest.abs_diff(x))]);
        // A sum that saturates is so large that every probability rounds to zero.
        let sum = weights
            .clone()
            .map(|weight| shift_right_rounded(weight, SUM_INTEGER_BITS as u32))
            .fold(0, i32::saturating_add);
        let (factor, headroom) = reciprocal(sum.into());
        let (factor, shift) =
            (factor.known(), (SUM_INTEGER_BITS - headroom.known() + 31 - 8) as u32);
        result.extend(weights.map(|weight| {
            Range::FULL.clamp(shift_right_rounded(multiply(factor, weight), shift) - 128)
        }));
    }
    result
}
