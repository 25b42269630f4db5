//! The top level: an instruction's parts go to queues of their own, and meet again as operands.

mod activation;
mod buffer;
mod sequencer;
mod unit;

use crate::VALUE_BITS;
use crate::config::Nfu;
use crate::instruction::{self, Field, INPUT_ROWS, KEEP_INPUTS, KEEP_WEIGHTS, WEIGHT_ROWS};
use activation::Table;
use buffer::{Read, buffer};
use lacuna_hdl::{Bundle, Module, Signal, concat};
use lacuna_stream::{Beat, Ram, Stream};
use sequencer::Order;

/// How many instructions each part may lag behind the port.
const QUEUE_DEPTH: usize = 4;

pub(crate) fn top(m: &mut Module, config: &Nfu) {
    m.clock_and_reset();
    let instructions = Stream::axis_input(m, "s_instruction", instruction::BITS);
    let inputs = Stream::axis_input(m, "s_axis", config.n * VALUE_BITS);
    let weights = Stream::axis_input(m, "s_weight", config.multipliers() * VALUE_BITS);
    let table = Table::port(m, config.segments);

    let (word, taken) = (instructions.data, m.named("dispatch", instructions.fire()));
    let mut reads = |name: &str, rows: Field, keep: Field| {
        let read = Read { rows: rows.of(word), keep: keep.of(word) };
        queue(m, name, taken & read.rows.any(), read)
    };
    let (input_reads, input_room) = reads("input_queue", INPUT_ROWS, KEEP_INPUTS);
    let (weight_reads, weight_room) = reads("weight_queue", WEIGHT_ROWS, KEEP_WEIGHTS);
    let (orders, unit_room) = queue(m, "unit_queue", taken, Order::decode(config, word));
    instructions.ready.drive(input_room & weight_room & unit_room);

    let inputs = buffer(m, "inputs", config.input_rows, inputs, input_reads);
    let weights = buffer(m, "weights", config.weight_rows, weights, weight_reads);
    let (mut pipe, operands) = sequencer::sequence(m, config, orders, inputs, weights);
    let (values, finish) = unit::reduce(m, &mut pipe, config, operands);
    let (values, last) = activation::activate(m, &mut pipe, &table, values, finish);
    let rows = pipe.finish(Beat { data: concat(values), user: None, last: Some(last) });
    let (rows, _) = rows.fifo(m, "results", config.output_rows, Ram::Distributed);
    rows.axis_output(m, "m_axis");
}

/// The queued parts, and whether there is room for another.
fn queue<T: Bundle>(m: &mut Module, name: &str, push: Signal, part: T) -> (Stream<T>, Signal) {
    let input = Stream::new(m, name, push, part);
    let room = input.ready;
    (input.fifo(m, name, QUEUE_DEPTH, Ram::Distributed).0, room)
}

/// A signed value, clamped to the range of an output.
fn saturate(value: Signal) -> Signal {
    let excess = value.above(VALUE_BITS - 1);
    let limit = concat([(!value.msb()).repeat(VALUE_BITS - 1), value.msb()]);
    (excess.all() | !excess.any()).mux(value.low(VALUE_BITS), limit).signed()
}
