//! Control words, and the circular and bit-reversed addressing that they select.

use super::Stages;
use super::address::Access;
use super::decode::advances;
use super::scalars::{Clear, Files};
use crate::rtl::opcodes::Opcode;
use crate::rtl::parts::{at_least, below, delay, field, one_hot, reg_or_zero, reversed};
use lacuna_hdl::{Module, Signal, bundle, concat};
use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Op, Options};

bundle! {
    /// An access that passes the end of its ring.
    pub struct Ring {
        pub wraps: Signal,
        pub length: Signal,
        /// Bytes from the first element to the ring's end.
        pub to_end: Signal,
    }
}

/// In the check stage, but for `control`.
pub struct Modes {
    /// Of the read stage's pointer.
    pub control: Signal,
    pub illegal: Signal,
    /// Whether the mode gives the next pointer, and that pointer.
    pub next: (Signal, Signal),
    pub ring: Ring,
    pub ring_outside: Signal,
}

pub fn modes(
    m: &mut Module,
    options: Options,
    stages: &Stages,
    files: &Files,
    access: &Access,
    (takes_effect, clear): (Signal, &Clear),
) -> Modes {
    m.module("pointer_modes", "pointer_modes", |m| {
        m.comment("The control words of a0..a7: circular and bit-reversed addressing.");
        let controls = m.memory("controls", 32, 8);
        let sets = takes_effect & Opcode::of(stages.commit.word, options).is(&[Op::Seta]);
        let index = clear.active.mux(clear.index, stages.commit.to.index).low(3);
        let value = m.reg("new_control", files.y);
        let value = reg_or_zero(m, "written_control", stages.check.valid, value);
        controls.write(m, sets | clear.active, index, value);

        let word = stages.read.word;
        let stored = m.named("stored_control", controls.read_now(field(word, BASE)));
        let (by_register, by_bytes) = advances(word);
        let displaced = !field(word, NO_DISPLACEMENT) & field(word, DISPLACEMENT).any();
        let obeys = field(word, UPDATE) & !displaced & !by_register & !by_bytes;
        let obeys = obeys & Opcode::of(word, options).has(Slot::Address);
        let (mode, control) =
            (reg_or_zero(m, "mode", obeys, stored.above(29)), m.reg("control", stored));

        let (pointer, size) = (files.x, stages.execute.shape.stored_size);
        let (length, step) = (control.low(16), control.slice(16, 8).extend(16));
        let within = m.named("within", below(control.slice(24, 5), 32));
        let start = m.reg("start", pointer & !within);
        let offset = m.named("offset", pointer & within);
        let reach = m.named("reach", offset + files.y);
        let unsound =
            ((length - 1) & !within.low(16)).any() | length.lt(step) | length.lt(one_hot(size, 16));
        let straddles = ((reach | length.extend(32)).low(2) & below(size, 2)).any();
        let extent = m.reg("overhang", straddles.mux(below(size, 2), 0));
        let stepped = m.reg("stepped", offset.low(16).add_wide(step));
        let mask = reversed(length);
        let counted = reversed((reversed(pointer.low(16)) | !mask) + 1);
        let flipped = concat([counted & length | pointer.low(16) & !length, pointer.above(16)]);
        let flipped = m.reg("flipped", flipped);
        let (unsound, offset) = (m.reg("unsound", unsound), m.reg("checked_offset", offset));
        let (reach, length) = (m.reg("checked_reach", reach), m.reg("length", length));
        let mode = delay(m, "mode", 1, mode);

        let circular = m.named("circular", mode.eq(1));
        let beyond = |offset: Signal| offset.above(16).any() | offset.low(16).ge(length);
        let illegal = at_least(mode, 3) | circular & (unsound | beyond(offset) | beyond(reach));
        let wrapped = stepped.sub_wide(length);
        let turned =
            start | wrapped.msb().mux(stepped.low(16), wrapped.unsigned().low(16)).extend(32);
        let to_end = m.named("to_end", length - reach.low(16));
        let wraps = m.named("wraps", circular & to_end.lt(access.bytes.low(7).extend(16)));
        let ring_end = start.add_wide(length.add_wide(extent));
        Modes {
            control: stored,
            illegal: m.named("illegal", illegal),
            next: (m.named("steers", mode.any()), m.named("next", circular.mux(turned, flipped))),
            ring: Ring { wraps, length, to_end },
            ring_outside: m
                .named("ring_outside", at_least(ring_end, options.memory_bytes as u64 + 1)),
        }
    })
}
