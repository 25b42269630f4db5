//! Frames of words, with their CRC-32.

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
    let (pending, release) = (m.state("pending", 1, 0), m.wire("finished", 1));
    tokens.ready.drive(!pending);
    let (takes_byte, ends) = (tokens.fire() & !boundary, tokens.fire() & boundary);

    let crc = m.state("crc", 32, u32::MAX);
    crc.set_when(tokens.fire(), boundary.mux(u32::MAX, next_crc(crc, value)));
    let lane = m.state("lane", 2, 0);
    lane.set_when(tokens.fire(), boundary.mux(0, lane + 1));
    let earlier = m.register("earlier_bytes", 24);
    let incoming = m.named("incoming", concat([earlier, value]));
    earlier.set_when(takes_byte, incoming.above(8));
    let takes_word = m.named("takes_word", takes_byte & lane.all());

    let length = m.state("length", index_bits(BUFFER_WORDS), 0);
    let is_whole = m.named("is_whole", crc.eq(RESIDUE) & lane.eq(0) & length.ge(OVERHEAD_WORDS));
    length.set_when(takes_word & !length.all(), length + 1);
    length.set_when(release | (ends & !is_whole), 0);
    pending.set_when(ends, is_whole);
    pending.set_when(release, 0);
    let dropped = m.state("dropped", 1, 0);
    dropped.set_when(ends & (length.any() | lane.any()), !is_whole);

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
    // Steps 2 to 5 send the CRC.
    const OPENING: usize = 0;
    const BODY: usize = 1;
    const CLOSING: usize = 6;
    let bytes = words.named(m, "word").map(|ReplyWord { value, last }| {
        let bytes = value.chunks(8).into_iter().enumerate();
        bytes.map(|(lane, byte)| (byte, last & (lane == 3))).collect::<Vec<_>>()
    });
    let bytes = bytes.scatter(m, "lane");
    let (byte, last) = bytes.data;

    let step = m.state("step", 3, OPENING);
    let (in_body, closing) = (m.named("in_body", step.eq(BODY)), step.eq(CLOSING));
    let crc = m.register("crc", 32);
    let token =
        Token { value: in_body.mux(byte, !crc.low(8)), boundary: step.eq(OPENING) | closing };
    let tokens = Stream::new(m, "token", bytes.valid | step.gt(BODY), token);
    bytes.ready.drive(tokens.ready & in_body);
    step.set_when(tokens.fire() & (!in_body | last), closing.mux(OPENING, step + 1));
    crc.set_when(tokens.fire(), in_body.mux(next_crc(crc, byte), crc >> 8));
    crc.set_when(step.eq(OPENING), u32::MAX);
    tokens
}
