//! The core without its scratchpad, for the `npu`. Internal.

use crate::rtl::{self, BankWrite, MaskWrite, ScalarWrite};
use lacuna_hdl::{Module, Signal, bundle};
use lacuna_stream::Stream;
use lacuna_vector_isa::Options;

bundle! {
    /// Two instructions, the first in the low bits. The core must not be busy.
    pub struct ProgramWrite {
        pub enable: Signal,
        /// Half the first one's address.
        pub index: Signal,
        pub data: Signal,
    }
}

bundle! {
    /// Byte i goes to `address + i`, modulo the range of an address, if bit i of `mask` is set.
    pub struct Write {
        pub address: Signal,
        pub data: Signal,
        pub mask: Signal,
    }
}

pub struct Inputs {
    pub program: ProgramWrite,
    /// Begins a run at `entry` (12 bits), unless the core is busy.
    pub start: Signal,
    /// With `start`: keeps the registers of the last run in place of clearing them.
    pub resume: Signal,
    pub entry: Signal,
    /// The 8 bytes of each read, in order and at least a cycle later. Always ready. None may
    /// answer a read from before a reset.
    pub responses: Stream,
}

pub struct Outputs {
    /// Byte addresses, at any alignment. The core ignores bytes that lie outside the memory.
    pub reads: Stream,
    /// A write must show in the reads that are accepted in later cycles.
    pub writes: Stream<Write>,
    pub busy: Signal,
    /// The last cycle of `busy`, after the last write was accepted.
    pub done: Signal,
    /// These three hold from `done` to the next start.
    pub trapped: Signal,
    /// A `Cause`'s code, or zero.
    pub cause: Signal,
    /// Of the `halt`, or of the instruction that trapped.
    pub pc: Signal,
    pub(crate) trace: Trace,
}

/// Every instruction and every write to a register.
pub(crate) struct Trace {
    pub retires: Signal,
    pub pc: Signal,
    pub scalar: ScalarWrite,
    pub comparison: MaskWrite,
    pub banks: Vec<BankWrite>,
}

/// Builds a core in the current clock domain, whose reset ends any run.
#[track_caller]
pub fn core(m: &mut Module, instance: &str, options: Options, inputs: Inputs) -> Outputs {
    let Options { memory_bytes, program_words, .. } = options;
    let memory_fits = memory_bytes.is_multiple_of(16) && (64..=1 << 30).contains(&memory_bytes);
    assert!(memory_fits, "a vector core cannot address {memory_bytes} bytes");
    let program_fits = (2..=Options::MAX_PROGRAM_WORDS).contains(&program_words);
    assert!(program_fits && program_words.is_multiple_of(2), "bad size of program memory");
    m.module("processor", instance, |m| {
        m.comment("The vector core. Its front end runs scalars and finds every trap, then queues");
        m.comment("vector jobs for three units that work at the same time.");
        rtl::core(m, options, inputs)
    })
}
