//! Turns indices into addresses, and finds the first lane of a gather that faults.

use crate::rtl::front::Job;
use crate::rtl::issue::Port;
use crate::rtl::opcodes::{INDEXED, Opcode};
use crate::rtl::parts::{address_bits, at_least, below, delay, field, pick};
use lacuna_hdl::{Module, Signal, bundle, concat};
use lacuna_stream::{Ram, Stream};
use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Op, Options};

/// Room for a whole register's addresses, since their load may wait for the last to be read.
const DEPTH: usize = 32;
const ROOM_BELOW: u64 = 24;

bundle! {
    /// One for every lane, active or not.
    pub struct Index {
        pub valid: Signal,
        pub value: Signal,
        pub active: Signal,
        pub last: Signal,
    }
}

bundle! {
    pub struct IndexFault {
        /// A gather's last address has been checked. The rest then holds until the next gather.
        pub checked: Signal,
        pub found: Signal,
        pub lane: Signal,
    }
}

bundle! {
    struct Table {
        base: Signal,
        scale: Signal,
        /// One less than the bits of an index that a look-up uses.
        bits: Signal,
        gathers: Signal,
        record_bytes: Signal,
    }
}

/// An address for each index, whether there is room for more, and a gather's outcome.
pub fn addresses(
    m: &mut Module,
    options: Options,
    (store, job): (&Port, &Job),
    index: &Index,
) -> (Stream, Signal, IndexFault) {
    m.module("index_unit", "index_unit", |m| {
        m.comment("Queues an address for each lane of a look-up, gather or scatter.");
        let op = Opcode::of(job.word, options).among(|row| INDEXED.contains(&row.op));
        let gathers = !op.is(&[Op::Vlut]);
        let table = Table {
            base: job.value,
            scale: gathers.mux(field(job.word, GATHER_SCALE), job.stored_size),
            bits: field(job.word, TABLE_BITS),
            gathers,
            record_bytes: pick(job.components, 5, &[1, 2, 3, 4]) << job.size,
        };
        let table = m.reg_when("table", store.ready, table);
        let table = delay(m, "table", 2, table);
        let used = concat([gathers.like(1), below(table.bits, 15)]).extend(32);
        let used = m.reg("used_bits", used | table.gathers.repeat(32));
        let table = m.reg("table_3", table);

        let address = m.reg("address", table.base + ((index.value & used) << table.scale));
        let valid = m.flag("address_valid", index.valid);
        let bits = address_bits(options);
        let found = Stream::new(m, "found", valid, address.low(bits));
        let (addresses, level) = found.fifo(m, "addresses", DEPTH, Ram::Distributed);

        let end = address.low(bits).add_wide(m.reg("record_bytes", table.record_bytes));
        let outside = address.above(bits).any() | at_least(end, options.memory_bytes as u64 + 1);
        let checks = m.flag("checks", index.valid & table.gathers);
        let (active, last) = (m.reg("active", index.active), m.reg("last", index.last));
        let (tested, faults) = (m.flag("tested", checks), m.reg("faults", outside & active));
        let is_last = m.reg("is_last", last);
        let (is_first, found, lane) =
            (m.state("is_first", 1, 1), m.register("fault", 1), m.register("lane", 4));
        is_first.set_when(tested, is_last);
        found.set_when(tested, faults | found & !is_first);
        lane.set_when(tested & !found, lane + 1);
        lane.set_when(tested & is_first, 0);
        let checked = m.flag("checked", tested & is_last);
        (
            addresses,
            m.named("has_room", !at_least(level, ROOM_BELOW)),
            IndexFault { checked, found, lane },
        )
    })
}
