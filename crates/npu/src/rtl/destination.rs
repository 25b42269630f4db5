//! Works out where each row of a command's sums belongs.

use super::loops::{Loop, Scan};
use super::sequencer::Command;
use super::sram::write_bytes;
use lacuna_hdl::{Module, Signal, bits_for, bundle};
use lacuna_isa::{Geometry, Positions, Results};
use lacuna_rescale::OutputRange;
use lacuna_stream::Stream;

bundle! {
    /// The sums of one group at one position.
    pub(super) struct Row {
        pub sums: Vec<Signal>,
        /// The two parts of its address.
        pub base: Signal,
        pub offset: Signal,
        pub count: Signal,
        pub resume: Signal,
        pub park: Signal,
        /// The sums are written whole, in several beats; the row is sent once for each.
        pub raw: Signal,
        pub beats_left: Signal,
        pub ends_row: Signal,
        pub ends_group: Signal,
        pub ends_command: Signal,
    }
}

pub(super) struct Rows {
    pub rows: Stream<Row>,
    /// It holds until the command is done.
    pub range: OutputRange,
}

/// The writes that a row of whole sums takes.
pub(super) fn raw_beats(geometry: &Geometry) -> usize {
    (4 * geometry.cols / write_bytes(geometry)).max(1)
}

pub(super) fn place(
    m: &mut Module,
    geometry: &Geometry,
    command: &Command,
    positions: &Positions<Signal>,
    last_band_row: Option<Signal>,
    sums: Stream<Vec<Signal>>,
) -> Rows {
    m.comment("The address generator for results.");
    let fields = Results::decode(command.fields(m));
    let ready = m.wire("row_ready", 1);
    let body = Loop::body(command.start, m.named("step", sums.valid & ready));
    let beat = body.inside(m, "beat", fields.raw.mux(m.constant(2, raw_beats(geometry) - 1), 0));
    sums.ready.drive(ready & beat.is_last);
    let scan = Scan::around(m, &beat, positions, last_band_row);
    let group = scan.row.inside(m, "group", positions.last_group);
    let narrow = |field: Signal| field.low(geometry.address_bits());
    let zero = narrow(fields.destination).like(0);
    let steps = [fields.destination_row_step, fields.destination_column_step]
        .map(|step| (zero, narrow(step)));
    let [in_group, in_row] = scan.offsets(m, ["in_group", "in_row"], steps);
    let base =
        group.offset(m, "base", narrow(fields.destination), narrow(fields.destination_group_step));
    let count = group.is_last.mux(fields.last_group_bytes, fields.group_bytes);
    let row = Row {
        sums: sums.data,
        base,
        offset: m.named("offset", in_row + in_group),
        count: m.named("count", count.low(bits_for(geometry.cols))),
        resume: fields.resume,
        park: fields.park,
        raw: fields.raw,
        beats_left: beat.left,
        ends_row: beat.is_last,
        ends_group: scan.row.ends,
        ends_command: group.ends,
    };
    let rows = Stream { valid: sums.valid, ready, data: row };
    let (zero_point, min, max) = (fields.output_zero_point, fields.output_min, fields.output_max);
    Rows { rows, range: OutputRange { zero_point, min, max } }
}
