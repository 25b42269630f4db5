mod reference;

use lacuna_block::testing::{timing_diagram, verify};
use lacuna_float::{Format, FpAdd, FpMul};
use rustc_apfloat::Float;
use rustc_apfloat::ieee::{BFloat, Double, Float8E5M2, Half, IeeeFloat, Semantics, Single};

struct Custom<const EXP_BITS: usize, const FRAC_BITS: usize>;

impl<const EXP_BITS: usize, const FRAC_BITS: usize> Semantics for Custom<EXP_BITS, FRAC_BITS> {
    const BITS: usize = 1 + EXP_BITS + FRAC_BITS;
    const EXP_BITS: usize = EXP_BITS;
}

/// Against APFloat at full rate, and against the golden model with stalls and resets.
fn check<F: Float>() {
    reference::compare::<F>(100_000);
    let [exponent, fraction] = reference::settings::<F>();
    verify::<FpAdd>(&[&exponent, &fraction]);
    verify::<FpMul>(&[&exponent, &fraction]);
}

#[test]
fn small_formats_exhaustively() {
    check::<Float8E5M2>();
    check::<IeeeFloat<Custom<2, 2>>>();
}

#[test]
fn sixteen_bit_formats() {
    check::<Half>();
    check::<BFloat>();
}

#[test]
fn binary32() {
    check::<Single>();
}

#[test]
fn binary64() {
    check::<Double>();
}

#[test]
fn a_fraction_longer_than_the_exponent_s_range() {
    check::<IeeeFloat<Custom<3, 36>>>();
}

#[test]
fn conversions_round_as_the_host_does() {
    for real in [0.1, -0.0, 1e-40, 7e-46, 3.4028235677973366e38, 16777217.0, f64::NEG_INFINITY] {
        let bits = Format::BINARY32.encode(real);
        assert_eq!(bits, u64::from((real as f32).to_bits()), "{real}");
        assert_eq!(Format::BINARY32.decode(bits), f64::from(real as f32));
    }
}

#[test]
fn waveforms() {
    timing_diagram::<FpAdd>(&["exp_bits=5", "frac_bits=10"], &[]);
    timing_diagram::<FpMul>(&["exp_bits=5", "frac_bits=10"], &[]);
}
