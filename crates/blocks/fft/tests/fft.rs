use lacuna_block::testing::{refusal, timing_diagram, verify};
use lacuna_fft::Fft;

const SMALLEST: &[&str] = &["points=8", "width=8", "twiddle_width=8"];

#[test]
fn smallest() {
    verify::<Fft>(SMALLEST);
    timing_diagram::<Fft>(SMALLEST, &[]);
}

#[test]
fn odd() {
    verify::<Fft>(&["points=128", "width=13", "twiddle_width=11", "direction=inverse"]);
}

#[test]
fn largest() {
    verify::<Fft>(&["points=4096", "width=32", "twiddle_width=32"]);
}

#[test]
fn both_scalings_at_the_default_size() {
    verify::<Fft>(&[]);
    verify::<Fft>(&["scaling=half"]);
}

#[test]
fn points_are_a_power_of_two() {
    assert!(refusal::<Fft>(&["points=1000"]).contains("not a power of two"));
}
