//! The vector unit: pooling, element-wise operators and copies, one slice a cycle.

use super::credits::credits;
use super::sequencer::Command;
use super::sram::Chunk;
use crate::Npu;
use lacuna_hdl::{Module, Signal, bundle, concat};
use lacuna_isa::{TABLE_ENTRIES, VectorOp};
use lacuna_stream::{Ram, Stream};

bundle! {
    /// What all channels share. The flags belong to the stage that uses them.
    struct Control {
        op: Signal,
        /// The tap reads the second half of the table.
        odd_tap: Signal,
        /// The tap at the table's output is real, and the first of its position.
        tap_valid: Signal,
        first_tap: Signal,
        /// The term at the accumulator is real, and the last of its position.
        term_valid: Signal,
        term_is_last: Signal,
        table_write: Signal,
        table_index: Signal,
        table_value: Signal,
    }
}

/// Registers from a chunk to the input of the accumulator.
const TERM_LATENCY: usize = 4;
/// Results that can wait for the consumer; more than those in flight.
const QUEUE: usize = 16;

pub(super) fn vector(
    m: &mut Module,
    npu: &Npu,
    command: &Command,
    chunks: Stream<Chunk>,
) -> Stream<Vec<Signal>> {
    m.comment("Combines the taps of each position, channel by channel.");
    let last_tap = chunks.data.tag.last_tap;
    let (first, odd) = (m.state("first_tap", 1, 1), m.state("odd_tap", 1, 0));
    first.set_when(chunks.fire(), last_tap);
    odd.set_when(chunks.fire(), !odd & !last_tap);
    let mut delayed = |name: &str, flag: Signal, stages: usize| {
        (0..stages).fold(flag, |flag, stage| m.flag(&format!("{name}_{stage}"), flag))
    };
    let tap_valid = delayed("tap_valid", chunks.fire(), TERM_LATENCY - 1);
    let term_is_last = delayed("is_last", chunks.fire() & last_tap, TERM_LATENCY);
    let sum_valid = delayed("sum_valid", term_is_last, 1);
    let control = Control {
        odd_tap: delayed("odd", odd, 1),
        tap_valid,
        first_tap: delayed("first", first, TERM_LATENCY - 1),
        term_valid: delayed("term_valid", tap_valid, 1),
        term_is_last,
        op: m.reg("op", command.compute.mode),
        table_write: command.entry.for_table,
        table_index: command.entry.index,
        table_value: command.entry.value,
    };
    let sums = (0..npu.target.cols).map(|index| match index < npu.target.vector_width() {
        true => {
            let byte = chunks.data.bytes.slice(8 * index, 8);
            m.module("vector_channel", &format!("channel_{index}"), |m| channel(m, &control, byte))
        }
        false => m.constant(32, 0).signed(),
    });
    let sums = sums.collect();
    let (sums, _) =
        Stream::new(m, "sums", sum_valid, sums).fifo(m, "sums", QUEUE, Ram::Distributed);
    // Nothing stalls past the input, so no enable has to reach every channel.
    chunks.ready.drive(credits(m, QUEUE, chunks.fire() & last_tap, sums.fire()));
    sums
}

fn channel(m: &mut Module, control: &Control, byte: Signal) -> Signal {
    let control = m.named("control", control.clone());
    let is = |op: VectorOp| control.op.eq(op as u32);
    let byte = m.named("byte_in", byte);
    let byte = m.reg("taken", byte);
    let table = m.memory("table_ram", 32, TABLE_ENTRIES).collision_free();
    table.write(m, control.table_write, control.table_index, control.table_value);
    let entry = table.read(m, "entry_read", m.constant(1, 1), concat([byte, control.odd_tap]));
    let entry = m.reg("entry", entry).signed();
    let byte = m.reg("waiting", byte);
    let value = m.reg("value", byte).signed();

    let take_tap = control.tap_valid;
    let largest = m.register("largest", 8).signed();
    let larger = m.named("larger", (control.first_tap | value.gt(largest)).mux(value, largest));
    largest.set_when(take_tap, larger);
    let previous = m.reg_when("previous", take_tap, entry.low(9));
    let product = m.named("product", previous * entry.low(9));
    let plain = is(VectorOp::Max).mux(larger, value).extend(32);
    let term = is(VectorOp::TableSum)
        .mux(entry, is(VectorOp::TableProduct).mux(product.extend(32), plain));
    let term = m.reg("term", term);

    // A maximum or a product is complete in its last term, so earlier terms are not kept.
    let keeps = is(VectorOp::Sum) | is(VectorOp::TableSum);
    let partial = m.state("partial", 32, 0).signed();
    let total = m.named("total", partial + term);
    partial.set_when(control.term_valid, (keeps & !control.term_is_last).mux(total, 0));
    m.reg("sum", total)
}
