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

#[test]
fn dual_sparsity_with_shuffled_and_compressed_weights() {
    verify::<Tile>(&[
        "lanes=4",
        "cols=5",
        "lookahead=2",
        "weight_slices=30",
        "dual_sparsity=1",
        "shuffle=1",
        "compressed_weights=1",
    ]);
}

#[test]
fn a_window_with_more_turns_than_the_store_has_slices() {
    verify::<Tile>(&["cols=1", "dual_sparsity=1", "lookahead=4", "weight_slices=5"]);
}

#[test]
fn sixteen_bit_operands() {
    verify::<Tile>(&[
        "lanes=3",
        "cols=2",
        "weight_slices=12",
        "operand_bits=16",
        "compressed_weights=1",
    ]);
}

#[test]
fn timing_diagram() {
    let settings = ["lanes=4", "cols=1", "lookahead=2"];
    lacuna_block::testing::timing_diagram::<Tile>(
        &settings,
        &["clk", "rst_n", "s_*", "issuing", "filled", "m_*"],
    );
}
