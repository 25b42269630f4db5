//! The synchronous FIFO.

use crate::Stream;
use lacuna_hdl::{Bundle, Module, Signal, bits_for, index_bits};

/// What a FIFO stores its words in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ram {
    /// Read combinationally: a word can leave one cycle after it enters.
    Distributed,
    /// Read through a register: a word can leave two cycles after it enters.
    Block,
}

impl<T: Bundle> Stream<T> {
    /// A FIFO of exactly `depth` words, and how many it holds. Cuts every path.
    ///
    /// It runs at full rate from a depth of 2 (distributed) or 3 (block).
    pub fn fifo(self, m: &mut Module, name: &str, depth: usize, ram: Ram) -> (Self, Signal) {
        m.module("fifo", name, |m| {
            m.comment(&format!("First-word-fall-through FIFO of {depth} words."));
            let shape = self.data.clone();
            let input = self.map(|data| data.pack()).named(m, "in");
            let push = m.named("push", input.fire());
            let out_ready = m.wire("out_ready", 1);
            let out_valid = m.state("out_valid", 1, 0);
            let pop = m.named("pop", out_valid & out_ready);

            let level = m.state("level", bits_for(depth), 0);
            let has_room = m.state("has_room", 1, 1);
            level.set_when(push ^ pop, level + pop.mux(!level.like(0), 1));
            has_room.set_when(push ^ pop, pop | level.ne(depth - 1));
            input.ready.drive(has_room);

            let words = m.memory("words", input.data.width(), depth).collision_free();
            let write_address = pointer(m, "write_address", depth, push);
            words.write(m, push, write_address, input.data);
            let data = match ram {
                Ram::Distributed => {
                    out_valid.set_when(push ^ pop, push | level.ne(1));
                    let read_address = pointer(m, "read_address", depth, pop);
                    m.named("out_data", words.read_now(read_address))
                }
                Ram::Block => {
                    // The level counts the word in the output register too.
                    let stored = m.named("stored", level.ne(out_valid.extend(level.width())));
                    let advance = m.named("advance", out_ready | !out_valid);
                    out_valid.set_when(advance, stored);
                    let read_address = pointer(m, "read_address", depth, advance & stored);
                    words.read(m, "out_data", advance, read_address)
                }
            };
            (Self { valid: out_valid, ready: out_ready, data: shape.unpack(data) }, level)
        })
    }
}

/// Counts each `step`, from 0 to `depth` − 1 and round again.
pub(crate) fn pointer(m: &mut Module, name: &str, depth: usize, step: Signal) -> Signal {
    let pointer = m.state(name, index_bits(depth), 0);
    let wraps_by_itself = depth == 1 << pointer.width();
    pointer.set_when(
        step,
        if wraps_by_itself { pointer + 1 } else { pointer.eq(depth - 1).mux(0, pointer + 1) },
    );
    pointer
}
