//! The synchronous FIFO.

use crate::{Occupancy, Stream, count_to};
use lacuna_hdl::{Bundle, Module, Signal};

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
        let shape = self.data.clone();
        let input = self.map(|data| data.pack());
        let storage = if ram == Ram::Block { "fifo" } else { "lut_fifo" };
        let kind = format!("{storage}_{}x{depth}", input.data.width());
        let (output, level) = m.module(&kind, name, |m| {
            m.comment(&format!("First-word-fall-through FIFO of {depth} words."));
            let input = input.named(m, "in");
            let push = m.named("push", input.fire());
            let out_ready = m.wire("out_ready", 1);
            let out_valid = m.state("out_valid", 1, 0);
            let pop = m.named("pop", out_valid & out_ready);

            let Occupancy { level, has_room, changes } =
                Occupancy::new(m, "level", depth, push, pop);
            input.ready.drive(has_room);

            let words = m.memory("words", input.data.width(), depth).collision_free();
            let (write_address, _) = count_to(m, "write_address", depth, push);
            words.write(m, push, write_address, input.data);
            let data = match ram {
                Ram::Distributed => {
                    out_valid.set_when(changes, push | level.ne(1));
                    let (read_address, _) = count_to(m, "read_address", depth, pop);
                    m.named("out_data", words.read_now(read_address))
                }
                Ram::Block => {
                    // The level counts the word in the output register too.
                    let stored = m.named("stored", level.ne(out_valid.extend(level.width())));
                    let advance = m.named("advance", out_ready | !out_valid);
                    out_valid.set_when(advance, stored);
                    let (read_address, _) = count_to(m, "read_address", depth, advance & stored);
                    words.read(m, "out_data", advance, read_address)
                }
            };
            (Stream { valid: out_valid, ready: out_ready, data }, level)
        });
        (output.map(|data| shape.unpack(data)), level)
    }
}
