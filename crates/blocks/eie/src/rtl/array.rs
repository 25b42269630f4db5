//! The PE array: one broadcast, many queues, raw sums out.

use super::accumulate::{Sum, accumulate};
use super::loader::Load;
use super::pointers::{BankAddress, Broadcast, CountWrite, look_up};
use super::walk::walk;
use crate::geometry::Geometry;
use lacuna_hdl::{Module, Signal, all, bundle};
use lacuna_stream::{Pipeline, Ram, Stream};
use std::ops::Range;

bundle! {
    /// A non-zero activation or, with `end` set, the order to give up `rows` sums in each PE.
    pub(super) struct Activation {
        pub value: Signal,
        pub column: Signal,
        pub end: Signal,
        pub rows: Signal,
        /// Chooses the codebook, where there are several.
        pub layer: Option<Signal>,
    }
}

pub(super) struct Pe {
    pub sums: Stream<Sum>,
    /// An entry's product is added in this cycle.
    pub busy: Signal,
}

/// Builds the PEs numbered `pes`.
///
/// Pointers are read before the queues, in step across the array, so a column in which a PE has
/// no entry never enters that PE's queue and costs it no cycle.
pub(super) fn array(
    m: &mut Module,
    geometry: &Geometry,
    load: &Load,
    input: Stream<Activation>,
    pes: Range<usize>,
) -> Vec<Pe> {
    let (mut pipeline, token) = Pipeline::start(m, input);
    let advance = pipeline.advance;
    let address = m.reg_when("bank", advance, BankAddress::of(geometry, token.column));
    let token = pipeline.stage(m, "addressed", token);
    let at_origin = m.reg_when("at_origin", advance, token.column.eq(0));
    let token = pipeline.stage(m, "read", token);
    let token = pipeline.stage(m, "offered", token);
    let broadcast = Broadcast {
        advance,
        address,
        at_origin,
        push: m.named("push", pipeline.fire()),
        is_odd: token.column.bit(0),
        value: token.value,
        end: token.end,
        rows: token.rows,
        layer: token.layer,
    };

    let column = load.counts[0].address;
    let count_address = m.named("count_bank", BankAddress::of(geometry, column));
    let is_first = m.named("count_is_first", column.eq(0));
    let mut rooms = Vec::new();
    let build = |index: usize| {
        m.module("element", &format!("pe_{index}"), |m| {
            m.comment("Pointer banks, column queue, entry memory, codebook and accumulators.");
            let count = CountWrite {
                enable: load.counts[index].enable,
                address: count_address.clone(),
                is_first,
                is_odd: column.bit(0),
                length: load.counts[index].data,
            };
            let (count, broadcast) = (m.named("count", count), m.named("in", broadcast.clone()));
            let entry = m.named("entry", load.entries[index].clone());
            let codebook = m.named("codebook", load.codebook.clone());
            let loaded = m.named("entries_loaded", load.entries_loaded);

            let columns = look_up(m, geometry, &count, &broadcast);
            rooms.push(m.named("has_room", columns.ready));
            let (queue, _) = columns.fifo(m, "queue", geometry.array.queue_depth, Ram::Distributed);
            let (pipeline, step) = walk(m, geometry, queue, loaded);
            accumulate(m, geometry, &entry, &codebook, pipeline, step)
        })
    };
    let built = pes.map(build).collect();
    advance.drive(all(rooms) | !pipeline.valid);
    built
}
