use lacuna_block::testing::{timing_diagram, verify};
use lacuna_csc::{Columns, Encoder, decode, encode};
use proptest::prelude::*;

fn pairs(values: &[u8]) -> Vec<(u8, u8)> {
    encode(values.iter().copied(), 4).iter().map(|entry| (entry.value, entry.gap)).collect()
}

#[test]
fn a_long_run_is_bridged() {
    let values = [&[0, 0, 1, 2][..], &[0; 18], &[3]].concat();
    assert_eq!(pairs(&values), [(1, 2), (2, 0), (0, 15), (3, 2)]);
}

#[test]
fn runs_at_the_limits_of_a_gap() {
    let after = |zeros: usize| pairs(&[vec![0; zeros], vec![9]].concat());
    assert_eq!(after(15), [(9, 15)]);
    assert_eq!(after(16), [(0, 15), (9, 0)]);
    assert_eq!(after(17), [(0, 15), (9, 1)]);
    assert_eq!(after(32), [(0, 15), (0, 15), (9, 0)]);
}

#[test]
fn trailing_zeros_and_empty_columns_store_nothing() {
    let mut columns = Columns::new(4);
    columns.push([0; 40]);
    columns.push([5].into_iter().chain([0; 39]));
    columns.push([0; 40]);
    assert_eq!(columns.pointers(), [0, 0, 1, 1]);
}

#[test]
fn entries_past_the_end_do_not_decode() {
    assert_eq!(decode(&encode([0, 0, 1], 4), 2), None);
}

proptest! {
    #[test]
    fn decoding_undoes_encoding(
        values in prop::collection::vec(prop_oneof![20 => Just(0), 1 => any::<i16>()], 0..600),
        gap_bits in 1..=8usize,
    ) {
        let entries = encode(values.iter().copied(), gap_bits);
        prop_assert!(entries.iter().all(|entry| usize::from(entry.gap) < 1 << gap_bits));
        prop_assert_eq!(decode(&entries, values.len()), Some(values));
    }
}

#[test]
fn diagram() {
    timing_diagram::<Encoder>(&["width=4"], &[]);
}

#[test]
fn smallest_encoder() {
    verify::<Encoder>(&["pes=1", "gap_bits=1", "width=1", "outputs=1"]);
}

#[test]
fn default_encoder() {
    verify::<Encoder>(&[]);
}

#[test]
fn odd_encoder() {
    verify::<Encoder>(&["pes=7", "gap_bits=3", "width=9", "outputs=100"]);
}

#[test]
fn large_encoder() {
    verify::<Encoder>(&["pes=64", "gap_bits=8", "width=32", "outputs=4096"]);
}
