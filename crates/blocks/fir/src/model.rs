//! The golden model: a convolution sum.

use crate::config::Fir;

pub(crate) fn filter(config: &Fir, coefficients: &[i64], samples: &[i64]) -> Vec<i128> {
    let largest = i128::MAX >> (128 - config.out_width);
    let output = |t: usize| {
        let history = samples[..=t].iter().rev();
        let sum: i128 =
            coefficients.iter().zip(history).map(|(&h, &x)| i128::from(h) * i128::from(x)).sum();
        let unit = 1 << config.shift;
        (sum + unit / 2).div_euclid(unit).clamp(-largest - 1, largest)
    };
    (0..samples.len()).map(output).collect()
}
