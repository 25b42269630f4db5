//! Pipelines that stall as one.

use crate::Stream;
use lacuna_hdl::{Bundle, Module, Signal};

/// The handshake of a run of register stages that share one enable.
///
/// Unlike a chain of [`Stream::stage`], it keeps its bubbles, and `ready` passes through no logic.
#[derive(Clone, Copy, Debug)]
pub struct Pipeline {
    /// The latest stage holds a word. Change it to drop or insert words.
    pub valid: Signal,
    /// Every stage moves on in this cycle.
    pub advance: Signal,
}

impl Pipeline {
    /// Takes a word from `input` in each cycle that advances.
    pub fn start<T>(m: &mut Module, input: Stream<T>) -> (Self, T) {
        let advance = m.wire("advance", 1);
        input.ready.drive(advance);
        (Self { valid: input.valid, advance }, input.data)
    }

    /// Adds a stage that holds `data`.
    pub fn stage<T: Bundle>(&mut self, m: &mut Module, name: &str, data: T) -> T {
        let valid = m.state(&format!("{name}_valid"), 1, 0);
        valid.set_when(self.advance, self.valid);
        self.valid = valid;
        m.reg_when(name, self.advance, data)
    }

    /// A word moves on from the latest stage in this cycle.
    pub fn fire(&self) -> Signal {
        self.valid & self.advance
    }

    /// Follow it with [`park`](Stream::park), [`skid`](Stream::skid) or a FIFO: `advance` is then
    /// a register, and does not wait for `valid`.
    pub fn finish<T>(self, data: T) -> Stream<T> {
        Stream { valid: self.valid, ready: self.advance, data }
    }
}
