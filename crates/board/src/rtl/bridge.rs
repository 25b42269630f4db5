//! Turns a request into accesses of one word, and into a reply.

use super::bridge_control::BridgeControl;
use super::frames::{FIRST_DATA_WORD, OVERHEAD_WORDS, ReplyWord, Request};
use crate::config::Board;
use crate::protocol::{ACCEPTED, MOST_WORDS, REFUSED, Space};
use lacuna_hdl::{Module, Signal, any, bits_for, concat};
use lacuna_isa::registers::ADDRESS_BITS;
use lacuna_stream::Stream;

/// One word's access. The fields hold from `start` until `done`.
pub(super) struct Access {
    start: Signal,
    space: Signal,
    pub write: Signal,
    /// In words.
    pub address: Signal,
    pub data: Signal,
    /// Wires for the targets to drive: a pulse, and with it the word read.
    pub done: Signal,
    pub result: Signal,
}

impl Access {
    pub fn starts(&self, space: Space) -> Signal {
        self.start & self.space.eq(space as usize)
    }
}

pub(super) fn bridge(
    m: &mut Module,
    board: &Board,
    request: &Request,
) -> (Access, Stream<ReplyWord>) {
    m.comment("Checks a request, makes its accesses and answers it.");
    let [command, sequence] = [0, 8].map(|low| request.header.slice(low, 8));
    let (write, asked) = (m.named("write", command.bit(0)), request.header.above(16));
    // A larger count is refused whatever else holds.
    let count = m.named("count", asked.low(bits_for(MOST_WORDS)));
    let first = request.address.above(2);
    let end = m.reg("end_address", first.add_wide(count));
    let commands = [
        (Space::Board, false, 8),
        (Space::Registers, false, 1 << ADDRESS_BITS),
        (Space::Registers, true, 1 << ADDRESS_BITS),
        (Space::Memory, false, board.memory_bytes),
        (Space::Memory, true, board.memory_bytes),
    ];
    let inside = any(commands.map(|(space, write, bytes): (Space, bool, usize)| {
        command.eq(u32::from(space.command(write))) & end.le(bytes / 4)
    }));
    let complete = request.length.eq(write.mux(count, 0) + OVERHEAD_WORDS);
    let aligned = request.address.low(2).eq(0);
    let allowed = m.reg("allowed", inside & aligned & asked.le(MOST_WORDS) & complete);

    let remaining = m.register("remaining", bits_for(MOST_WORDS));
    let (done, result) = (m.wire("done", 1), m.wire("result", 32));
    let reply_ready = m.wire("reply_ready", 1);
    let inputs = [
        ("pending", request.pending),
        ("write", write),
        ("more", remaining.any()),
        ("done", done),
        ("reply_ready", reply_ready),
    ];
    let control = m.kernel("control", &BridgeControl::default(), &inputs);
    request.release.drive(control.get("finish"));

    // A write that is sent again, because its reply was lost, is answered but not repeated.
    let previous = m.state("previous_sequence", 9, 256);
    previous.set_when(control.get("finish"), sequence.extend(9));
    let repeated = m.named("repeated", write & previous.eq(sequence.extend(9)));

    let address = m.register("address", first.width());
    let index = m.register("index", request.index.width());
    for (counter, next, initial) in [
        (remaining, remaining - 1, (allowed & !repeated).mux(count, 0)),
        (address, address + 1, first),
        (index, index + 1, index.like(FIRST_DATA_WORD)),
    ] {
        counter.set_when(done, next);
        counter.set_when(control.get("idle"), initial);
    }
    request.index.drive(index);

    let status = allowed.mux(m.constant(8, ACCEPTED), m.constant(8, REFUSED));
    let header = concat([status, sequence, remaining.extend(16)]);
    let value = control.get("send_header").mux(header, m.reg_when("word_read", done, result));
    let replies = Stream {
        valid: control.get("send_header") | control.get("send_word"),
        ready: reply_ready,
        data: ReplyWord { value, last: remaining.eq(0) },
    };
    let (start, space) = (control.get("access"), command.slice(1, 2));
    (Access { start, space, write, address, data: request.word, done, result }, replies)
}
