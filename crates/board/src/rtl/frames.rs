//! Frames of words, with their CRC-32.

use super::frame_control::{ReplyControl, RequestControl};
use super::slip::Token;
use crate::protocol::MOST_WORDS;
use lacuna_hdl::{Module, Signal, bundle, concat, index_bits, reduce_tree};
use lacuna_stream::Stream;

const POLYNOMIAL: u32 = 0xedb8_8320;
/// What the register holds after a message and its CRC.
const RESIDUE: u32 = 0xdebb_20e3;

/// The header, the address and the CRC.
pub(super) const OVERHEAD_WORDS: usize = 3;
pub(super) const FIRST_DATA_WORD: usize = 2;
const BUFFER_WORDS: usize = (MOST_WORDS + OVERHEAD_WORDS).next_power_of_two();

/// The CRC is linear, so each bit of the incoming byte adds a constant of its own.
fn next_crc(crc: Signal, byte: Signal) -> Signal {
    let effect = |bit: usize| {
        (0..8).fold(1u32 << bit, |crc, _| crc >> 1 ^ if crc & 1 == 1 { POLYNOMIAL } else { 0 })
    };
    let bits = (crc.low(8) ^ byte).bits().into_iter().enumerate();
    let terms = bits.map(|(index, bit)| bit.mux(crc.like(effect(index)), 0));
    reduce_tree(terms.chain([crc >> 8]), |a, b| a ^ b)
}

/// A frame that has passed its CRC. It holds from the cycle before `pending` until `release`.
pub(super) struct Request {
    pub pending: Signal,
    pub header: Signal,
    pub address: Signal,
    /// The frame's words, CRC included. It saturates.
    pub length: Signal,
    /// The word at `index`, a cycle later.
    pub word: Signal,
    /// Two wires for the bridge to drive.
    pub index: Signal,
    pub release: Signal,
    /// The latest frame was damaged.
    pub dropped: Signal,
}

pub(super) fn request(m: &mut Module, tokens: Stream<Token>) -> Request {
    m.comment("Holds a frame until its CRC has passed, so that a damaged one has no effect.");
    let tokens = tokens.named(m, "token");
    let Token { value, boundary } = tokens.data;
    let (crc, length) =
        (m.state("crc", 32, u32::MAX), m.register("length", index_bits(BUFFER_WORDS)));
    let release = m.wire("finished", 1);
    let inputs = [
        ("token_valid", tokens.valid),
        ("boundary", boundary),
        ("checks_out", crc.eq(RESIDUE) & length.ge(OVERHEAD_WORDS)),
        ("finished", release),
    ];
    let control = m.kernel("control", &RequestControl::default(), &inputs);
    let [pending, takes_word, dropped] =
        ["pending", "takes_word", "dropped"].map(|name| control.get(name));
    tokens.ready.drive(!pending);

    crc.set_when(tokens.fire(), boundary.mux(u32::MAX, next_crc(crc, value)));
    let earlier = m.register("earlier_bytes", 24);
    let incoming = m.named("incoming", concat([earlier, value]));
    earlier.set_when(tokens.valid, incoming.above(8));
    length.set_when(takes_word & !length.all(), length + 1);
    length.set_when(control.get("between"), 0);

    let buffer = m.memory("buffer", 32, BUFFER_WORDS).collision_free();
    buffer.write(m, takes_word, length, incoming);
    let index = m.wire("index", length.width());
    Request {
        pending,
        header: m.reg_when("header", takes_word & length.eq(0), incoming),
        address: m.reg_when("address", takes_word & length.eq(1), incoming),
        length,
        word: buffer.read(m, "word", pending, index),
        index,
        release,
        dropped,
    }
}

bundle! {
    pub(super) struct ReplyWord {
        pub value: Signal,
        pub last: Signal,
    }
}

pub(super) fn reply(m: &mut Module, words: Stream<ReplyWord>) -> Stream<Token> {
    m.comment("Sends a boundary, the words' bytes, their CRC and another boundary.");
    let words = words.named(m, "word");
    let ready = m.wire("token_ready", 1);
    let inputs =
        [("word_valid", words.valid), ("last_word", words.data.last), ("token_ready", ready)];
    let control = m.kernel("control", &ReplyControl::default(), &inputs);
    words.ready.drive(control.get("word_ready"));

    let (in_body, boundary) = (control.get("in_body"), control.get("boundary"));
    let byte = m.named("body_byte", control.get("byte_index").select(&words.data.value.chunks(8)));
    let crc = m.register("crc", 32);
    let token = m.named("token", Token { value: in_body.mux(byte, !crc.low(8)), boundary });
    let tokens = Stream { valid: control.get("token_valid"), ready, data: token };
    crc.set_when(tokens.fire(), in_body.mux(next_crc(crc, byte), crc >> 8));
    crc.set_when(boundary, u32::MAX);
    tokens
}
