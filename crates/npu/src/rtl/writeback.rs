//! The return path: add the bias or a parked sum, then rescale and write, or park.

use super::loops::{Loop, Scan};
use super::parameters::Column;
use super::sequencer::Command;
use super::sram::Write;
use crate::Npu;
use lacuna_hdl::{Module, Signal, concat};
use lacuna_isa::PARKED_SUMS;
use lacuna_rescale::{LATENCY, OutputRange, rescale};
use lacuna_stream::{Ram, Stream};

/// The SRAM write, and a pulse when the command's last result is on its way there.
pub(super) fn writeback(
    m: &mut Module,
    npu: &Npu,
    command: &Command,
    sums: Stream<Vec<Signal>>,
    parameters: Stream<Vec<Column>>,
) -> (Write, Signal) {
    m.comment("Rescales one row of sums a cycle and places it in SRAM.");
    let fields = &command.compute;
    let cols = npu.target.cols;
    let to_park = (m.wire("park_valid", 1), m.wire("park_sums", 32 * cols));
    let (parked, _) =
        Stream::new(m, "park", to_park.0, to_park.1).fifo(m, "parked", PARKED_SUMS, Ram::Block);
    // The handshake has a copy to itself, which settles long before the command's first sums.
    let resumes = m.flag("resumes", fields.resume);
    sums.ready.drive(parameters.valid & (parked.valid | !resumes));
    let take = m.named("take", sums.fire());
    parked.ready.drive(take & resumes);

    let start = m.named("start", command.starts_compute());
    let scan = Scan::around(
        m,
        npu,
        command,
        &Loop::body(start, take),
        [fields.last_row, fields.last_column],
    );
    let group = scan.row.inside(m, "group", fields.last_group);
    let shared = m.flag("shares_parameters", fields.shared_parameters);
    parameters.ready.drive(take & shared.mux(group.ends, scan.row.ends));
    let narrow = |field: Signal| field.low(npu.sram_address_bits());
    let zero = narrow(fields.destination).like(0);
    let steps = [fields.destination_row_step, fields.destination_column_step]
        .map(|step| (zero, narrow(step)));
    let [in_group, in_row] = scan.offsets(m, ["in_group", "in_row"], steps);
    let base =
        group.offset(m, "base", narrow(fields.destination), narrow(fields.destination_group_step));
    let (offset, base) = m.reg("place", (in_row + in_group, base));
    let count = m.reg("count", group.is_last.mux(fields.last_group_bytes, fields.group_bytes));
    let place = (offset + base, !(!m.constant(cols, 0) << count));
    let (address, mask) =
        (0..=LATENCY).fold(place, |place, stage| m.reg(&format!("place_{stage}"), place));

    let starts = parameters.data.iter().zip(parked.data.chunks(32));
    let starts = m.reg(
        "start_from",
        starts.map(|(column, parked)| fields.resume.mux(parked, column.bias)).collect::<Vec<_>>(),
    );
    let sums = m.reg("sum", sums.data);
    let totals = m
        .reg("total", sums.iter().zip(starts).map(|(&sum, start)| sum + start).collect::<Vec<_>>());
    let scales: Vec<_> = parameters.data.iter().map(|column| column.scale.clone()).collect();
    let scales = (0..2).fold(scales, |scales, stage| m.reg(&format!("scale_{stage}"), scales));
    let mut delayed = |name: &str, flag: Signal, stages: usize| {
        (0..stages).fold(flag, |flag, stage| m.flag(&format!("{name}_{stage}"), flag))
    };
    let totalled = delayed("totalled", take, 2);
    let rescaled = delayed("rescaled", totalled & !fields.park, LATENCY);
    // The next command starts only once the last result no longer needs this one's fields.
    let done = delayed("done", take & group.ends, 1 + LATENCY);
    to_park.0.drive(totalled & fields.park);
    to_park.1.drive(concat(totals.clone()));

    let range = OutputRange {
        zero_point: fields.output_zero_point,
        min: fields.output_min,
        max: fields.output_max,
    };
    let always = m.constant(1, 1);
    let bytes = concat((0..cols).map(|col| {
        rescale(m, &format!("rescale_{col}"), always, totals[col], &scales[col], &range)
    }));
    (Write::new(npu, rescaled, address, mask, bytes), done)
}
