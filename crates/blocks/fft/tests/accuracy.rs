//! `make fft-accuracy`: the hardware against a transform in f64.

use lacuna_block::testing::{seed, start};
use lacuna_cosim::Rng;
use lacuna_fft::{Fft, Sample};
use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex64;
use rustfft::{Fft as _, FftDirection};

const FRAMES: usize = 8;
const ROUND_TRIP: &[&str] = &["width=27", "direction=inverse", "scaling=half"];

/// Full-scale uniform noise.
fn noise(fft: &Fft) -> Vec<Sample> {
    let (mut random, limit) = (lacuna_cosim::random(seed()), 1 << (fft.width() - 1));
    let mut part = || random.random_range(-limit..limit);
    (0..FRAMES * fft.points()).map(|_| (part(), part())).collect()
}

fn complex(samples: &[Sample], gain: f64) -> Vec<Complex64> {
    samples.iter().map(|&(re, im)| Complex64::new(re as f64, im as f64) * gain).collect()
}

/// The hardware's errors against rustfft, and their ratio to the signal in dB.
fn measure(settings: &[&str]) -> (Vec<Complex64>, f64) {
    let (fft, mut sim) = start::<Fft>(settings);
    let samples = noise(&fft);
    let actual = complex(&fft.transform(&mut sim, &samples).unwrap(), 1.0);
    let gain = if settings.contains(&"scaling=half") { 1.0 / fft.points() as f64 } else { 1.0 };
    let direction = match settings.contains(&"direction=inverse") {
        true => FftDirection::Inverse,
        false => FftDirection::Forward,
    };
    let mut exact = complex(&samples, gain);
    Radix4::new(fft.points(), direction).process(&mut exact);
    let errors: Vec<_> = actual.iter().zip(&exact).map(|(actual, exact)| actual - exact).collect();
    let power = |values: &[Complex64]| values.iter().map(Complex64::norm_sqr).sum::<f64>();
    let ratio = 10.0 * (power(&exact) / power(&errors)).log10();
    println!("{settings:?}: {ratio:.1} dB");
    (errors, ratio)
}

#[test]
fn growth_keeps_80_db() {
    assert!(measure(&[]).1 >= 80.0);
}

#[test]
fn halving_is_unbiased() {
    let (errors, ratio) = measure(&["scaling=half"]);
    assert!(ratio >= 55.0);
    // Rounding halves upward would leave a mean near 0.25.
    assert!((errors.iter().sum::<Complex64>() / errors.len() as f64).norm() < 0.04);
}

#[test]
fn forward_then_inverse_returns_the_input() {
    let ((forward, mut first), (inverse, mut second)) =
        (start::<Fft>(&[]), start::<Fft>(ROUND_TRIP));
    assert_eq!(inverse.width(), forward.out_width());
    let samples = noise(&forward);
    let spectrum = forward.transform(&mut first, &samples).unwrap();
    let returned = inverse.transform(&mut second, &spectrum).unwrap();
    let errors =
        samples.iter().zip(returned).map(|(x, y)| (x.0 - y.0).abs().max((x.1 - y.1).abs()));
    let worst = errors.max().unwrap();
    println!("round trip: at most {worst} LSB off");
    assert!(worst <= 4);
    assert!(measure(ROUND_TRIP).1 >= 80.0);
}
