//! RAMs and ROMs, written so that synthesis tools infer them.

use crate::arena::Arena;
use crate::fold::wrap;
use crate::netlist::{MemoryCell, MemoryId, Op, WritePort};
use crate::{Module, Signal, index_bits};
use num_bigint::BigInt;

/// An array of words. All its ports must be made in the module that made it.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    arena: Arena,
    id: MemoryId,
    width: usize,
    address_bits: usize,
}

impl Module {
    /// A RAM whose contents start undefined. Addresses have [`index_bits`]`(depth)` bits.
    #[track_caller]
    pub fn memory(&mut self, name: &str, width: usize, depth: usize) -> Memory {
        assert!(width > 0 && depth > 0, "memory `{name}` is empty");
        let id = self.arena.with(|draft| {
            draft.netlist.memories.push(MemoryCell {
                name: name.into(),
                scope: draft.scope,
                width,
                // An address has at least one bit.
                depth: depth.max(2),
                contents: vec![],
                writes: vec![],
                collision_free: false,
            });
            draft.netlist.memories.len() - 1
        });
        Memory { arena: self.arena, id, width, address_bits: index_bits(depth) }
    }

    /// A memory that starts with `words`; negative ones are stored as two's complement.
    #[track_caller]
    pub fn rom<T: Into<BigInt>>(
        &mut self,
        name: &str,
        width: usize,
        words: impl IntoIterator<Item = T>,
    ) -> Memory {
        let words: Vec<BigInt> = words.into_iter().map(Into::into).collect();
        for word in &words {
            self.constant(width, word.clone());
        }
        let memory = self.memory(name, width, words.len());
        memory.edit(|cell| cell.contents = words.into_iter().map(|w| wrap(w, width)).collect());
        memory
    }
}

impl Memory {
    #[track_caller]
    fn edit(self, edit: impl FnOnce(&mut MemoryCell)) {
        let at_home = self.arena.with(|draft| {
            edit(&mut draft.netlist.memories[self.id]);
            draft.netlist.memories[self.id].scope == draft.scope
        });
        assert!(at_home, "a memory's ports must be in the module that holds it");
    }

    /// Promises that a word read in the cycle it is written is never used. Without the promise
    /// such a read gives the old word, which costs bypass logic on most block RAMs.
    pub fn collision_free(self) -> Self {
        self.edit(|cell| cell.collision_free = true);
        self
    }

    /// A write port in the current clock domain.
    #[track_caller]
    pub fn write(self, m: &mut Module, enable: Signal, address: Signal, data: Signal) {
        let port = WritePort {
            clock: m.domain().clock().checked(self.arena, 1),
            enable: enable.checked(self.arena, 1),
            address: address.checked(self.arena, self.address_bits),
            data: data.checked(self.arena, self.width),
        };
        self.edit(|cell| cell.writes.push(port));
    }

    /// A registered read port, as block RAM has: the word follows a cycle with `enable` set.
    #[track_caller]
    pub fn read(self, m: &mut Module, name: &str, enable: Signal, address: Signal) -> Signal {
        m.reg_when(name, enable, self.read_now(address))
    }

    /// A combinational read port, which maps to distributed RAM.
    #[track_caller]
    pub fn read_now(self, address: Signal) -> Signal {
        self.edit(|_| ());
        let op =
            Op::Read { memory: self.id, address: address.checked(self.arena, self.address_bits) };
        address.derive(op, self.width, false)
    }
}
