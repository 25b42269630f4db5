//! The vector registers.
//!
//! Their low and high halves are two banks, each with its own write port. Units write the halves
//! in turn, so a load and an arithmetic result can both be written in every cycle.

use super::front::Clear;
use super::parts::reg_or_zero;
use lacuna_hdl::{Bundle, Module, Signal, any, bundle, concat};

bundle! {
    /// A write to one bank. All of it is zero unless it is valid.
    pub struct BankWrite {
        pub valid: Signal,
        pub register: Signal,
        pub bytes: Signal,
        pub data: Signal,
        /// It is its instruction's last to this register.
        pub finishes: Signal,
    }
}

bundle! {
    /// Where a step's 64 bits go.
    pub struct Placement {
        pub register: Signal,
        pub half: Signal,
        /// The bytes that take the result, and those that take it or zero.
        pub active: Signal,
        pub written: Signal,
        pub finishes: Signal,
    }
}

bundle! {
    pub struct ReadAddress {
        pub register: Signal,
        pub half: Signal,
    }
}

/// Registers a result once for each bank, so that the banks need only OR their writers.
pub fn stage_result(m: &mut Module, valid: Signal, to: &Placement, data: Signal) -> Vec<BankWrite> {
    let bank = |(name, chosen): (&str, Signal)| {
        let here = m.named(&format!("to_{name}"), valid & chosen);
        let byte =
            |(i, byte)| reg_or_zero(m, &format!("{name}_byte_{i}"), here & to.active.bit(i), byte);
        let data = concat(data.chunks(8).into_iter().enumerate().map(byte));
        BankWrite {
            valid: m.flag(&format!("{name}_valid"), here),
            register: reg_or_zero(m, &format!("{name}_register"), here, to.register),
            bytes: reg_or_zero(m, &format!("{name}_bytes"), here, to.written),
            data: m.named(&format!("{name}_data"), data),
            finishes: m.reg(&format!("{name}_finishes"), here & to.finishes),
        }
    };
    [("low", !to.half), ("high", to.half)].map(bank).into()
}

/// Each bank's one write, from writers of which at most one is valid.
pub fn merge(writers: &[&[BankWrite]]) -> Vec<BankWrite> {
    let bank = |bank: usize| {
        let either = |all: BankWrite, writer: &&[BankWrite]| {
            all.zip_signals(&writer[bank], |a, b| any([a, b]))
        };
        writers[1..].iter().fold(writers[0][bank].clone(), either)
    };
    vec![bank(0), bank(1)]
}

/// The half that each of `reads` names, in the same cycle.
pub fn file(
    m: &mut Module,
    writes: &[BankWrite],
    reads: &[ReadAddress],
    clear: &Clear,
) -> Vec<Signal> {
    let bank = |(name, write): (&str, &BankWrite)| {
        m.module("vector_bank", name, |m| {
            m.comment("One half of v0..v15, with a write enable for each byte.");
            let clear = m.named("clear", clear.clone());
            let (register, bytes) =
                (m.named("write_register", write.register), m.named("write_bytes", write.bytes));
            let data = m.named("write_data", write.data);
            let reads = m.named("read", reads.iter().map(|read| read.register).collect::<Vec<_>>());
            let address = m.named("address", register | clear.index);
            let column = |(byte, data)| {
                let column = m.memory(&format!("byte_{byte}"), 8, 16);
                column.write(m, bytes.bit(byte) | clear.active, address, data);
                column
            };
            let columns: Vec<_> = data.chunks(8).into_iter().enumerate().map(column).collect();
            let read =
                |&register: &Signal| concat(columns.iter().map(|bytes| bytes.read_now(register)));
            m.named("data", reads.iter().map(read).collect::<Vec<_>>())
        })
    };
    let banks: Vec<_> = ["low_bank", "high_bank"].into_iter().zip(writes).map(bank).collect();
    (0..reads.len()).map(|port| reads[port].half.mux(banks[1][port], banks[0][port])).collect()
}
