//! How image format 1 differs. The `npu` still runs it; nothing writes it.
//!
//! - A command has no [`Control`](crate::Control). It is [`COMMAND_WORDS`] words that start with
//!   [`Common`], and it waits for every unit.
//! - There is one engine, and no weights are fed, so their count has all the bits above it.
//! - The vector unit takes its bias and rescale from one set of parameters for each command.

use crate::layout;

pub const COMMAND_WORDS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opcode {
    Engine = 1,
    Vector,
    Load,
    Store,
    Fill,
    End,
}

layout! {
    Common {
        /// An [`Opcode`].
        opcode: 3,
        ends_layer: 1,
        /// A fill is for the DMA, rather than the vector unit.
        fills_sequence: 1,
    }
}
