//! The return path: add the bias or a parked sum, then rescale and write, or park.
//!
//! The engines and the vector unit share it row by row, since its multipliers would otherwise
//! stand idle for most of a convolution.

use super::destination::{Row, Rows, raw_beats};
use super::parameters::Column;
use super::sram::{Write, write_bytes};
use lacuna_hdl::{Bundle, Module, Signal, bits_for, bundle, concat};
use lacuna_isa::{Geometry, PARKED_SUMS};
use lacuna_rescale::{LATENCY, LIMITS_STAGE, OutputRange, ZERO_POINT_STAGE, rescale};
use lacuna_stream::{Ram, Stream};

/// Cycles from taking a row to its total.
const TOTAL_LATENCY: usize = 2;
/// Cycles from taking a command's last row to its end. The row is not yet in SRAM then, but is
/// before any command that follows can read it.
const DONE_LATENCY: usize = 4;

bundle! {
    struct Source {
        is_vector: Signal,
        /// The row's bias and rescale are those of the parameter queue.
        takes_parameters: Signal,
        frees_parameters: Signal,
    }
}

/// The vector unit's side.
pub(super) struct VectorRows {
    pub rows: Rows,
    pub working: Signal,
    /// For every column, unless `is_format_1`: a set of parameters then serves a whole command.
    pub column: Column,
    pub is_format_1: Signal,
}

pub(super) struct Written {
    pub valid: Signal,
    pub write: Write,
    /// `valid`, two cycles early.
    pub soon: Signal,
    pub engine_done: Signal,
    pub vector_done: Signal,
    pub awaiting_parameters: Signal,
}

/// An engine's rows go first: they are rarer, and each holds up more multipliers.
fn take_turns(m: &mut Module, engine: Stream<Row>, vector: &VectorRows) -> Stream<(Row, Source)> {
    let is_vector = m.reg("vector_turn", vector.working & !engine.valid);
    let rows = Stream::choose(m, "offered", is_vector, vector.rows.rows.clone(), engine);
    let source = Source {
        is_vector,
        takes_parameters: !is_vector | vector.is_format_1,
        frees_parameters: is_vector
            .mux(vector.is_format_1 & rows.data.ends_command, rows.data.ends_group),
    };
    rows.map(|row| (row, source)).skid(m, "row")
}

fn delayed<T: Bundle>(m: &mut Module, name: &str, value: T, stages: usize) -> T {
    (0..stages).fold(value, |value, stage| m.reg(&format!("{name}_{stage}"), value))
}

/// The write for `row`, whose `totals` and `rescaled` bytes come when they are ready.
fn placed(
    m: &mut Module,
    geometry: &Geometry,
    row: &Row,
    totals: Signal,
    rescaled: Signal,
) -> Write {
    let (port_bytes, beats) = (write_bytes(geometry), raw_beats(geometry));
    let beat = row.raw.mux(row.beats_left.like(beats - 1) - row.beats_left, 0);
    let skipped = m.reg("skipped_bytes", beat.append_zeros(port_bytes.ilog2() as usize));
    let address = m.reg("row_address", row.base + row.offset);
    let address = address + skipped.resize(address.width());
    let width = bits_for(4 * port_bytes) + 1;
    let bytes = row.raw.mux(row.count.append_zeros(2).extend(width), row.count.extend(width));
    let left = m.reg("row_bytes", bytes) - skipped.extend(width);
    let left = m.reg("bytes_left", left);
    let mask = left.msb().mux(0, !(!m.constant(port_bytes, 0) << left));

    let beat = m.reg("beat", skipped.above(port_bytes.ilog2() as usize));
    let whole = beat.select(&totals.chunks(8 * port_bytes));
    let is_raw = delayed(m, "is_raw", row.raw, TOTAL_LATENCY + LATENCY);
    Write {
        address: delayed(m, "address", address, TOTAL_LATENCY + LATENCY - 1),
        mask: delayed(m, "mask", mask, LATENCY),
        bytes: is_raw.mux(delayed(m, "whole", whole, LATENCY), rescaled.extend(8 * port_bytes)),
    }
}

pub(super) fn writeback(
    m: &mut Module,
    geometry: &Geometry,
    engine: Rows,
    vector: VectorRows,
    parameters: Stream<Vec<Column>>,
) -> Written {
    m.comment("Rescales one row of sums a cycle and places it in SRAM.");
    let cols = geometry.cols;
    let rows = take_turns(m, engine.rows, &vector);
    let (row, source) = rows.data.clone();
    let to_park = (m.wire("park_valid", 1), m.wire("park_sums", 32 * cols));
    let (parked, _) =
        Stream::new(m, "park", to_park.0, to_park.1).fifo(m, "parked", PARKED_SUMS, Ram::Block);
    let lacks_parameters = source.takes_parameters & !parameters.valid;
    rows.ready.drive(!lacks_parameters & (parked.valid | !row.resume));
    let take = m.named("take", rows.fire());
    parked.ready.drive(take & row.resume & row.ends_row);
    parameters.ready.drive(take & source.frees_parameters);

    let starts = parameters.data.iter().zip(parked.data.chunks(32)).map(|(column, parked)| {
        row.resume.mux(parked, source.takes_parameters.mux(column.bias, vector.column.bias))
    });
    let starts = m.reg("start_from", starts.collect::<Vec<_>>());
    let sums = m.reg("sum", row.sums.clone());
    let totals = m
        .reg("total", sums.iter().zip(starts).map(|(&sum, start)| sum + start).collect::<Vec<_>>());
    let parking = m.flag("will_park", take & row.park & row.ends_row);
    to_park.0.drive(m.flag("parking", parking));
    to_park.1.drive(concat(totals.clone()));

    let scales: Vec<_> = parameters.data.iter().map(|column| column.scale.clone()).collect();
    let (scales, are_queued) =
        (m.reg("queued", scales), m.reg("are_queued", source.takes_parameters));
    let scales = scales.iter().map(|queued| {
        queued.zip_signals(&vector.column.scale, |queued, own| are_queued.mux(queued, own))
    });
    let scales = m.reg("scale", scales.collect::<Vec<_>>());
    let range = vector.rows.range.zip_signals(&engine.range, |v, e| source.is_vector.mux(v, e));
    let range = OutputRange {
        zero_point: delayed(m, "zero_point", range.zero_point, TOTAL_LATENCY + ZERO_POINT_STAGE),
        min: delayed(m, "min", range.min, TOTAL_LATENCY + LIMITS_STAGE),
        max: delayed(m, "max", range.max, TOTAL_LATENCY + LIMITS_STAGE),
    };
    let always = m.constant(1, 1);
    let bytes = concat((0..cols).map(|col| {
        rescale(m, &format!("rescale_{col}"), always, totals[col], &scales[col], &range)
    }));

    let write = placed(m, geometry, &row, concat(totals), bytes);
    // These need no reset: what they hold at the start of a run is gone before its first command.
    let soon = delayed(m, "rescaling", take & !row.park, TOTAL_LATENCY + LATENCY - 2);
    let mut done = |name, unit| delayed(m, name, take & row.ends_command & unit, DONE_LATENCY);
    Written {
        engine_done: done("engine_done", !source.is_vector),
        vector_done: done("vector_done", source.is_vector),
        valid: delayed(m, "writing", soon, 2),
        write,
        soon,
        awaiting_parameters: m.reg("awaiting_parameters", rows.valid & lacks_parameters),
    }
}
