//! Kernels that move values without changing them.

use std::iter::zip;

use super::Operand;
use crate::Tensor;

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

pub fn pad(input: Operand, before: &[usize], value: i8, output: &Tensor) -> Vec<i8> {
    let mut result = vec![value; output.elements()];
    let strides = strides(&output.shape);
    let places = walk(offset_of(before, &strides), &input.tensor.shape, strides);
    zip(places, input.values).for_each(|(place, &x)| result[place] = x);
    result
}

pub fn concat(parts: &[Operand], axis: usize, output: &Tensor) -> Vec<i8> {
    let blocks: usize = output.shape[..axis].iter().product();
    let mut result = Vec::with_capacity(output.elements());
    for block in 0..blocks {
        for part in parts {
            let length = part.values.len() / blocks;
            result.extend(&part.values[block * length..][..length]);
        }
    }
    result
}

pub fn transpose(input: Operand, permutation: &[usize], output: &Tensor) -> Vec<i8> {
    let strides = strides(&input.tensor.shape);
    let permuted = permutation.iter().map(|&axis| strides[axis]).collect();
    walk(0, &output.shape, permuted).map(|at| input.values[at]).collect()
}

pub fn slice(input: Operand, begin: &[usize], step: &[isize], size: &[usize]) -> Vec<i8> {
    let strides = strides(&input.tensor.shape);
    let stepped = zip(&strides, step).map(|(stride, step)| stride * step).collect();
    walk(offset_of(begin, &strides), size, stepped).map(|at| input.values[at]).collect()
}

pub fn resize(input: Operand, rows: &[usize], columns: &[usize]) -> Vec<i8> {
    let (shape, channels) = (&input.tensor.shape, input.tensor.channels());
    let mut result = Vec::new();
    for image in input.values.chunks_exact(shape[1] * shape[2] * channels) {
        for row in rows {
            for column in columns {
                result.extend(&image[(row * shape[2] + column) * channels..][..channels]);
            }
        }
    }
    result
}
