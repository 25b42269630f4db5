use lacuna_block::testing::{refusal, start, timing_diagram, verify};
use lacuna_booth::Booth;

#[test]
fn every_pair_of_bytes() {
    let pairs: Vec<_> = (-128..128).flat_map(|a| (-128..128).map(move |b| (a, b))).collect();
    for radix in ["radix=2", "radix=4"] {
        let (booth, mut sim) = start::<Booth>(&["width=8", radix]);
        let products = booth.multiply(&mut sim, &pairs).unwrap();
        for (&(a, b), product) in pairs.iter().zip(products) {
            assert_eq!(product, i128::from(a * b), "{a} * {b} with {radix}");
        }
    }
}

#[test]
fn smallest_odd_and_largest() {
    for radix in ["radix=2", "radix=4"] {
        verify::<Booth>(&["width=2", radix]);
        verify::<Booth>(&["width=33", radix, "interface=native"]);
        verify::<Booth>(&["width=64", radix]);
    }
}

#[test]
fn other_radices_are_refused() {
    assert!(refusal::<Booth>(&["radix=3"]).contains("radix=3"));
}

#[test]
fn waveform() {
    timing_diagram::<Booth>(&["width=8", "radix=4"], &[]);
}
