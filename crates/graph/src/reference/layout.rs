//! Kernels that move values without changing them.

use std::iter::zip;

use super::{Element, Operand};
use crate::tensor::bytes;
use crate::{Bytes, Tensor};

/// The distance between neighbours along each axis of a row-major array.
pub fn strides(shape: &[usize]) -> Vec<isize> {
    (1..=shape.len()).map(|next| shape[next..].iter().product::<usize>() as isize).collect()
}

/// The offsets met when counting through `shape` from `start`, moving by `strides`.
pub fn walk(start: isize, shape: &[usize], strides: Vec<isize>) -> impl Iterator<Item = usize> {
    let (mut offset, mut counters) = (start, vec![0; shape.len()]);
    (0..shape.iter().product()).map(move |_: usize| {
        let current = offset as usize;
        for axis in (0..shape.len()).rev() {
            counters[axis] += 1;
            offset += strides[axis];
            if counters[axis] < shape[axis] {
                break;
            }
            counters[axis] = 0;
            offset -= strides[axis] * shape[axis] as isize;
        }
        current
    })
}

fn offset_of(index: &[usize], strides: &[isize]) -> isize {
    zip(index, strides).map(|(&at, stride)| at as isize * stride).sum()
}

pub fn pad<T: Element>(input: Operand<T>, before: &[usize], value: i32, output: &Tensor) -> Bytes {
    let mut result = vec![T::truncate(value); output.elements()];
    let strides = strides(&output.shape);
    let places = walk(offset_of(before, &strides), &input.tensor.shape, strides);
    zip(places, input.values()).for_each(|(place, x)| result[place] = x);
    bytes(result)
}

pub fn concat(parts: &[&[i8]], axis: usize, output: &Tensor) -> Bytes {
    let blocks: usize = output.shape[..axis].iter().product();
    let mut result = Vec::with_capacity(output.bytes());
    for block in 0..blocks {
        for part in parts {
            let length = part.len() / blocks;
            result.extend(&part[block * length..][..length]);
        }
    }
    result
}

pub fn transpose<T: Element>(input: Operand<T>, permutation: &[usize]) -> Bytes {
    let (values, shape) = (input.values(), &input.tensor.shape);
    let strides = strides(shape);
    let (shape, strides): (Vec<_>, _) =
        permutation.iter().map(|&axis| (shape[axis], strides[axis])).unzip();
    bytes(walk(0, &shape, strides).map(|at| values[at]))
}

pub fn slice<T: Element>(
    input: Operand<T>,
    begin: &[usize],
    step: &[isize],
    size: &[usize],
) -> Bytes {
    let (values, strides) = (input.values(), strides(&input.tensor.shape));
    let stepped = zip(&strides, step).map(|(stride, step)| stride * step).collect();
    bytes(walk(offset_of(begin, &strides), size, stepped).map(|at| values[at]))
}

pub fn take(input: &Tensor, value: &[i8], picks: &[(usize, Vec<usize>)]) -> Bytes {
    let mut shape = input.shape.clone();
    picks.iter().fold(value.to_vec(), |value, (axis, sources)| {
        let run = shape[axis + 1..].iter().product::<usize>() * input.kind.width();
        let mut result = Vec::with_capacity(value.len() / shape[*axis] * sources.len());
        for block in value.chunks_exact(shape[*axis] * run) {
            sources.iter().for_each(|source| result.extend(&block[source * run..][..run]));
        }
        shape[*axis] = sources.len();
        result
    })
}

pub fn gather(input: &Tensor, value: &[i8], axis: usize, sources: &[i32]) -> Bytes {
    let inside = |&source: &i32| (source.max(0) as usize).min(input.shape[axis] - 1);
    take(input, value, &[(axis, sources.iter().map(inside).collect())])
}
