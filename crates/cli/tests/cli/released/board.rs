//! Board protocol 1, spoken without the host's code, which could change along with the hardware.

use crate::device::small_board;
use crate::terminal::reply;
use lacuna_board::SimulatedLine;

/// Requests and their replies, as they travel on the line.
const CONVERSATION: [(&str, &str); 7] = [
    // The identity, and 4 KiB of memory.
    ("c00001020000000000d6759d8ec0", "c0800102000142434c0010000046acbec9c0"),
    // The npu's ID register.
    ("c00202010008000000773270bec0", "c080020100014e434ced4e5c0cc0"),
    // BASE is written, then read.
    ("c0030301001000000040010000811a069cc0", "c0800300007ed75bcec0"),
    ("c002040100100000003d780d48c0", "c080040100400100000f9fdc93c0"),
    // A word that needs both escapes is stored, then fetched.
    ("c0050501004000000034dbdcdbdd12c420ed2bc0", "c080050000ccabd6cac0"),
    ("c00406010040000000316ff0d2c0", "c08006010034dbdcdbdd12062806e1c0"),
    // A read beyond the memory is refused.
    ("c00407010000100000c89fb5f3c0", "c081070000c718ee71c0"),
];

fn bytes(hex: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(&hex[at..][..2], 16).unwrap();
    (0..hex.len()).step_by(2).map(byte).collect()
}

#[test]
fn the_board_speaks_protocol_1() {
    let (board, mut sim) = small_board();
    let mut line = SimulatedLine::new(&board, &mut sim, 20).unwrap();
    for (request, expected) in CONVERSATION {
        assert_eq!(reply(&mut line, &bytes(request)), bytes(expected), "{request}");
    }
}
