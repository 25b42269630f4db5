//! The scalar, count and mask registers, and the operands read from them.

use super::Stage;
use crate::rtl::opcodes::Opcode;
use crate::rtl::parts::field;
use lacuna_hdl::{Module, Signal, any, bundle, concat};
use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Feature, Op, Options};

bundle! {
    /// The commit stage's write to one of the register files.
    pub struct ScalarWrite {
        pub scalar: Signal,
        pub count: Signal,
        pub mask: Signal,
        pub index: Signal,
        pub value: Signal,
    }
}

bundle! {
    /// The result of comparing vectors.
    pub struct MaskWrite {
        pub valid: Signal,
        pub index: Signal,
        pub value: Signal,
    }
}

bundle! {
    /// Counts through the registers while a start clears them. Every unit's data is then zero.
    pub struct Clear {
        pub active: Signal,
        pub index: Signal,
    }
}

pub struct Files {
    /// The execute stage's operands.
    pub x: Signal,
    pub y: Signal,
    /// The read stage's predicate and count.
    pub predicate: Signal,
    pub count: Signal,
}

/// Values that the read stage can take from other units.
pub struct Elsewhere {
    pub tag: Signal,
    pub control: Signal,
}

pub fn files(
    m: &mut Module,
    options: Options,
    read: &Stage,
    elsewhere: &Elsewhere,
    (write, comparison): (&ScalarWrite, &MaskWrite),
    clear: &Clear,
) -> Files {
    m.module("scalar_files", "scalar_files", |m| {
        m.comment("a0..a7 and s0..s7, n0..n3 and k0..k7, and the two operands read from them.");
        let index = m.named("index", clear.active.mux(clear.index, write.index));
        let scalars = m.memory("scalars", 32, 16);
        scalars.write(m, write.scalar | clear.active, index, write.value);
        let counts = m.memory("counts", 16, 4);
        counts.write(m, write.count | clear.active, index.low(2), write.value.low(16));
        let masks = m.memory("masks", 16, 8);
        let mask_index = comparison.valid.mux(comparison.index, index.low(3));
        let mask = comparison.valid.mux(comparison.value, write.value.low(16));
        masks.write(m, write.mask | comparison.valid | clear.active, mask_index, mask);

        let (word, from) = (read.word, &read.from);
        let op = Opcode::of(word, options);
        let predicate = m.named("predicate", masks.read_now(read.shape.predicate));
        let count = m.named("count", counts.read_now(field(word, COUNT)));
        let only_if = |chosen: Signal, value: Signal| chosen.mux(value, 0).extend(32);
        let getc = op.is(&[Op::Getc]);
        let x_low = from.x_scalar & !getc;
        let x_high = x_low & !op.is(&[Op::Lih]);
        let scalar = scalars.read_now(from.x_register);
        let x = any([
            concat([x_low.mux(scalar.low(16), 0), x_high.mux(scalar.above(16), 0)]),
            only_if(from.x_mask, predicate),
            only_if(from.x_count, count),
            only_if(op.is(&[Op::Vtag]), elsewhere.tag),
        ]);
        let control = options.has(Feature::PointerModes).then(|| only_if(getc, elsewhere.control));
        let y = [
            from.number,
            only_if(from.y_scalar, scalars.read_now(field(word, Y))),
            only_if(from.y_mask, masks.read_now(field(word, SECOND_MASK))),
        ];
        let y = any(y.into_iter().chain(control));
        Files { x: m.reg("x", x), y: m.reg("y", y), predicate, count }
    })
}
