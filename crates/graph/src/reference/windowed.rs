//! Convolutions, dense layers and pooling. Inner loops run over contiguous channels and use
//! wrapping arithmetic, so that they vectorise even with overflow checks on.

use std::iter::zip;

use num_traits::{AsPrimitive, Zero};

use super::{Element, Operand, requantize};
use crate::{Bytes, Filters, Kind, Multiplier, Range, Tensor, Window};

/// A kernel position that falls inside the input.
struct Tap {
    /// Its place in the kernel, row by row.
    position: usize,
    /// Where the input pixel's channels start.
    start: usize,
}

/// Visits the output pixels in order, giving `pixel` the taps and the output to extend.
fn slide(
    input: &Tensor,
    window: &Window,
    output: &Tensor,
    mut pixel: impl FnMut(&[Tap], &mut Bytes),
) -> Bytes {
    let (size, channels) = (&input.shape[1..3], input.channels());
    let inside = |axis: usize, at: usize| {
        (0..window.kernel[axis]).filter_map(move |tap| {
            let padded = at * window.stride[axis] + tap * window.dilation[axis];
            let source = padded.checked_sub(window.pad[axis])?;
            (source < size[axis]).then_some((tap, source))
        })
    };
    let mut result = Vec::with_capacity(output.bytes());
    let mut taps = Vec::new();
    for image in 0..output.shape[0] {
        for y in 0..output.shape[1] {
            for x in 0..output.shape[2] {
                taps.clear();
                for (tap_row, row) in inside(0, y) {
                    taps.extend(inside(1, x).map(|(tap_column, column)| Tap {
                        position: tap_row * window.kernel[1] + tap_column,
                        start: ((image * size[0] + row) * size[1] + column) * channels,
                    }));
                }
                pixel(&taps, &mut result);
            }
        }
    }
    result
}

#[inline]
fn accumulate(sum: i32, x: impl AsPrimitive<i32>, weight: impl AsPrimitive<i32>) -> i32 {
    sum.wrapping_add(x.as_().wrapping_mul(weight.as_()))
}

/// Appends sums to an output: as they are to int32, and rescaled to int8.
#[inline]
fn finish(
    sums: impl Iterator<Item = (i32, Multiplier)>,
    range: Range,
    output: &Tensor,
    result: &mut Bytes,
) {
    match output.kind {
        Kind::Int32 => result.extend(Kind::Int32.encode(sums.map(|(sum, _)| sum))),
        _ => {
            result.extend(sums.map(|(sum, multiplier)| requantize(sum, multiplier, output, range)))
        }
    }
}

/// Applies every filter to one row of centred values.
fn apply_filters<T: Element>(
    row: &[T::Centred],
    filters: &Filters,
    output: &Tensor,
    result: &mut Bytes,
) {
    let sums =
        zip(filters.weights.chunks_exact(row.len()), &filters.bias).map(|(weights, &bias)| {
            zip(row, weights).fold(bias, |sum, (&x, &weight)| accumulate(sum, x, weight))
        });
    finish(zip(sums, filters.multipliers.iter().copied()), filters.range, output, result);
}

pub fn dense<T: Element>(input: Operand<T>, filters: &Filters, output: &Tensor) -> Bytes {
    let mut result = Vec::with_capacity(output.bytes());
    for row in input.centred().chunks_exact(filters.weights.len() / filters.bias.len()) {
        apply_filters::<T>(row, filters, output, &mut result);
    }
    result
}

pub fn matmul<T: Element>(
    a: Operand<T>,
    b: Operand<T>,
    multiplier: Multiplier,
    output: &Tensor,
) -> Bytes {
    let (batch, depth) = (a.tensor.shape[0], a.tensor.channels());
    let (a, b) = (a.centred(), b.centred());
    let mut result = Vec::with_capacity(output.bytes());
    for (rows, columns) in zip(a.chunks_exact(a.len() / batch), b.chunks_exact(b.len() / batch)) {
        for row in rows.chunks_exact(depth) {
            let dot = |column| zip(row, column).fold(0, |sum, (&a, &b)| accumulate(sum, a, b));
            let sums = columns.chunks_exact(depth).map(|column| (dot(column), multiplier));
            finish(sums, Range::FULL, output, &mut result);
        }
    }
    result
}

pub fn conv<T: Element>(
    input: Operand<T>,
    window: &Window,
    filters: &Filters,
    output: &Tensor,
) -> Bytes {
    let (values, depth) = (input.centred(), input.tensor.channels());
    let mut patch = vec![T::Centred::zero(); window.kernel[0] * window.kernel[1] * depth];
    slide(input.tensor, window, output, |taps, result| {
        patch.fill(Zero::zero());
        for tap in taps {
            patch[tap.position * depth..][..depth].copy_from_slice(&values[tap.start..][..depth]);
        }
        apply_filters::<T>(&patch, filters, output, result);
    })
}

pub fn depthwise<T: Element>(
    input: Operand<T>,
    window: &Window,
    filters: &Filters,
    output: &Tensor,
) -> Bytes {
    let (values, channels) = (input.centred(), output.channels());
    let copies = channels / input.tensor.channels();
    let (mut sums, mut repeated) = (vec![0; channels], vec![T::Centred::zero(); channels]);
    slide(input.tensor, window, output, |taps, result| {
        sums.copy_from_slice(&filters.bias);
        for tap in taps {
            let mut pixel = &values[tap.start..];
            if copies > 1 {
                zip(repeated.chunks_exact_mut(copies), pixel).for_each(|(group, &x)| group.fill(x));
                pixel = &repeated;
            }
            let weights = &filters.weights[tap.position * channels..];
            for (sum, (&x, &weight)) in zip(&mut sums, zip(pixel, weights)) {
                *sum = accumulate(*sum, x, weight);
            }
        }
        let sums = zip(sums.iter().copied(), filters.multipliers.iter().copied());
        finish(sums, filters.range, output, result);
    })
}

/// Folds the stored values under each window, and gives `conclude` the result and their number.
fn pool<T: Element>(
    input: Operand<T>,
    window: &Window,
    output: &Tensor,
    (start, combine): (i64, impl Fn(i64, i64) -> i64),
    conclude: impl Fn(i64, i64) -> i32,
) -> Bytes {
    let (values, mut totals) = (input.values(), vec![0; output.channels()]);
    slide(input.tensor, window, output, |taps, result| {
        totals.fill(start);
        for tap in taps {
            for (total, &x) in zip(&mut totals, &values[tap.start..]) {
                *total = combine(*total, x.into().into());
            }
        }
        let count = taps.len() as i64;
        result.extend(output.kind.encode(totals.iter().map(|&total| conclude(total, count))));
    })
}

pub fn average_pool<T: Element>(
    input: Operand<T>,
    window: &Window,
    range: Range<i32>,
    output: &Tensor,
) -> Bytes {
    let mean = |sum: i64, count| range.clamp(((sum + sum.signum() * (count / 2)) / count) as i32);
    pool(input, window, output, (0, i64::wrapping_add), mean)
}

pub fn max_pool<T: Element>(
    input: Operand<T>,
    window: &Window,
    range: Range<i32>,
    output: &Tensor,
) -> Bytes {
    pool(input, window, output, (range.min.into(), i64::max), |most, _| range.clamp(most as i32))
}
