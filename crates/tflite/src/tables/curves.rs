//! Functions of an int16 value, as straight lines between the entries of a table.

use std::sync::LazyLock;

use lacuna_graph::Tensor;
use lacuna_graph::formula::Value;

/// Any function, in 512 pieces.
pub struct Curve(Vec<i32>);

impl Curve {
    /// The `f32` roundings decide entries, so they must stay.
    pub fn new(input: &Tensor, output: &Tensor, function: impl Fn(f32) -> f32) -> Self {
        const PIECES: usize = 512;
        let ends = |tensor: &Tensor| [i16::MIN, i16::MAX].map(|end| tensor.dequantize(end.into()));
        let ([first, last], [lowest, highest]) = (ends(input), ends(output));
        let (width, gain) = ((last - first) / PIECES as f32, 65536.0 / (highest - lowest));
        let stored = |x: f32| function(x) * gain;
        // Each entry takes half of the error in the middle of its piece.
        let entry = |piece: usize| {
            let start = first + piece as f32 * width;
            let sample = stored(start).round();
            let line = ((stored(first + (piece + 1) as f32 * width) + sample) / 2.0).round();
            sample - ((line - stored(start + width / 2.0).round()) / 2.0).round()
        };
        let entries = (0..PIECES).map(entry).chain([stored(last).round()]);
        Self(entries.map(|entry| (entry as i16).into()).collect())
    }

    /// Slopes and results wrap at 16 bits, as the reference's do.
    pub fn at<'d>(&self, x: Value<'d>) -> Value<'d> {
        let slopes: Vec<_> =
            self.0.windows(2).map(|ends| ((ends[1] - ends[0]) as i16).into()).collect();
        let piece = (x >> 7) + 256;
        (piece.look_up(&self.0) + ((piece.look_up(&slopes) * (x & 127) + 64) >> 7)) << 16 >> 16
    }
}

/// The logistic function at each 1/24 from zero, in Q0.16, adjusted as a [`Curve`]'s entries are.
static LOGISTIC: LazyLock<[i32; 256]> = LazyLock::new(|| {
    let at = |step: f64| 65536.0 / (1.0 + (-step / 24.0).exp());
    std::array::from_fn(|step| match step as f64 {
        255.0 => 65535,
        x => (at(x) + (at(x + 0.5) - (at(x) + at(x + 1.0)) / 2.0) / 2.0).round() as i32,
    })
});

/// LOGISTIC and TANH from int16 to Q0.15. `(x * factor) >> shift` counts steps of 1/12288.
pub struct WideSigmoid {
    factor: i32,
    shift: i32,
}

impl WideSigmoid {
    /// For inputs whose step is `2^(power - 12)`.
    pub fn from_power(power: i32) -> Self {
        Self { factor: 3 << power.max(0), shift: (-power).max(0) }
    }

    /// A scale that is close to `2^(power - 12)`, for a power up to `most_power`, counts as that.
    pub fn new(scale: f32, most_power: i32) -> Self {
        let power = scale.log2() + 12.0;
        if let Some(power) = (0..=most_power).find(|&whole| (power - whole as f32).abs() < 1e-3) {
            return Self::from_power(power);
        }
        let factor = |shift: i32| f64::from(scale) * 12288.0 * 2f64.powi(shift);
        let shift = (0..31).find(|&shift| factor(shift) > 32767.0 / 2.0).unwrap_or(31);
        Self { factor: factor(shift) as i32, shift }
    }

    /// Whether `x` is negative, and the table at its size with `bits` more fractional bits;
    /// `beyond` past the table's end.
    fn interpolate<'d>(&self, x: Value<'d>, bits: i32, beyond: i32) -> (Value<'d>, Value<'d>) {
        let scaled = (x * self.factor + ((1u32 << self.shift) >> 1) as i32) >> self.shift;
        let size = scaled.abs();
        // A last piece that is flat, and starts at `beyond`, saves a comparison.
        let mut starts = LOGISTIC.map(|entry| entry << bits);
        starts[255] = beyond;
        let slopes: Vec<_> = LOGISTIC.windows(2).map(|ends| ends[1] - ends[0]).chain([0]).collect();
        let piece = (size >> bits).min(255) & 255;
        let value = piece.look_up(&starts) + piece.look_up(&slopes) * (size & ((1 << bits) - 1));
        (scaled.less(0), value)
    }

    pub fn logistic<'d>(&self, x: Value<'d>) -> Value<'d> {
        let (is_negative, value) = self.interpolate(x, 9, 0x7fff << 10);
        (is_negative.select(Value::from((1 << 25) - 1) - value, value) + (1 << 9)) >> 10
    }

    pub fn tanh<'d>(&self, x: Value<'d>) -> Value<'d> {
        let (is_negative, value) = self.interpolate(x, 8, 0xffff << 8);
        let centred = value - (1 << 23);
        (is_negative.select(-centred - 1, centred) + (1 << 7)) >> 8
    }
}
