//! From a transfer to runs of bytes on the bus, each checked against the memory's bounds.

use super::Transfer;
use super::bursts::Run;
use lacuna_hdl::{Module, Signal, bundle};
use lacuna_stream::Stream;
use lacuna_strided_reader::{SequenceWrite, StridedReader};

pub(super) struct Bounds {
    pub base: Signal,
    pub program_bytes: Signal,
    pub memory_bytes: Signal,
}

bundle! {
    struct Placed {
        offset: Signal,
        is_final: Signal,
    }
}

bundle! {
    struct Measured {
        start: Placed,
        end: Signal,
    }
}

bundle! {
    struct Judged {
        address: Signal,
        is_final: Signal,
        inside: Signal,
    }
}

/// The runs, and whether one is refused. A refused run blocks the rest.
pub(super) fn runs(
    m: &mut Module,
    transfer: &Transfer,
    start: Signal,
    sequence: Stream<SequenceWrite>,
    bounds: &Bounds,
) -> (Stream<Run>, Signal) {
    m.comment("Turns the strided reader's rows into byte ranges inside the image's memory.");
    let reader =
        StridedReader::new(transfer.program.start.width(), 1 << sequence.data.index.width());
    // Transfers never overlap, so the reader is idle at `start`.
    let program = Stream::new(m, "program", start, transfer.program.clone());
    let rows = m.module("strided_reader", "reader", |m| reader.rows(m, program, sequence));

    // The next unit takes a run every other cycle at best.
    let scaled = rows
        .half_rate(m, "row")
        .map(|row| Placed { offset: row.address * transfer.pitch, is_final: row.last });
    let placed = scaled
        .half_rate(m, "scaled")
        .map(|row| Placed { offset: row.offset.add_wide(transfer.offset), ..row });
    let measured = placed
        .half_rate(m, "placed")
        .map(|start| Measured { end: start.offset.add_wide(transfer.last_byte), start });
    let judged = measured.half_rate(m, "measured").map(|Measured { start, end }| {
        let overwrites_program = transfer.is_store & start.offset.low(32).lt(bounds.program_bytes);
        let inside =
            !end.above(32).any() & end.low(32).lt(bounds.memory_bytes) & !overwrites_program;
        Judged { address: bounds.base + start.offset.low(32), is_final: start.is_final, inside }
    });
    let judged = judged.half_rate(m, "judged");
    let Judged { address, is_final, inside } = judged.data;
    let refused = m.flag("refused", judged.valid & !inside);

    let local = m.register("local_address", transfer.local.width());
    let runs = judged
        .map(|_| Run { address, last_byte: transfer.last_byte, local, is_final })
        .only_when(m, "run", inside);
    local.set_when(runs.fire(), local - !transfer.last_byte.resize(local.width()));
    local.set_when(start, transfer.local);
    (runs, refused)
}
