//! The vector unit: pooling, element-wise operators and copies, one slice a cycle.

use super::destination;
use super::fetch::{self, Walk};
use super::parameters::Column;
use super::parser::Tagged;
use super::sequencer::Command;
use super::sram::{ChunkTag, Readers};
use super::writeback::VectorRows;
use lacuna_hdl::{Module, Signal, bundle, concat};
use lacuna_isa::{Geometry, Operation, Positions, TABLE_ENTRIES, Unit, VectorFunction, VectorOp};
use lacuna_rescale::Scale;
use lacuna_stream::{Ram, Stream, credits};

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

pub(super) struct Vector {
    pub rows: VectorRows,
    /// Weights for an engine; the last of each group is tagged.
    pub fed: Stream<Tagged>,
    /// The last of a command has been taken.
    pub fed_all: Signal,
    /// It took a tap in the last cycle.
    pub busy: Signal,
    /// Taps are still on their way.
    pub fetching: Signal,
}

pub(super) fn vector(
    m: &mut Module,
    command: &Command,
    is_format_1: Signal,
    readers: &mut Readers,
) -> Vector {
    m.comment("The vector unit, with the loops that fetch its taps and place its sums.");
    let geometry = &readers.geometry();
    let positions = Positions::decode(command.fields(m));
    let VectorFunction { op, shift, round_twice, bias, multiplier } =
        VectorFunction::decode(command.fields(m));
    let slice_bytes = geometry.vector_width;
    let walk =
        Walk { start: command.start, positions, slice_bytes, slices: None, last_band_row: None };
    let (requests, walking) =
        m.module("vector_fetch", "fetch", |m| fetch::requests(m, geometry, command, walk));
    let taps = readers.add(m, Unit::Vector, requests, |chunk| {
        (chunk.bytes.low(8 * slice_bytes), ChunkTag { present: vec![], ..chunk.tag })
    });
    let (busy, fetching) =
        (m.reg("took_tap", taps.fire()), m.reg("fetching", walking | taps.valid));
    let feeds = m.reg("feeds", command.operation.eq(Operation::Feed as u32));
    let (fed, taps) = taps.route(m, "tap", feeds);
    let (bytes, ChunkTag { last_tap, last_position, last_group, .. }) = fed.data.clone();
    let fed_all = m.reg("fed_all", fed.fire() & last_tap & last_position & last_group);
    let fed = fed.map(|_| Tagged { word: bytes.resize(64), tag: last_tap & last_position });
    let fed = fed.skid(m, "fed");
    let taps = taps.map(|(bytes, tag)| (bytes, tag.last_tap));
    let sums = m.module("vector_channels", "channels", |m| combine(m, geometry, command, op, taps));
    let rows = m.module("vector_destination", "destination", |m| {
        destination::place(m, geometry, command, &positions, None, sums)
    });
    let column = Column { bias: bias.signed(), scale: Scale { multiplier, shift, round_twice } };
    let rows = VectorRows { rows, working: command.is_working() & !feeds, column, is_format_1 };
    Vector { rows, fed, fed_all, busy, fetching }
}

/// Each tap comes with whether it is the last of its position.
fn combine(
    m: &mut Module,
    geometry: &Geometry,
    command: &Command,
    op: Signal,
    chunks: Stream<(Signal, Signal)>,
) -> Stream<Vec<Signal>> {
    m.comment("Combines the taps of each position, channel by channel.");
    let (bytes, last_tap) = chunks.data;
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
        op: m.reg("op_copy", op),
        table_write: command.entry.valid,
        table_index: command.entry.index,
        table_value: command.entry.value.low(32),
    };
    let channels = bytes.chunks(8).into_iter().enumerate().map(|(index, byte)| {
        m.module("vector_channel", &format!("channel_{index}"), |m| channel(m, &control, byte))
    });
    let sums: Vec<Signal> = channels.collect();
    let (sums, _) =
        Stream::new(m, "sums", sum_valid, sums).fifo(m, "sums", QUEUE, Ram::Distributed);
    // Nothing stalls past the input, so no enable has to reach every channel.
    chunks.ready.drive(credits(m, QUEUE, chunks.fire() & last_tap, sums.fire()));
    sums.map(|mut sums| {
        sums.resize(geometry.cols, sums[0].like(0));
        sums
    })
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
