//! Bounds every channel, first layer to last, and zeroes the weights that turn out not to matter.

use crate::reference::requantize;
use crate::{Filters, Graph, Kind, Multiplier, Op, Range, Tensor, Window};

/// Afterwards no weight reads a constant channel, unless padding makes it vary, and every
/// filter with a constant output is all zeros.
pub fn fold(graph: &mut Graph) {
    let mut bounds: Vec<Option<Vec<Range>>> = vec![None; graph.tensors.len()];
    for node in &mut graph.nodes {
        let (input, output) = (&graph.tensors[node.inputs[0]], &graph.tensors[node.output()]);
        if input.kind != Kind::Int8 || output.kind != Kind::Int8 {
            continue;
        }
        let channels =
            bounds[node.inputs[0]].clone().unwrap_or_else(|| vec![Range::FULL; input.channels()]);
        let layer = Layer { input, output, channels };
        bounds[node.outputs[0]] = layer.fold(&mut node.op);
    }
}

/// Whether a kernel position falls on padding, over all output pixels.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Padded {
    Never,
    Sometimes,
    Always,
}

/// One product of a filter.
struct Term {
    weight: usize,
    channel: usize,
    padded: Padded,
}

struct Layer<'a> {
    input: &'a Tensor,
    output: &'a Tensor,
    /// The bounds of each input channel.
    channels: Vec<Range>,
}

impl Layer<'_> {
    /// Simplifies `op`, and returns the bounds of each output channel if they are known.
    fn fold(&self, op: &mut Op) -> Option<Vec<Range>> {
        let (inputs, outputs) = (self.input.channels(), self.output.channels());
        let each = self.channels.iter();
        match op {
            Op::Conv { window, filters } => {
                let taps = self.padding(window);
                Some(self.fold_whole_filters(filters, |offset| taps[offset / inputs]))
            }
            Op::Dense { filters } if (filters.weights.len() / outputs).is_multiple_of(inputs) => {
                Some(self.fold_whole_filters(filters, |_| Padded::Never))
            }
            Op::Depthwise { window, filters } => {
                let taps = self.padding(window);
                let terms = |filter: usize| {
                    taps.iter().enumerate().map(move |(tap, &padded)| Term {
                        weight: tap * outputs + filter,
                        channel: filter / (outputs / inputs),
                        padded,
                    })
                };
                Some(
                    (0..outputs)
                        .map(|filter| self.fold_filter(filters, filter, terms(filter)))
                        .collect(),
                )
            }
            Op::AveragePool { range, .. } | Op::MaxPool { range, .. } => {
                let range = range.narrow();
                Some(each.map(|x| hull([x.min, x.max].map(|x| range.clamp(x.into())))).collect())
            }
            Op::Mean { axes, multiplier }
                if !axes.contains(&self.input.shape.len().wrapping_sub(1)) =>
            {
                let count = (self.input.elements() / self.output.elements()) as i64;
                let bound =
                    |&x| self.rescale(self.centre(x).map(|x| x * count), *multiplier, Range::FULL);
                Some(each.map(|x| bound(x).unwrap_or(Range::FULL)).collect())
            }
            Op::Lookup { table } => Some(
                each.map(|x| hull((x.min..=x.max).map(|x| table[usize::from(x as u8)]))).collect(),
            ),
            Op::Reshape if outputs.is_multiple_of(inputs) => {
                Some(each.copied().cycle().take(outputs).collect())
            }
            _ => None,
        }
    }

    /// Folds filters that read every input channel, stored one after another.
    fn fold_whole_filters(
        &self,
        filters: &mut Filters,
        padded: impl Fn(usize) -> Padded,
    ) -> Vec<Range> {
        let (count, padded) = (filters.bias.len(), &padded);
        let length = filters.weights.len() / count;
        let terms = |filter: usize| {
            (0..length).map(move |offset| Term {
                weight: filter * length + offset,
                channel: offset % self.channels.len(),
                padded: padded(offset),
            })
        };
        (0..count).map(|filter| self.fold_filter(filters, filter, terms(filter))).collect()
    }

    fn fold_filter(
        &self,
        filters: &mut Filters,
        filter: usize,
        terms: impl Iterator<Item = Term> + Clone,
    ) -> Range {
        let bias = &mut filters.bias[filter];
        let mut varying = [0, 0];
        for term in terms.clone() {
            let [low, high] = self.centre(self.channels[term.channel]);
            let [low, high] = match term.padded {
                Padded::Never => [low, high],
                Padded::Sometimes => [low.min(0), high.max(0)],
                Padded::Always => [0, 0],
            };
            let weight = &mut filters.weights[term.weight];
            let [a, b] = [low, high].map(|x| x * i64::from(*weight));
            if a == b {
                *bias = bias.wrapping_add(a as i32);
                *weight = 0;
            } else {
                varying = [varying[0] + a.min(b), varying[1] + a.max(b)];
            }
        }
        let sums = varying.map(|sum| sum + i64::from(*bias));
        let Some(bounds) = self.rescale(sums, filters.multipliers[filter], filters.range) else {
            return filters.range;
        };
        if bounds.min == bounds.max {
            // Any sum within the bounds gives this output; the smallest needs the fewest bits.
            *bias = 0.clamp(sums[0], sums[1]) as i32;
            terms.for_each(|term| filters.weights[term.weight] = 0);
        }
        bounds
    }

    /// Each kernel position's padding, row by row.
    fn padding(&self, window: &Window) -> Vec<Padded> {
        let along = |axis: usize, tap: usize| {
            let (pad, stride) = (window.pad[axis], window.stride[axis]);
            let (offset, outputs) = (tap * window.dilation[axis], self.output.shape[axis + 1]);
            let outputs_before =
                |edge: usize| edge.saturating_sub(offset).div_ceil(stride).min(outputs);
            match outputs_before(pad + self.input.shape[axis + 1]) - outputs_before(pad) {
                0 => Padded::Always,
                inside if inside < outputs => Padded::Sometimes,
                _ => Padded::Never,
            }
        };
        let [rows, columns] = window.kernel;
        (0..rows * columns)
            .map(|tap| along(0, tap / columns).max(along(1, tap % columns)))
            .collect()
    }

    fn centre(&self, bounds: Range) -> [i64; 2] {
        [bounds.min, bounds.max].map(|x| i64::from(x) - i64::from(self.input.zero_point))
    }

    /// The outputs for sums between two bounds. Rescaling is monotonic unless something wraps,
    /// which gives `None`.
    fn rescale(&self, sums: [i64; 2], multiplier: Multiplier, range: Range) -> Option<Range> {
        let output = |sum: i64| {
            i32::try_from(sum.saturating_mul(1 << multiplier.exponent.max(0))).ok()?;
            Some(requantize(sum as i32, multiplier, self.output, range))
        };
        Some(hull([output(sums[0])?, output(sums[1])?]))
    }
}

fn hull(values: impl IntoIterator<Item = i8>) -> Range {
    let (min, max) =
        values.into_iter().fold((i8::MAX, i8::MIN), |(min, max), x| (min.min(x), max.max(x)));
    Range { min, max }
}
