//! Real numbers as fixed point.

/// Integers that stand for reals: each is the real times 2^`fraction_bits`, rounded.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantised {
    pub values: Vec<i64>,
    pub fraction_bits: usize,
    /// The largest error of one value.
    pub max_error: f64,
    /// The sum of the errors' magnitudes. For coefficients, it bounds the change in gain at any
    /// frequency.
    pub total_error: f64,
}

impl Quantised {
    /// Uses as many fraction bits, up to 2·`width` − 1, as let every value fit `width` bits.
    /// `None` if a value is too large even with none.
    pub fn best(reals: &[f64], width: usize) -> Option<Self> {
        let limit = 2f64.powi(width as i32 - 1);
        let (low, high) = reals.iter().fold((0f64, 0f64), |(l, h), &x| (l.min(x), h.max(x)));
        let fits = |&bits: &usize| {
            let scale = 2f64.powi(bits as i32);
            (low * scale).round() >= -limit && (high * scale).round() < limit
        };
        (0..2 * width).rev().find(fits).map(|bits| Self::new(reals, width, bits))
    }

    /// Values that do not fit `width` bits saturate, which counts as error.
    pub fn new(reals: &[f64], width: usize, fraction_bits: usize) -> Self {
        let (limit, scale) = (2f64.powi(width as i32 - 1), 2f64.powi(fraction_bits as i32));
        let values: Vec<i64> =
            reals.iter().map(|x| (x * scale).round().clamp(-limit, limit - 1.0) as i64).collect();
        let errors = reals.iter().zip(&values).map(|(x, &value)| (x - value as f64 / scale).abs());
        let (max_error, total_error) = (errors.clone().fold(0.0, f64::max), errors.sum());
        Self { values, fraction_bits, max_error, total_error }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_is_the_largest_that_fits() {
        let bits = |reals: &[f64]| Quantised::best(reals, 8).map(|q| q.fraction_bits);
        assert_eq!(bits(&[-1.0, 0.5]), Some(7));
        assert_eq!(bits(&[0.999]), Some(6));
        assert_eq!(bits(&[0.1]), Some(10));
        assert_eq!(bits(&[127.6]), None);
    }

    #[test]
    fn errors_are_in_the_units_of_the_reals() {
        let quantised = Quantised::new(&[0.3125, -0.5, 2.0], 3, 2);
        assert_eq!(quantised.values, [1, -2, 3]);
        assert_eq!((quantised.max_error, quantised.total_error), (1.25, 1.3125));
    }
}
