//! EIE as an engine. One pass over a position's activations gives the sums of all the command's
//! groups, so they wait in a buffer that is read group by group.

use super::super::loops::nest;
use super::{Activity, Chunk, Command, Tagged};
use lacuna_csc::rtl::Row;
use lacuna_eie::int8::{Array, Inputs};
use lacuna_hdl::{Module, Signal, any, bits_for, count_ones, index_bits, reduce_tree};
use lacuna_isa::{EIE_BUFFERED_SUMS, Opcode, Target};
use lacuna_stream::Stream;

pub(super) fn engine(
    m: &mut Module,
    target: &Target,
    array: &Array,
    command: &Command,
    weights: Stream<Tagged>,
    chunks: Stream<Chunk>,
) -> (Stream<Vec<Signal>>, Activity) {
    m.comment(&format!("The sparse matrix-vector engine, with {} PEs.", array.pes));
    let fields = &command.compute;
    let start = m.named("start", command.start & command.is(Opcode::Engine));
    // Copies beside the array; they have settled long before the command's first chunk.
    let zero_point = m.reg("zero_point", fields.fill);
    let rows = m.reg("rows", fields.engine_argument.low(bits_for(array.outputs / array.pes)));

    let taken = chunks.fire();
    let slices = chunks.data.tag.present.iter().map(|&present| (taken & present).mux(rows, 0));
    let operands = reduce_tree(m.reg("rows_fetched", slices.collect::<Vec<_>>()), Signal::add_wide);
    // The rest of a depthwise slice has no weights, but would cost cycles unless it were zero.
    let beyond_group = !m.constant(target.lanes, 0) << fields.last_group_bytes;
    let unused = m.reg("unused_lanes", fields.mode.bit(1).mux(beyond_group, 0)).bits();
    let activations = chunks.map(|Chunk { bytes, tag, .. }| {
        let bytes = bytes.low(8 * target.chunk_bytes()).chunks(8).into_iter();
        let values =
            bytes.zip(unused.iter().cycle()).map(|(byte, unused)| unused.mux(zero_point, byte));
        Row { values: values.collect(), last: tag.last_tap }
    });
    let inputs = Inputs {
        words: weights.map(|weight| weight.word),
        load: start & !fields.mode.bit(0),
        activations: activations.stage(m, "chunk"),
        zero_point,
        rows,
    };
    let outputs = array.build(m, inputs);

    let width = outputs.sums.data[0].width();
    let groups = outputs.sums.map(lacuna_hdl::concat).rewidth(m, "group", width * target.cols);
    let sums = by_group(m, target, array, command, start, groups);
    let activity = Activity {
        issuing: any(outputs.busy.iter().copied()),
        filled: count_ones(outputs.busy),
        operands: operands.append_zeros((target.lanes * array.pes).ilog2() as usize),
        awaiting_weights: outputs.loading,
        awaiting_sink: sums.valid & !sums.ready,
    };
    let widened =
        |sums: Signal| sums.chunks(width).iter().map(|sum| sum.signed().extend(32)).collect();
    (sums.map(widened), activity)
}

/// Takes each position's groups in turn, and gives each group's positions in turn.
fn by_group(
    m: &mut Module,
    target: &Target,
    array: &Array,
    command: &Command,
    start: Signal,
    input: Stream,
) -> Stream {
    let fields = &command.compute;
    let (count_bits, address_bits) = (bits_for(EIE_BUFFERED_SUMS), index_bits(EIE_BUFFERED_SUMS));
    let buffer = m.memory("buffer", input.data.width(), EIE_BUFFERED_SUMS).collision_free();
    let written = m.state("written", count_bits, 0);
    input.ready.drive(1);
    buffer.write(m, input.valid, written.low(address_bits), input.data);
    written.set_when(input.valid, written + 1);
    written.set_when(start, 0);

    let outputs = fields.engine_argument.append_zeros(array.pes.ilog2() as usize);
    let stride = outputs.slice(target.cols.ilog2() as usize, count_bits);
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
    let in_row = (array.pes / target.cols).max(1).ilog2() as usize;
    let is_written = address.above(in_row).lt(written.above(in_row));
    let request = Stream::new(m, "read", reading & is_written, address);
    step.drive(request.fire());
    let word = buffer.read(m, "buffered", request.ready, address.low(address_bits));
    request.stage(m, "reading").map(|_| word).skid(m, "sum")
}
