//! The address of an access, its bounds, and the next pointer.

use super::Stages;
use super::decode::advances;
use super::select::Selection;
use crate::rtl::opcodes::{GATHERS, Opcode, is_memory, is_vector};
use crate::rtl::parts::{
    address_bits, at_least, below, constant, field, one_hot, reversed, spread,
};
use lacuna_hdl::{Module, Signal};
use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Op, Options};

/// In the check stage.
pub struct Access {
    /// The address, or a vector instruction's scalar operand.
    pub first: Signal,
    pub bytes: Signal,
    /// `first + bytes`
    pub end: Signal,
    /// The pointer becomes `end`.
    pub advances: Signal,
    pub misaligned: Signal,
    pub outside: Signal,
    /// Its elements need not lie between `first` and `end`.
    pub anywhere: Signal,
}

pub fn access(
    m: &mut Module,
    options: Options,
    stages: &Stages,
    (pointer, sum): (Signal, Signal),
    selection: &Selection,
) -> Access {
    m.module("address_unit", "address_unit", |m| {
        m.comment("Finds the bytes that an access covers, and checks them before any is moved.");
        let (read, word, shape) = (&stages.read, stages.execute.word, &stages.execute.shape);
        let early = Opcode::of(read.word, options);
        let has_address = early.has(Slot::Address);
        let (by_register, by_bytes) = advances(read.word);
        let at_pointer = m.reg("at_pointer", has_address & by_register);
        let first = m.reg("first", at_pointer.mux(pointer, sum));
        let by_bytes = m.reg("by_bytes", has_address & by_bytes);
        let promised = has_address & field(read.word, NO_DISPLACEMENT) & field(read.word, ALIGNED);
        let promised = m.reg("promised", promised);

        let early = early.among(is_memory);
        let single = m.reg("single", early.is(&[Op::Vldl, Op::Vstl, Op::Vlddup, Op::Vlut]));
        let looks_up = m.reg("looks_up", early.is(&[Op::Vlut]));
        // A table's last entry can have a second component after it.
        let records = single.mux((!looks_up | shape.components.bit(0)).extend(7), selection.count);
        let (twice, components) = (records << 1, looks_up.mux(0, shape.components));
        let elements = components.select(&[records, twice, records + twice, records << 2]);
        let table_size = field(read.word, TABLE_BITS).add_wide(read.shape.stored_size);
        let table = one_hot(m.reg("table_size", table_size), 18).append_zeros(1);
        let bytes = looks_up.mux(table, 0) | (elements << shape.stored_size).extend(19);
        let bytes = m.reg("bytes", bytes);
        let op = Opcode::of(word, options);
        let gathers = m.reg("gathers", op.among(is_vector).is(GATHERS));
        let is_checked = op.test(|row| is_memory(row) && !GATHERS.contains(&row.op));
        let is_checked = m.reg("is_checked", is_checked);

        let size = options.memory_bytes as u64;
        let end = m.named("end", first + bytes.extend(32));
        let starts_outside = m.named("starts_outside", at_least(first, size));
        let reach = address_bits(options).max(19) + 1;
        let ends_outside = starts_outside | at_least(end.low(reach), size + 1);
        let lanes_outside = lanes_outside(m, size, first, stages, selection.active);
        let outside = stages.check.shape.predicated.mux(lanes_outside, ends_outside);
        let promised = m.reg("was_promised", promised);
        Access {
            first,
            bytes,
            end,
            advances: m.reg("advances", by_bytes),
            misaligned: m.named("misaligned", promised & first.low(4).any()),
            outside: m.named("outside", is_checked & outside),
            anywhere: m.named("anywhere", gathers | starts_outside),
        }
    })
}

/// A predicated access covers at most two 16-byte lines, and faults only in one that it touches.
fn lanes_outside(m: &mut Module, size: u64, first: Signal, at: &Stages, active: Signal) -> Signal {
    let touched = m.named("touched", spread(active, at.check.shape.stored_size));
    let in_next_line = m.named("in_next_line", reversed(below(first.low(4), 16)));
    let line = first.above(4);
    let next_is_outside = at_least(line, size / 16 - 1) & line.ne(!constant(line, 28, 0));
    (touched & !in_next_line).any() & at_least(line, size / 16)
        | (touched & in_next_line).any() & next_is_outside
}
