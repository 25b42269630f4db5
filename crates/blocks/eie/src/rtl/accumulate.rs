//! A PE's arithmetic: fetch, decode, look up, multiply, add.

use super::array::Pe;
use super::loader::Write;
use super::walk::Step;
use crate::geometry::Geometry;
use lacuna_hdl::{Module, Signal, bundle, concat, index_bits};
use lacuna_stream::{Pipeline, Stream};

bundle! {
    /// A finished row. Rows leave in order.
    pub(super) struct Sum {
        pub value: Signal,
        pub last: Signal,
        pub layer: Option<Signal>,
    }
}

/// The whole pipeline stops while a sum waits to leave.
pub(super) fn accumulate(
    m: &mut Module,
    geometry: &Geometry,
    entry_write: &Write,
    codebook_write: &Write,
    mut pipeline: Pipeline,
    step: Step,
) -> Pe {
    let go = pipeline.advance;
    let memory = |m: &mut Module, name, depth, write: &Write| {
        let memory = m.memory(name, write.data.width(), depth).collision_free();
        memory.write(m, write.enable, write.address, write.data);
        memory
    };

    let entries = memory(m, "entries", geometry.array.entries, entry_write);
    let entry = entries.read(m, "fetch_entry", go, step.address.low(entry_write.address.width()));
    let step = pipeline.stage(m, "fetch", step);
    let entry = m.reg_when("decode_entry", go, entry);
    let step = pipeline.stage(m, "decode", step);

    let codebook =
        memory(m, "codebook", geometry.layers << geometry.array.index_bits, codebook_write);
    let label = concat([entry.low(geometry.array.index_bits)].into_iter().chain(step.layer));
    let weight = codebook.read(m, "weight", go, label).signed();
    let row = m.register("multiply_row", index_bits(geometry.rows()));
    let gap = m.named("gap", step.drain.mux(0, entry.above(geometry.array.index_bits)));
    row.set_when(pipeline.fire(), step.first.mux(0, row + 1) + gap.resize(row.width()));
    let step = pipeline.stage(m, "multiply", step);

    let accumulators =
        m.memory("accumulators", geometry.sum_bits(), geometry.rows()).collision_free();
    let stored = accumulators.read(m, "recall_stored", go, row);
    let product = m.reg_when("recall_product", go, weight * step.value.signed());
    let recall_row = m.reg_when("recall_row", go, row);
    let step = pipeline.stage(m, "recall", step);

    // The RAM misses the two steps just ahead, so a step on the same row takes their sum.
    let sum = m.register("sum", geometry.sum_bits());
    let add_row = m.reg_when("add_row", go, recall_row);
    let step = pipeline.stage(m, "add", step);
    let adding = pipeline.valid;
    let two_ahead = m.reg_when("forward_two", go, adding & add_row.eq(row));
    let one_ahead = m.reg_when("forward_one", go, adding & add_row.eq(recall_row));
    let recalled = m.reg_when("add_recalled", go, two_ahead.mux(sum, stored));
    let product = m.reg_when("add_product", go, product).resize(geometry.sum_bits());
    let before = m.named("sum_before", one_ahead.mux(sum, recalled));
    let after = m.named("sum_after", step.drain.mux(0, before + product));
    sum.set_when(go, after);
    accumulators.write(m, go & adding, add_row, after);

    let finished = Sum { value: before.signed(), last: step.last, layer: step.layer };
    let finished = Stream::new(m, "finished", adding & step.drain & !step.discard, finished);
    go.drive(finished.ready);
    Pe { sums: finished.stage(m, "out"), busy: m.flag("busy", go & adding & !step.drain) }
}
