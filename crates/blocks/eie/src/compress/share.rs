//! Weight sharing: k-means in one dimension, solved exactly.
//!
//! Weights are first rounded to the codebook's 16-bit grid. Clustering then works on a histogram,
//! so its cost does not depend on the size of the matrix.

use std::ops::Range;

fn slot(value: i16) -> usize {
    usize::from(value as u16)
}

/// Replaces each weight by the nearest of zero and at most `clusters` shared values.
pub(super) fn share(weights: &mut [i16], clusters: usize) {
    let mut histogram = vec![0u32; 1 << 16];
    weights.iter().for_each(|&weight| histogram[slot(weight)] += 1);
    let values: Vec<i16> =
        (i16::MIN..=i16::MAX).filter(|&value| value != 0 && histogram[slot(value)] > 0).collect();
    if values.len() <= clusters {
        return;
    }
    let mut centres = Moments::new(&values, &histogram).centres(clusters);
    centres.push(0);
    let mut nearest = vec![0; 1 << 16];
    for &value in &values {
        let centre = centres.iter().min_by_key(|centre| centre.abs_diff(value));
        nearest[slot(value)] = *centre.expect("zero is a centre");
    }
    weights.iter_mut().for_each(|weight| *weight = nearest[slot(*weight)]);
}

/// Running (count, sum) over the distinct values, in ascending order.
struct Moments(Vec<(f64, f64)>);

impl Moments {
    fn new(values: &[i16], histogram: &[u32]) -> Self {
        let mut running = vec![(0.0, 0.0)];
        for &value in values {
            let (count, (total, sum)) =
                (f64::from(histogram[slot(value)]), running[running.len() - 1]);
            running.push((total + count, sum + count * f64::from(value)));
        }
        Self(running)
    }

    fn of(&self, start: usize, end: usize) -> (f64, f64) {
        (self.0[end].0 - self.0[start].0, self.0[end].1 - self.0[start].1)
    }

    /// How much of the sum of squares a cluster's mean explains. The best clustering has most.
    fn gain(&self, start: usize, end: usize) -> f64 {
        let (count, sum) = self.of(start, end);
        sum * sum / count
    }

    /// The means of the best split into `clusters` runs, by dynamic programming.
    fn centres(&self, clusters: usize) -> Vec<i16> {
        let values = self.0.len() - 1;
        let mut best: Vec<f64> = (0..=values).map(|end| self.gain(0, end)).collect();
        let mut starts = vec![vec![0; values + 1]];
        for earlier in 1..clusters {
            let mut round = Round { before: &best, gain: best.clone(), start: vec![0; values + 1] };
            round.solve(self, earlier + 1..values + 1, earlier..values);
            starts.push(round.start);
            best = round.gain;
        }
        let mut end = values;
        let centre = |starts: &Vec<u16>| {
            let (count, sum) = self.of(starts[end].into(), end);
            end = starts[end].into();
            (sum / count).round() as i16
        };
        starts.iter().rev().map(centre).collect()
    }
}

/// For each prefix of the values, the best gain with one more cluster, and where that starts.
struct Round<'a> {
    before: &'a [f64],
    gain: Vec<f64>,
    start: Vec<u16>,
}

impl Round<'_> {
    /// The best start never moves left as the end moves right, so each half searches only its own.
    fn solve(&mut self, moments: &Moments, ends: Range<usize>, starts: Range<usize>) {
        if ends.is_empty() {
            return;
        }
        let end = ends.start.midpoint(ends.end);
        let mut best = (f64::NEG_INFINITY, starts.start);
        for start in starts.start..starts.end.min(end) {
            let gain = self.before[start] + moments.gain(start, end);
            if gain > best.0 {
                best = (gain, start);
            }
        }
        (self.gain[end], self.start[end]) = (best.0, best.1 as u16);
        self.solve(moments, ends.start..end, starts.start..best.1 + 1);
        self.solve(moments, end + 1..ends.end, best.1..starts.end);
    }
}
