//! Picks the non-zero values out of dense rows.

use super::control::ScanControl;
use super::{Indexed, Row};
use lacuna_hdl::{Module, Signal, any, concat};
use lacuna_stream::Stream;

const GROUP: usize = 4;

#[derive(Clone, Copy)]
struct Candidate {
    present: Signal,
    value: Signal,
    lane: Signal,
}

/// The lowest candidate that is present, by a tree of groups of four.
fn lowest(mut level: Vec<Candidate>) -> Candidate {
    let of_group = |group: &[Candidate]| {
        let present = any(group.iter().map(|candidate| candidate.present));
        let chosen = group.iter().copied().rev().reduce(|higher, lower| Candidate {
            present,
            value: lower.present.mux(lower.value, higher.value),
            lane: lower.present.mux(lower.lane, higher.lane),
        });
        chosen.expect("a group is not empty")
    };
    while level.len() > 1 {
        level = level.chunks(GROUP).map(of_group).collect();
    }
    level[0]
}

/// One non-zero value a cycle, then the end of the vector. A row of zeros takes one cycle.
///
/// Indices have `index_bits` bits and wrap. Cuts every path.
pub fn find_nonzero(m: &mut Module, rows: Stream<Row>, index_bits: usize) -> Stream<Indexed> {
    let lanes = rows.data.values.len();
    let position = |m: &Module, lane: usize| m.constant(index_bits, lane % (1 << index_bits));
    let held = m.reg_when("held", rows.ready, rows.data.values.clone());
    let pending = m.register("pending", lanes);
    let base = m.state("base", index_bits, 0);

    let candidates = held.iter().enumerate().map(|(lane, &value)| Candidate {
        present: pending.bit(lane),
        value,
        lane: position(m, lane),
    });
    let first = lowest(candidates.collect());
    let found = m.named("any_pending", first.present);
    let others = m.named("others", pending & (pending - 1));
    let item = Indexed { value: first.value, index: base + first.lane, end: !found };
    let ready = m.wire("pick_ready", 1);
    let inputs = [
        ("row_valid", rows.valid),
        ("row_is_last", rows.data.last),
        ("has_value", found),
        ("has_more", others.any()),
        ("item_ready", ready),
    ];
    let control = m.kernel("scan", &ScanControl::default(), &inputs);
    let output = Stream { valid: control.get("item_valid"), ready, data: item };

    rows.ready.drive(control.get("row_ready"));
    pending.set_when(output.ready, others);
    pending.set_when(rows.ready, concat(rows.data.values.iter().map(|value| value.any())));
    let next_base = control.get("in_last_row").mux(0, base + position(m, lanes));
    base.set_when(control.get("finished"), next_base);
    output.skid(m, "found")
}
