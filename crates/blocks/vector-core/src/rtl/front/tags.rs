//! The vector registers that an instruction uses, and the types of their last writes.

use super::Stages;
use super::scalars::Clear;
use crate::rtl::opcodes::*;
use crate::rtl::parts::{constant, field, one_hot, pick, reg_or_zero};
use lacuna_hdl::{Module, Signal, any, concat};
use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Op, Options, Type};

pub struct Tags {
    /// Of the read stage's `x`: a type, below a bit that says whether it has one.
    pub tag: Signal,
    /// In the check stage.
    pub illegal: Signal,
    pub mismatch: Signal,
    /// In the commit stage: a bit for each register that is read or written, and that is written.
    pub uses: Signal,
    pub writes: Signal,
}

pub struct Inputs<'a> {
    /// The execute stage's scalar `x`.
    pub x: Signal,
    /// The check stage's count is zero.
    pub nothing: Signal,
    pub commits: Signal,
    pub clear: &'a Clear,
}

pub fn tags(m: &mut Module, options: Options, stages: &Stages, inputs: Inputs) -> Tags {
    m.module("tags", "tags", |m| {
        m.comment("The type of each vector register, and the check of each read against it.");
        let (op, read) = (Opcode::of(stages.read.word, options), &stages.read);
        let second = !field(read.word, SECOND_IS_NUMBER) & !field(read.word, SECOND_IS_SCALAR);
        let merges = read.shape.predicated & !field(read.word, ZEROING);
        let is_written = |row: &_| {
            is_vector(row) && !is_comparison(row) && {
                !matches!(unit(row), Unit::Reducer | Unit::Store)
            }
        };
        let always_read =
            |row: &_| unit(row) == Unit::Store || [Op::Vldl, Op::Vgather].contains(&row.op);
        let reads_x = m.reg("reads_x", op.test(|row| is_vector(row) && has(row, Slot::Vector(X))));
        let reads_y =
            m.reg("reads_y", op.has(Slot::Vector(Y)) | op.has(Slot::Second(true)) & second);
        let reads_z = m.reg("reads_z", op.has(Slot::Vector(Z)));
        let reads_list = m.reg("reads_list", op.test(always_read) | op.test(is_written) & merges);
        let writes_list = m.reg("writes_list", op.test(is_written));

        let (word, shape) = (stages.execute.word, &stages.execute.shape);
        let op = Opcode::of(word, options);
        // Only {v0, v1 | v2, v3} has more than one of both, and it has four entries.
        let last =
            shape.components | shape.each | (shape.components & shape.each).append_zeros(1).low(2);
        let (close, apart) = (pick(last, 7, &[1, 3, 7, 15]), pick(last, 7, &[1, 5, 21, 85]));
        let list = m.named("list", shape.spaced.mux(apart, close).extend(22) << field(word, D));
        let only_if = |used: Signal, place| used.mux(one_hot(field(word, place), 16), 0);
        let (list, past_end, y) = (list.low(16), list.above(16).any(), only_if(reads_y, Y));
        let overwrites_index = op.is(&[Op::Vgather]) & (list & y).any();
        let illegal = m.reg("illegal", past_end | overwrites_index);
        let lanes = field(word, TYPE);
        let has_integer_index = op.is(GATHERS) & lanes.eq(Type::F32 as u32);
        let others = any([only_if(reads_x, X), only_if(reads_z, Z), reads_list.mux(list, 0)]);
        let reads = m.reg("reads", others | has_integer_index.mux(0, y));
        let indices = reg_or_zero(m, "integer_indices", has_integer_index, y);
        let is_typed = m.reg("is_typed", !op.is(&[Op::Vsave]));
        let writes = reg_or_zero(m, "writes", writes_list, list);
        let sets_tag = op.is(&[Op::Vsettag]);
        let retags = reg_or_zero(m, "retags", writes_list | sets_tag, list);
        let tag = m.reg("new_tag", sets_tag.mux(inputs.x.low(3), result_tag(&op, lanes)));

        let check = &stages.check;
        let takes_effect = check.valid & !check.prelude & !inputs.nothing;
        let committing = reg_or_zero(m, "committing", takes_effect, retags);
        let committing_tag = m.reg("committing_tag", tag);
        let tags: Vec<Signal> = (0..16).map(|v| m.register(&format!("tag_{v}"), 3)).collect();
        for (tag, chosen) in tags.iter().zip(committing.bits()) {
            tag.set_when(inputs.commits & chosen, committing_tag);
            tag.set_when(inputs.clear.active, 0);
        }
        let mismatch = |registers: Signal, wanted: Signal| {
            let differs = |tag: Signal| tag.msb() & tag.low(2).ne(wanted);
            (registers & !committing & concat(tags.iter().map(|&tag| differs(tag)))).any()
                | (registers & committing).any() & differs(committing_tag)
        };
        let mismatch = is_typed & mismatch(reads, field(check.word, TYPE))
            | mismatch(indices, constant(word, 2, Type::I32 as u64));
        let stored = field(read.word, X).select(&tags);
        Tags {
            tag: m.named("tag", stored.msb().mux(stored, 0)),
            illegal,
            mismatch: m.named("mismatch", mismatch),
            uses: m.reg("committing_uses", reads | indices | writes),
            writes: m.reg("committing_writes", writes),
        }
    })
}

fn result_tag(op: &Opcode, lanes: Signal) -> Signal {
    let op = op.among(is_vector);
    let widens = op.is(&[WIDENING, &[Op::Vsumn]].concat());
    let converted = op.is(&[Op::Vitof, Op::Vftoi]).mux(lanes ^ 1, lanes);
    let narrowed = op.is(NARROWING).mux(lanes.msb().extend(2), converted);
    concat([widens.mux(pick(lanes, 2, &[1, 2, 2]), narrowed), !op.is(&[Op::Vrestore])])
}
