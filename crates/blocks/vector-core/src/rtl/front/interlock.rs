//! The read stage's wait for its operands. No later stage of the front end stalls.

use super::decode::Decoded;
use super::split::Splitter;
use crate::rtl::opcodes::{GATHERS, INDEXED, Opcode, Unit, unit};
use crate::rtl::parts::{field, one_hot};
use lacuna_hdl::{Bundle, Module, Signal, bundle};

use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Op, Options};

bundle! {
    /// A bit for each register.
    struct Registers {
        scalars: Signal,
        counts: Signal,
        masks: Signal,
        accumulators: Signal,
        tags: Signal,
    }
}

bundle! {
    /// What holds the read stage from outside the front end.
    pub struct Waits {
        /// The queue has room, and the registers are cleared.
        pub open: Signal,
        /// Masks that comparisons will still have to write in the next cycle, and likewise sums.
        pub comparing: Signal,
        pub reducing: Signal,
        /// A gather's addresses have been checked.
        pub checked: Signal,
    }
}

pub struct Leaving {
    /// The read stage takes the next instruction.
    pub advance: Signal,
    pub valid: Signal,
    pub prelude: Signal,
}

pub fn interlock(
    m: &mut Module,
    options: Options,
    (is_decoded, decoded): (Signal, &Decoded),
    waits: &Waits,
) -> Leaving {
    m.module("interlock", "interlock", |m| {
        m.comment(
            "Holds an instruction until the scalars, counts and masks that it reads are written.",
        );
        let advance = m.wire("advance", 1);
        let valid = m.state("valid", 1, 0);
        valid.set_when(advance, is_decoded);
        let Decoded { word, shape, .. } = decoded;
        let op = Opcode::of(*word, options);
        let (reads, writes) = uses(&op, decoded);
        let (reads, writes) =
            (m.reg_when("reads", advance, reads), m.reg_when("writes", advance, writes));
        let copies = shape.partial & !field(*word, ZEROING) & field(*word, D).ne(field(*word, X));

        let leaves = m.wire("leaves", 1);
        let inputs = [
            ("leaves", leaves),
            ("splits", m.reg_when("splits", advance, op.is(INDEXED) | copies)),
            ("gathers", m.reg_when("gathers", advance, op.is(GATHERS))),
            ("checked", waits.checked),
        ];
        let splitter = m.kernel("splitter", &Splitter::default(), &inputs);

        let leaving = leaves.mux(writes.pack(), 0);
        let executing = m.reg("executing", leaving);
        let checking = m.reg("checking", executing);
        let mut pending = writes.unpack(leaving | executing | checking);
        pending.masks = pending.masks | waits.comparing;
        pending.accumulators = pending.accumulators | waits.reducing;
        let pending = m.reg("pending", pending);
        let blocked = m.named("blocked", (reads.pack() & pending.pack()).any());
        let may_leave = m.named("may_leave", valid & waits.open & !splitter.get("waiting"));
        leaves.drive(may_leave & !blocked);
        advance.drive(!valid | leaves & !splitter.get("prelude"));
        Leaving { advance, valid: leaves, prelude: splitter.get("prelude") }
    })
}

fn uses(op: &Opcode, Decoded { word, from, to, shape, .. }: &Decoded) -> (Registers, Registers) {
    let register = |used: Signal, index: Signal| used.mux(one_hot(index, 1 << index.width()), 0);
    let compared = register(to.comparison, to.index.low(3));
    let reads = Registers {
        scalars: register(from.x_scalar, from.x_register)
            | register(from.y_scalar, field(*word, Y)),
        counts: register(shape.counted | from.x_count, field(*word, COUNT)),
        // The masks have one write port, so a write from this side waits for every comparison.
        masks: register(shape.predicated | from.x_mask, shape.predicate)
            | register(from.y_mask, field(*word, SECOND_MASK))
            | compared
            | to.mask.repeat(8),
        accumulators: from.accumulator,
        tags: op.is(&[Op::Vtag]),
    };
    let writes = Registers {
        scalars: register(to.scalar, to.index),
        counts: register(to.count, to.index.low(2)),
        masks: register(to.mask | to.comparison, to.index.low(3)),
        accumulators: op.test(|row| unit(row) == Unit::Reducer),
        tags: to.scalar.like(1),
    };
    (reads, writes)
}
