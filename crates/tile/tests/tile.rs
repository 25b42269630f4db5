use lacuna_block::testing::{refusal, verify};
use lacuna_tile::Tile;

#[test]
fn smallest() {
    verify::<Tile>(&["lanes=1", "cols=1", "lookahead=1", "weight_slices=4"]);
}

#[test]
fn odd() {
    verify::<Tile>(&["lanes=5", "cols=3", "lookahead=2", "lookaside=2", "weight_slices=13"]);
}

#[test]
fn default() {
    verify::<Tile>(&[]);
}

#[test]
fn large() {
    verify::<Tile>(&["lanes=16", "cols=4", "lookahead=4", "lookaside=2", "weight_slices=64"]);
}

#[test]
fn a_window_deeper_than_the_lanes_is_refused() {
    assert!(refusal::<Tile>(&["lanes=2"]).contains("lookahead=3 must not exceed lanes=2"));
}
