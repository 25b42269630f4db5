//! Random operators with weights or a sliding window.

use super::{Builder, SPREAD};
use lacuna_graph::{Filters, Multiplier, Op, Range, Tensor, Window};

impl Builder {
    pub(super) fn conv(&mut self, x: usize) -> Option<usize> {
        let x = self.as_image(x)?;
        let (channels, pointwise) = (self.channels(), self.chance(0.25));
        let (window, shape) = self.window(x, if pointwise { 1 } else { 5 }, true, channels);
        let length = window.kernel[0] * window.kernel[1] * self.tensor(x).channels();
        let (filters, output) = self.filters(x, &shape, length)?;
        self.node("CONV_2D", &[x], output, Op::Conv { window, filters })
    }

    pub(super) fn depthwise(&mut self, x: usize) -> Option<usize> {
        let x = self.as_image(x)?;
        let channels = self.tensor(x).channels() * self.choose(&[1, 1, 1, 2, 3, 8]);
        let (window, shape) = self.window(x, 5, true, channels);
        let taps = window.kernel[0] * window.kernel[1];
        let (mut filters, output) = self.filters(x, &shape, taps)?;
        let tap_major = |at: usize| filters.weights[at % channels * taps + at / channels];
        filters.weights = (0..taps * channels).map(tap_major).collect();
        self.node("DEPTHWISE_CONV_2D", &[x], output, Op::Depthwise { window, filters })
    }

    pub(super) fn dense(&mut self, x: usize) -> Option<usize> {
        let input = self.tensor(x).shape;
        let last = input.len() - 1;
        let (split, channels) = (self.choose(&[0, last.min(1), last, last]), self.channels());
        let shape = if split == last && self.chance(0.7) {
            [&input[..last], &[channels]].concat()
        } else {
            vec![input[..split].iter().product(), channels]
        };
        let (filters, output) = self.filters(x, &shape, input[split..].iter().product())?;
        self.node("FULLY_CONNECTED", &[x], output, Op::Dense { filters })
    }

    pub(super) fn pool(&mut self, x: usize) -> Option<usize> {
        let x = self.as_image(x)?;
        let input = self.tensor(x);
        let (mut window, mut shape) = self.window(x, 4, false, input.channels());
        if self.chance(0.15) {
            (window.kernel, window.pad) = ([input.shape[1], input.shape[2]], [0, 0]);
            shape[1..3].fill(1);
        }
        let output = self.like(x, &shape);
        let mut range = Range::FULL;
        if self.chance(0.2) {
            (range.min, range.max) = (self.range(-128..-30), self.range(60..=127));
        }
        let unused = 8 * (input.kind.width() - 1);
        let Range { min, max } = range.wide();
        let range = Range { min: min << unused, max: ((max + 1) << unused) - 1 };
        if self.chance(0.5) {
            self.node("MAX_POOL_2D", &[x], output, Op::MaxPool { window, range })
        } else {
            self.node("AVERAGE_POOL_2D", &[x], output, Op::AveragePool { window, range })
        }
    }

    /// A window over `x`, and the output's shape, which is empty if the window does not fit.
    fn window(
        &mut self,
        x: usize,
        widest: usize,
        dilate: bool,
        channels: usize,
    ) -> (Window, [usize; 4]) {
        let input = self.tensor(x).shape;
        let dilations: &[usize] = if dilate { &[1, 1, 1, 1, 2, 3] } else { &[1] };
        let mut window = Window {
            kernel: [(); 2].map(|()| self.range(1..=widest)),
            stride: [(); 2].map(|()| self.choose(&[1, 1, 1, 1, 2, 2, 3, 4])),
            dilation: [(); 2].map(|()| self.choose(dilations)),
            pad: [0, 0],
        };
        let [rows, columns] = window.fit([input[1], input[2]], self.chance(0.6));
        (window, [input[0], rows, columns, channels])
    }

    /// Filters of `length` weights each, one after another, and their output.
    fn filters(&mut self, x: usize, shape: &[usize], length: usize) -> Option<(Filters, Tensor)> {
        if !super::fits(shape) {
            return None;
        }
        let mut output = self.fitted(shape, 2.0);
        let range = self.activation(&mut output);
        let mut filters =
            Filters { weights: Vec::new(), bias: Vec::new(), multipliers: Vec::new(), range };
        let (density, dead) =
            (self.choose(&[1.0, 1.0, 0.6, 0.25]), self.choose(&[0.0, 0.0, 0.2, 0.6]));
        let (spread, biased) = (self.spread(x), self.chance(0.8));
        for _ in 0..output.channels() {
            let mut weights = vec![0; length];
            let (mut gain, mut offset) = (self.range(0.7..1.5), self.range(-0.8..1.2));
            if self.chance(0.06) {
                // A lone unit weight needs a multiplier around or above one.
                weights[self.range(0..length)] = self.choose(&[-1, 1]);
                gain *= 2.0;
            } else if !self.chance(dead) {
                weights.fill_with(|| if self.chance(density) { self.range(-128..=127) } else { 0 });
            } else if self.chance(0.3) {
                // Dead although it has weights: the bias holds it at one end of the range.
                weights.fill_with(|| self.range(-1..=1));
                offset = self.choose(&[-2000.0, 2000.0]);
            }
            let norm = weights.iter().map(|&weight| f32::from(weight).powi(2)).sum::<f32>().sqrt();
            let typical_sum = spread * norm.max(1.0);
            filters.weights.extend(weights);
            filters.bias.push(if biased { (offset * typical_sum) as i32 } else { 0 });
            filters.multipliers.push(Multiplier::from_real((gain * SPREAD / typical_sum).into()));
        }
        Some((filters, output))
    }
}
