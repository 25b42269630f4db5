//! What the parts of the block are told: the current command, and where a pass stands.

use crate::command::{Opcode, Register};
use lacuna_hdl::{Module, Signal, bits_for, bundle};

bundle! {
    /// The command in effect in this cycle.
    pub(super) struct Request {
        /// One bit for each opcode; at most one is set.
        pub opcodes: Signal,
        pub address: Signal,
        pub banks: Signal,
        pub data: Signal,
    }
}

impl Request {
    pub fn is(&self, opcode: Opcode) -> Signal {
        self.opcodes.bit(opcode as usize)
    }

    pub fn is_for(&self, opcode: Opcode, bank: usize) -> Signal {
        self.is(opcode) & self.banks.bit(bank)
    }

    pub fn register(&self, m: &mut Module, name: &str, which: Register, width: usize) -> Signal {
        let index = self.address.low(bits_for(Register::Pool as usize));
        let write = self.is(Opcode::SetRegister) & index.eq(which as usize);
        m.reg_when(name, write, self.data.low(width))
    }
}

bundle! {
    /// Where a tile stands in its pass. Each implies the one before.
    pub(super) struct Ends {
        pub tile: Signal,
        pub column: Signal,
        pub pass: Signal,
    }
}
