//! The core's block diagram.
//!
//! ```text
//! front end ─► queue ─► scoreboard ─┬─► arithmetic ─┐
//!     ▲                             ├─► load ◄──────┼─ vector registers
//!     └─ masks, accumulators ───────┴─► store ─► index unit
//! ```

mod arithmetic;
mod control;
mod cursor;
mod front;
mod issue;
mod memory;
mod opcodes;
mod parts;
mod scratchpad;
mod top;
mod vectors;

pub(crate) use front::{MaskWrite, ScalarWrite};
pub(crate) use top::top;
pub(crate) use vectors::BankWrite;

use crate::embed::{Inputs, Outputs, Trace};
use control::RunControl;
use front::{Clear, Feedback, Front, Launch};
use issue::{Port, Units};
use lacuna_hdl::{Bundle, Module, Signal, all};
use lacuna_vector_isa::Options;
use memory::IndexFault;
use opcodes::{Opcode, Unit, unit};
use parts::{address_bits, one_hot};

pub(crate) fn core(m: &mut Module, options: Options, inputs: Inputs) -> Outputs {
    let Inputs { program, start, resume, entry, responses } = inputs;
    let (ends, drained) = (m.wire("run_ends", 1), m.wire("drained", 1));
    let index = m.register("clear_index", 4);
    let pins = [
        ("start", start),
        ("resume", resume),
        ("cleared", index.all()),
        ("ends", ends),
        ("drained", drained),
    ];
    let control = m.kernel("control", &RunControl::default(), &pins);
    let clear = Clear { active: control.get("clearing"), index };
    index.set(clear.active.mux(index + 1, 0));
    let start = m.named("starts", start & control.get("idle"));
    let launch = Launch { start, resume, entry, fetching: control.get("fetching") };

    let back = feedback(m);
    let front = front::front(m, options, (&program, &launch, &clear), &back);
    let job_starts = m.wire("job_starts", 1);
    let queue = issue::queue(m, front.committed.queues, (&front.job, &front.needs), job_starts);
    let job = &queue.job;
    let [computing, loading, storing] =
        ["arithmetic", "load", "store"].map(|unit| Port::new(m, unit));
    let halves = ["x", "y", "third"].map(|name| m.wire(&format!("{name}_half"), 64));
    let storing_reads = m.wire("store_will_read", 1);

    let accumulators = (front.accumulator, &clear);
    let arithmetic = arithmetic::arithmetic(
        m,
        options,
        (&computing, job),
        (&halves, storing_reads),
        accumulators,
    );
    let indexed = (m.wire("indexed_valid", 1), m.wire("indexed_address", address_bits(options)));
    let index_has_room = m.wire("index_has_room", 1);
    let store = memory::store(m, options, (&storing, job), (indexed, index_has_room), halves[2]);
    let banks_taken = [0, 1].map(|bank| arithmetic.writes[bank].valid);
    let load = memory::load(m, options, (&loading, job), indexed, responses, banks_taken);
    let (addresses, room, fault) = memory::addresses(m, options, (&storing, job), &store.index);
    addresses.ready.drive(load.takes_address | store.takes_address);
    connect(&(indexed, index_has_room), &((addresses.valid, addresses.data), room));

    let writes = m.named("bank_write", vectors::merge(&[&arithmetic.writes, &load.writes]));
    // The third read port is the store unit's, and the arithmetic's in the cycles that that leaves.
    storing_reads.drive(store.will_read);
    let mut reads = arithmetic.reads;
    reads[2] =
        m.named("third_read", store.read.zip_signals(&reads[2], |a, b| store.reads.mux(a, b)));
    connect(&halves.to_vec(), &vectors::file(m, &writes, &reads, &clear));
    let units = Units {
        ports: [&computing, &loading, &storing],
        loads_sent: load.sent,
        stores_sent: store.sent,
        releases: &[&arithmetic.releases[..], &[load.release]].concat(),
    };
    let (starts, writing) = issue::scoreboard(m, &queue.needs, units);
    job_starts.drive(starts);

    let (comparison, accumulator) = (arithmetic.comparison, arithmetic.accumulator);
    let (comparing, reducing) = outstanding(m, options, &front, &comparison, arithmetic.reduced);
    let fed = Feedback {
        is_open: m.reg("is_open", queue.has_room & !clear.active),
        comparing,
        reducing,
        comparison: comparison.clone(),
        index: fault,
        accumulator,
    };
    connect(&back, &fed);
    let Front { committed, pc, .. } = front;
    ends.drive(committed.ends);
    let awaited = m.reg("results_awaited", reducing | comparing.any());
    drained.drive(all([queue.is_empty, !writing, !awaited, store.sent]));
    Outputs {
        reads: load.requests,
        writes: store.writes,
        busy: !control.get("idle"),
        done: control.get("done"),
        trapped: committed.cause.any(),
        cause: committed.cause,
        pc: committed.pc,
        trace: Trace {
            retires: committed.retires,
            pc,
            scalar: committed.write,
            comparison,
            banks: writes,
        },
    }
}

/// For the next cycle: the masks that comparisons have yet to write, and whether any reduction is
/// unfinished.
fn outstanding(
    m: &mut Module,
    options: Options,
    front: &Front,
    comparison: &MaskWrite,
    reduced: Signal,
) -> (Signal, Signal) {
    let (queues, (compares, mask)) = (front.committed.queues, front.compares);
    let comparing = m.state("comparing", 8, 0);
    let written = comparison.valid.mux(one_hot(comparison.index, 8), 0);
    let awaited = comparing & !written | (queues & compares).mux(one_hot(mask, 8), 0);
    comparing.set(awaited);

    let reduces = Opcode::of(front.job.word, options).test(|row| unit(row) == Unit::Reducer);
    let queued = m.flag("reduction_queued", queues & reduces);
    let reductions = m.state("reductions", 5, 0);
    reductions.set_when(queued ^ reduced, reductions + reduced.mux(!reductions.like(0), 1));
    (awaited, queues & reduces | queued | reductions.any())
}

fn feedback(m: &mut Module) -> Feedback {
    let mut wire = |name: &str, width| m.wire(name, width);
    Feedback {
        is_open: wire("queue_is_open", 1),
        comparing: wire("masks_awaited", 8),
        reducing: wire("sums_awaited", 1),
        comparison: MaskWrite {
            valid: wire("compared", 1),
            index: wire("compared_index", 3),
            value: wire("compared_mask", 16),
        },
        index: IndexFault {
            checked: wire("indices_checked", 1),
            found: wire("index_faults", 1),
            lane: wire("faulty_lane", 4),
        },
        accumulator: wire("accumulator", 64),
    }
}

/// Drives each of `wires` with its counterpart.
fn connect<T: Bundle>(wires: &T, values: &T) {
    wires.signals().into_iter().zip(values.signals()).for_each(|(wire, value)| wire.drive(value));
}
