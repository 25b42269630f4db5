//! EIE as an engine. One pass over a position's activations gives the sums of all the command's
//! groups, so they wait in a buffer that is read group by group.

use super::{Engine, Kind, Limits};
use crate::rtl::engines::{Hardware, Inputs, Outputs, Steering};
use crate::rtl::loops::nest;
use crate::rtl::sram::Chunk;
use lacuna_block::{ConfigError, Settings};
use lacuna_compiler::engine::eie::{self as backend, BUFFERED_SUMS, Fields};
use lacuna_csc::rtl::Row;
use lacuna_eie::int8::{self, Array};
use lacuna_hdl::{Module, Signal, any, bits_for, count_ones, index_bits, reduce_tree};
use lacuna_isa::{Geometry, Positions, Results, Window};
use lacuna_stream::Stream;
use lacuna_tile::Activity;
use std::sync::Arc;

pub(super) const KIND: Kind = Kind { name: "eie", params: Array::params, configure };

fn configure(settings: &Settings, geometry: &Geometry) -> Result<Engine, ConfigError> {
    let array = Array::configure(settings, geometry.lanes, geometry.lookahead, geometry.cols)?;
    let limits =
        Limits { terms: array.inputs.min(2048), weight_bits: array.index_bits, band_rows: None };
    Ok(Engine { backend: backend::engine(array.clone()), hardware: Arc::new(array), limits })
}

impl Hardware for Array {
    fn multipliers(&self, _: &Geometry) -> usize {
        self.pes
    }

    fn build(&self, m: &mut Module, geometry: &Geometry, inputs: Inputs) -> Outputs {
        m.module("eie", "eie", |m| engine(m, geometry, self, inputs))
    }
}

fn engine(m: &mut Module, geometry: &Geometry, array: &Array, inputs: Inputs) -> Outputs {
    m.comment(&format!("The sparse matrix-vector engine, with {} PEs.", array.pes));
    let Inputs { command, weights, chunks } = inputs;
    let fields = Fields::decode(command.fields(m));
    let positions = Positions::decode(command.fields(m));
    let fill = Window::decode(command.fields(m)).fill;
    let channels = Results::decode(command.fields(m)).last_group_bytes;
    let start = m.named("start", command.start);
    // Copies beside the array; they have settled long before the command's first chunk.
    let zero_point = m.reg("zero_point", fill);
    let rows = m.reg("rows", fields.sums_per_pe.low(bits_for(array.outputs / array.pes)));

    let taken = chunks.fire();
    let slices = chunks.data.tag.present.iter().map(|&present| (taken & present).mux(rows, 0));
    let operands = reduce_tree(m.reg("rows_fetched", slices.collect::<Vec<_>>()), Signal::add_wide);
    // The rest of a depthwise slice has no weights, but would cost cycles unless it were zero.
    let beyond_group = !m.constant(geometry.lanes, 0) << channels;
    let unused = m.reg("unused_lanes", fields.depthwise.mux(beyond_group, 0)).bits();
    let activations = chunks.map(|Chunk { bytes, tag, .. }| {
        let bytes = bytes.low(8 * geometry.chunk_bytes()).chunks(8).into_iter();
        let values =
            bytes.zip(unused.iter().cycle()).map(|(byte, unused)| unused.mux(zero_point, byte));
        Row { values: values.collect(), last: tag.last_tap }
    });
    let inputs = int8::Inputs {
        words: weights.map(|weight| weight.word),
        load: start & !fields.keeps_weights,
        activations: activations.stage(m, "chunk"),
        zero_point,
        rows,
    };
    let outputs = array.build(m, inputs);

    let width = outputs.sums.data[0].width();
    let groups = outputs.sums.map(lacuna_hdl::concat).rewidth(m, "group", width * geometry.cols);
    let made = fields.sums_per_pe.append_zeros(array.pes.ilog2() as usize);
    let sums = by_group(m, geometry, array, (&positions, made), start, groups);
    let activity = Activity {
        issuing: any(outputs.busy.iter().copied()),
        filled: count_ones(outputs.busy),
        operands: operands.append_zeros((geometry.lanes * array.pes).ilog2() as usize),
        awaiting_weights: outputs.loading,
        awaiting_sink: sums.valid & !sums.ready,
    };
    let widened =
        |sums: Signal| sums.chunks(width).iter().map(|sum| sum.signed().extend(32)).collect();
    let steering = Steering { fetches_once: m.constant(1, 1), ..Steering::plain(m) };
    Outputs { sums: sums.map(widened), activity, steering, done: None }
}

/// Takes each position's groups in turn, and gives each group's positions in turn. The array makes
/// `outputs` sums for a position.
fn by_group(
    m: &mut Module,
    geometry: &Geometry,
    array: &Array,
    (fields, outputs): (&Positions<Signal>, Signal),
    start: Signal,
    input: Stream,
) -> Stream {
    let (count_bits, address_bits) = (bits_for(BUFFERED_SUMS), index_bits(BUFFERED_SUMS));
    let buffer = m.memory("buffer", input.data.width(), BUFFERED_SUMS).collision_free();
    let written = m.state("written", count_bits, 0);
    input.ready.drive(1);
    buffer.write(m, input.valid, written.low(address_bits), input.data);
    written.set_when(input.valid, written + 1);
    written.set_when(start, 0);

    let stride = outputs.slice(geometry.cols.ilog2() as usize, count_bits);
    let step = m.wire("read_step", 1);
    let narrow = |last: Signal| last.low(address_bits);
    let loops = [
        ("column", narrow(fields.last_column)),
        ("row", narrow(fields.last_row)),
        ("group", narrow(fields.last_group)),
    ];
    let [_, row, group] = nest(m, start, step, loops);
    let next_group = group.offset(m, "next_group", stride.like(1), stride.like(1));
    let address = m.register("read_address", count_bits);
    address.set_when(step, row.ends.mux(next_group, address + stride));
    address.set_when(start, 0);
    let reading = m.state("reading", 1, 0);
    reading.set_when(step & group.ends, 0);
    reading.set_when(start, 1);

    // With more PEs than columns, a row of PEs may end in groups that are never read. Waiting for
    // whole rows keeps those from landing in the next command.
    let in_row = (array.pes / geometry.cols).max(1).ilog2() as usize;
    let is_written = address.above(in_row).lt(written.above(in_row));
    let request = Stream::new(m, "read", reading & is_written, address);
    step.drive(request.fire());
    let word = buffer.read(m, "buffered", request.ready, address.low(address_bits));
    request.stage(m, "reading").map(|_| word).skid(m, "sum")
}
