//! Piecewise-linear activation curves, and how to fit one.

use lacuna_cosim::{Word, pack};

/// Bits below the point in a segment's slope and offset.
pub(crate) const SLOPE_FRACTION: usize = 12;
const SCALE: f64 = (1 << SLOPE_FRACTION) as f64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    pub start: i16,
    pub slope: i16,
    pub offset: i32,
}

/// Segments in rising order of their starts.
#[derive(Clone, Debug)]
pub struct Curve(pub(crate) Vec<Segment>);

impl Curve {
    /// Follows `function` over all 16-bit values with `fraction_bits` bits below the point. The
    /// segments are placed to make the largest error small. Slopes are limited to ±8.
    ///
    /// # Panics
    /// If `segments` is zero.
    pub fn fit(function: impl Fn(f64) -> f64, fraction_bits: u32, segments: usize) -> Self {
        assert!(segments > 0, "a curve needs a segment");
        let one = f64::from(fraction_bits).exp2();
        let target = |x: i16| match function(f64::from(x) / one) * one {
            y if y.is_nan() => 0.0,
            y => y.clamp(i16::MIN.into(), i16::MAX.into()),
        };
        let targets: Vec<f64> = (i16::MIN..=i16::MAX).map(target).collect();
        // Bisects on the logarithm of the tolerance, in last places. The loosest always succeeds.
        let (mut tight, mut loose) = (-4.0, 17.0);
        let mut best = vec![line(&targets, 0, targets.len()).0];
        for _ in 0..12 {
            let middle: f64 = (tight + loose) / 2.0;
            match cover(&targets, middle.exp2(), segments) {
                Some(found) => (best, loose) = (found, middle),
                None => tight = middle,
            }
        }
        best.resize(segments, best[best.len() - 1]);
        Self(best)
    }

    /// The beats that write the table: {index, offset, slope, start}.
    pub(crate) fn words(&self) -> impl Iterator<Item = Word> {
        self.0.iter().zip(0..).map(|(segment, index)| {
            let Segment { start, slope, offset } = *segment;
            pack([(start.into(), 16), (slope.into(), 16), (offset, 32), (index, 8)])
        })
    }
}

/// At most `most` segments, each as long as `tolerance` allows.
fn cover(targets: &[f64], tolerance: f64, most: usize) -> Option<Vec<Segment>> {
    let (mut segments, mut first) = (Vec::new(), 0);
    while first < targets.len() {
        if segments.len() == most {
            return None;
        }
        let (mut good, mut bad) = (first + 1, targets.len() + 1);
        while bad - good > 1 {
            let end = good.midpoint(bad).min(first + 2 * (good - first));
            *(if line(targets, first, end).1 <= tolerance { &mut good } else { &mut bad }) = end;
        }
        segments.push(line(targets, first, good).0);
        first = good;
    }
    Some(segments)
}

/// The chord's slope over `first..end`, at the height that halves its error, and that error.
fn line(targets: &[f64], first: usize, end: usize) -> (Segment, f64) {
    let start = (first as i32 + i32::from(i16::MIN)) as i16;
    let rise = (targets[end - 1] - targets[first]) / (end - 1 - first).max(1) as f64;
    let slope = (rise * SCALE).round() as i16;
    let (mut low, mut high) = (f64::MAX, f64::MIN);
    for (x, y) in (i32::from(start)..).zip(&targets[first..end]) {
        let residual = y * SCALE - f64::from(i32::from(slope) * x);
        (low, high) = (low.min(residual), high.max(residual));
    }
    // The added half makes the hardware's truncation round to nearest.
    let offset = (low.midpoint(high) + SCALE / 2.0) as i32;
    (Segment { start, slope, offset }, (high - low) / 2.0 / SCALE)
}
