//! Convolutions, dense layers and pooling. Inner loops run over contiguous channels and use
//! wrapping arithmetic, so that they vectorise even with overflow checks on.

use std::iter::zip;

use super::{Operand, requantize};
use crate::{Filters, Range, Tensor, Window};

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
    mut pixel: impl FnMut(&[Tap], &mut Vec<i8>),
) -> Vec<i8> {
    let (size, channels) = (&input.shape[1..3], input.channels());
    let inside = |axis: usize, at: usize| {
        (0..window.kernel[axis]).filter_map(move |tap| {
            let padded = at * window.stride[axis] + tap * window.dilation[axis];
            let source = padded.checked_sub(window.pad[axis])?;
            (source < size[axis]).then_some((tap, source))
        })
    };
    let mut result = Vec::with_capacity(output.elements());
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
fn accumulate(sum: i32, x: i16, weight: i8) -> i32 {
    sum.wrapping_add(i32::from(x).wrapping_mul(weight.into()))
}

/// Applies every filter to one row of centred values.
fn apply_filters(row: &[i16], filters: &Filters, output: &Tensor, result: &mut Vec<i8>) {
    let channels =
        zip(filters.weights.chunks_exact(row.len()), zip(&filters.bias, &filters.multipliers));
    result.extend(channels.map(|(weights, (&bias, &multiplier))| {
        let sum = zip(row, weights).fold(bias, |sum, (&x, &weight)| accumulate(sum, x, weight));
        requantize(sum, multiplier, output, filters.range)
    }));
}

pub fn dense(input: Operand, filters: &Filters, output: &Tensor) -> Vec<i8> {
    let mut result = Vec::with_capacity(output.elements());
    for row in input.centred().chunks_exact(filters.weights.len() / filters.bias.len()) {
        apply_filters(row, filters, output, &mut result);
    }
    result
}

pub fn conv(input: Operand, window: &Window, filters: &Filters, output: &Tensor) -> Vec<i8> {
    let (values, depth) = (input.centred(), input.tensor.channels());
    let mut patch = vec![0; window.kernel[0] * window.kernel[1] * depth];
    slide(input.tensor, window, output, |taps, result| {
        patch.fill(0);
        for tap in taps {
            patch[tap.position * depth..][..depth].copy_from_slice(&values[tap.start..][..depth]);
        }
        apply_filters(&patch, filters, output, result);
    })
}

pub fn depthwise(input: Operand, window: &Window, filters: &Filters, output: &Tensor) -> Vec<i8> {
    let (values, channels) = (input.centred(), output.channels());
    let copies = channels / input.tensor.channels();
    let (mut sums, mut repeated) = (vec![0; channels], vec![0; channels]);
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
        let rescaled = |(&sum, &multiplier)| requantize(sum, multiplier, output, filters.range);
        result.extend(zip(&sums, &filters.multipliers).map(rescaled));
    })
}

pub fn average_pool(input: Operand, window: &Window, range: Range, output: &Tensor) -> Vec<i8> {
    let mut sums = vec![0i32; output.channels()];
    slide(input.tensor, window, output, |taps, result| {
        sums.fill(0);
        for tap in taps {
            for (sum, &x) in zip(&mut sums, &input.values[tap.start..]) {
                *sum = sum.wrapping_add(x.into());
            }
        }
        let count = taps.len() as i32;
        result
            .extend(sums.iter().map(|sum| range.clamp((sum + sum.signum() * (count / 2)) / count)));
    })
}

pub fn max_pool(input: Operand, window: &Window, range: Range, output: &Tensor) -> Vec<i8> {
    let mut maxima = vec![0; output.channels()];
    slide(input.tensor, window, output, |taps, result| {
        maxima.fill(i8::MIN);
        for tap in taps {
            for (maximum, &x) in zip(&mut maxima, &input.values[tap.start..]) {
                *maximum = x.max(*maximum);
            }
        }
        result.extend(maxima.iter().map(|&maximum| range.clamp(maximum.into())));
    })
}
