//! The steps of a load or store, and their addresses.

use crate::rtl::cursor::cursor;
use crate::rtl::front::Job;
use crate::rtl::issue::Port;
use crate::rtl::opcodes::{INDEXED, Opcode, Unit, unit};
use crate::rtl::parts::{address_bits, below, field, one_hot, pick};
use crate::rtl::vectors::Placement;
use lacuna_hdl::{Module, Signal, bundle, concat};
use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Op, Options};

bundle! {
    /// How a step's lanes lie in the 64 bits of memory. Sizes are logarithms of bytes.
    pub struct Layout {
        pub size: Signal,
        pub stored_size: Signal,
        /// From one lane's element to the next; 3 where that is no power of two, or there is none.
        pub stride: Signal,
        /// The byte at which the elements start, for even and for odd lanes. They differ for two
        /// records of three bytes.
        pub even_start: Signal,
        pub odd_start: Signal,
        pub is_unsigned: Signal,
    }
}

bundle! {
    pub struct Step {
        pub address: Signal,
        /// The step is the first, and the last, to use its access.
        pub opens: Signal,
        pub closes: Signal,
        pub lanes: Placement,
        /// Of its first byte in the register's half.
        pub offset: Signal,
        pub layout: Layout,
        /// It reads an index, for the index unit.
        pub is_index: Signal,
        pub last: Signal,
    }
}

pub struct Walk {
    pub busy: Signal,
    pub steps: Signal,
    pub takes_address: Signal,
    /// A cycle after each step is taken.
    pub valid: Signal,
    pub step: Step,
}

/// `addresses` are the index unit's: whether one is ready, and that address.
pub fn walk(
    m: &mut Module,
    options: Options,
    kind: Unit,
    (port, job): (&Port, &Job),
    has_room: Signal,
    addresses: (Signal, Signal),
) -> Walk {
    let op = Opcode::of(job.word, options).among(|row| unit(row) == kind);
    let prelude = if kind == Unit::Store { job.prelude } else { job.prelude.like(0) };
    let components = prelude.mux(0, job.components);
    let mut held = |name: &str, value: Signal| match value.is_constant() {
        true => value,
        false => m.reg_when(name, port.ready, value),
    };
    let first = held("first_register", prelude.mux(field(job.word, Y), field(job.word, D)));
    let (two_each, spaced) = (held("two_each", job.two_each), held("spaced", job.spaced));
    let size = held("size", job.size);
    let stored = prelude.mux(job.size, job.stored_size);
    let stored_size = held("stored_size", stored);
    let is_unsigned = held("is_unsigned", field(job.word, STORED_UNSIGNED));
    let (is_index, broadcasts) =
        (held("is_index", prelude), held("broadcasts", op.is(&[Op::Vlddup])));
    let one_record = job.route.span.eq(job.size) | op.is(&[Op::Vlddup]);
    let strides = [[0, 1, 2], [1, 2, 3], [3, 3, 3], [2, 3, 3]].map(|s| pick(stored, 2, &s));
    let stride = held("stride", one_record.mux(3, components.select(&strides)));
    let has_threes = held("has_threes", components.eq(2) & !one_record);
    let indexed = op.is(INDEXED) & !prelude;
    let is_indexed = held("is_indexed", indexed);
    let wraps = job.ring.as_ref().map_or(size.bit(0).like(0), |ring| held("wraps", ring.wraps));

    let needs_address = m.register("needs_address", 1);
    let may_step = m.named("may_step", has_room & (addresses.0 | !needs_address));
    let at = cursor(m, port, &job.route, Some(components), may_step);
    needs_address.set_when(at.steps, is_indexed & at.last_component);
    needs_address.set_when(port.ready, indexed);

    // An access holds four components, or two of 32 bits. In a ring each has an access of its own.
    let last_slot = wraps.mux(0, concat([wraps.like(1), !stored_size.msb()]));
    let slot = m.named("slot", at.component & last_slot);
    let closes = m.named("closes", at.last_component | slot.eq(last_slot));
    let bits = address_bits(options);
    let next = m.register("next_address", bits);
    let address = m.named("address", needs_address.mux(addresses.1, next));
    let slot_bytes = job.route.span - job.size + job.stored_size;
    let slot_bytes = m.reg_when("slot_size", port.ready, slot_bytes);
    let used = slot.select(&[1, 2, 3, 4].map(|slots| m.constant(4, slots))) << slot_bytes;
    let mut advance = (closes & !broadcasts).mux(used, 0).extend(bits);
    if let Some(ring) = &job.ring {
        let length = m.reg_when("ring_length", port.ready, ring.length);
        let (to_end, element) = (m.register("to_end", 16), one_hot(stored_size, 16));
        let turns =
            m.named("turns", wraps & to_end.above(3).eq(0) & to_end.low(3).le(element.low(3)));
        let back = m.named("back", element.sub_wide(length));
        to_end.set_when(at.steps, to_end - turns.mux(back.unsigned().low(16), element));
        to_end.set_when(port.ready, ring.to_end);
        advance = turns.mux(back.resize(bits).unsigned(), advance);
    }
    next.set_when(at.steps, address + advance);
    next.set_when(port.ready, job.value.low(bits));

    let entry = at.position.above(4) | (at.component << two_each);
    let ends_register = (at.position.low(4) | below(at.span, 4)).all();
    let even_start = slot.extend(3) << stored_size;
    let odd_start = has_threes.mux(pick(slot, 3, &[3, 4, 5]), even_start);
    let step = Step {
        address,
        opens: slot.eq(0),
        closes,
        lanes: Placement {
            register: first + (entry.extend(4) << spaced),
            half: at.position.bit(3),
            active: at.active,
            written: at.written,
            finishes: at.last_position | ends_register,
        },
        offset: at.position.low(3),
        layout: Layout { size, stored_size, stride, even_start, odd_start, is_unsigned },
        is_index,
        last: at.last,
    };
    Walk {
        busy: at.busy,
        steps: at.steps,
        takes_address: m.named("takes_address", at.steps & needs_address),
        valid: m.flag("step_valid", at.steps),
        step: m.reg("step", step),
    }
}
