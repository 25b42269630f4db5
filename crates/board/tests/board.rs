//! The default configuration is slow to build, so `make bitstream` verifies it.

use lacuna_block::testing::{refusal, timing_diagram, verify};
use lacuna_board::Board;

const SMALL_NPU: [&str; 5] = ["lanes=2", "cols=2", "lookahead=1", "weight_slices=16", "sram_kib=2"];

fn small(board: &[&'static str]) -> Vec<&'static str> {
    [&SMALL_NPU, board].concat()
}

#[test]
fn smallest() {
    verify::<Board>(&small(&["memory_kib=4", "uart_divisor=4", "axi_width=32"]));
}

#[test]
fn odd() {
    verify::<Board>(&small(&["memory_kib=20", "uart_divisor=7", "axi_width=256"]));
}

#[test]
fn memory_comes_in_whole_pages() {
    assert!(refusal::<Board>(&["memory_kib=6"]).contains("no multiple of 4"));
}

#[test]
fn diagram() {
    timing_diagram::<Board>(&small(&["memory_kib=4", "uart_divisor=4", "axi_width=32"]), &[]);
}
