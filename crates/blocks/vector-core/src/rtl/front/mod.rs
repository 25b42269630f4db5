//! The front end: fetch, unpair, decode, read, execute, check, commit.
//!
//! It runs the scalar instructions and finds every trap. A vector instruction that commits becomes
//! a [`Job`], which always finishes, so the front end can run far ahead of the vector units.

mod address;
mod commit;
mod decode;
mod execute;
mod fetch;
mod interlock;
mod order;
mod plan;
mod pointer;
mod scalars;
mod select;
mod split;
mod tags;
mod unpair;

pub use commit::Committed;
pub use fetch::Launch;
pub use plan::{Job, Needs, Route};
pub use scalars::{Clear, MaskWrite, ScalarWrite};

use super::memory::IndexFault;
use super::parts::{PC_BITS, field};
use crate::embed::ProgramWrite;
use commit::Checked;
use decode::{Decoded, Destination, Shape, Sources};
use fetch::Steering;
use interlock::Waits;
use lacuna_hdl::{Domain, Module, Signal, bundle};
use lacuna_vector_isa::format::X;
use lacuna_vector_isa::{Cause, Feature, Options};

/// An instruction in one stage.
pub struct Stage {
    valid: Signal,
    prelude: Signal,
    word: Signal,
    pc: Signal,
    loops_back: Signal,
    illegal: Signal,
    from: Sources,
    to: Destination,
    shape: Shape,
}

pub struct Stages {
    read: Stage,
    execute: Stage,
    check: Stage,
    commit: Stage,
}

bundle! {
    /// What the front end takes from the vector side.
    pub struct Feedback {
        /// The queue has room, and the registers are cleared.
        pub is_open: Signal,
        pub comparing: Signal,
        pub reducing: Signal,
        pub comparison: MaskWrite,
        pub index: IndexFault,
        /// The one that [`Front::accumulator`] named a cycle ago.
        pub accumulator: Signal,
    }
}

pub struct Front {
    pub committed: Committed,
    pub pc: Signal,
    pub job: Job,
    pub needs: Needs,
    /// The job is a comparison, and this is its mask.
    pub compares: (Signal, Signal),
    pub accumulator: Signal,
}

pub fn front(
    m: &mut Module,
    options: Options,
    (program, launch, clear): (&ProgramWrite, &Launch, &Clear),
    back: &Feedback,
) -> Front {
    let committed = unconnected(m);
    let outer = m.domain();
    let keeps = m.named("keeps_pipeline", outer.reset_n() & launch.fetching & !committed.flush);
    let stages = m.in_domain(Domain::new(outer.clock(), keeps), |m| {
        let fetched = fetch::fetch(m, options, program, launch, &committed.steering);
        let plain = unpair::unpair(m, options, fetched);
        let advance = plain.ready;
        let (valid, decoded) = decode::decode(m, options, plain);
        let waits = Waits {
            open: back.is_open,
            comparing: back.comparing,
            reducing: back.reducing,
            checked: back.index.checked | committed.gathers_nothing,
        };
        let leaving = interlock::interlock(m, options, (valid, &decoded), &waits);
        advance.drive(leaving.advance);
        stages(m, decoded, &leaving)
    });

    let (tag, control) = (m.wire("read_tag", 3), m.wire("read_control", 32));
    let elsewhere = scalars::Elsewhere { tag, control };
    let writes = (&committed.write, &back.comparison);
    let files = scalars::files(m, options, &stages.read, &elsewhere, writes, clear);
    let executed = execute::execute(m, options, &stages, &files, back.accumulator);
    let selection = select::select(m, options, &stages, &files, &back.index);
    let access = address::access(m, options, &stages, (files.x, executed.sum), &selection);
    let modes = options.has(Feature::PointerModes).then(|| {
        pointer::modes(m, options, &stages, &files, &access, (committed.takes_effect, clear))
    });
    let (x, nothing, commits) = (files.x, selection.nothing, committed.commits);
    let tags = tags::tags(m, options, &stages, tags::Inputs { x, nothing, commits, clear });
    tag.drive(tags.tag);
    control.drive(modes.as_ref().map_or(control.like(0), |modes| modes.control));

    let instead = |(chosen, value): (Signal, Signal), usual| chosen.mux(value.extend(32), usual);
    let mut result =
        instead((access.advances, access.end), executed.result | selection.result.extend(32));
    let (mut illegal, mut outside, mut anywhere) =
        (selection.shifts_too_far, access.outside, access.anywhere);
    if let Some(modes) = &modes {
        result = instead(modes.next, result);
        illegal = illegal | modes.illegal;
        outside = modes.ring.wraps.mux(modes.ring_outside & selection.active.any(), outside);
        anywhere = anywhere | modes.ring.wraps;
    }
    let checked = Checked {
        nothing,
        bad_word: stages.check.illegal | tags.illegal,
        faults: [
            (Cause::Illegal, illegal),
            (Cause::Length, selection.too_long | executed.too_many_passes),
            (Cause::Type, tags.mismatch),
            (Cause::Alignment, access.misaligned),
            (Cause::Address, outside),
        ],
        index_faults: selection.index_faults,
        result: m.named("check_result", result),
        redirect: executed.redirect,
        target: executed.target,
    };
    let outcome = commit::commit(m, options, &stages, checked);
    super::connect(&committed, &outcome);

    let fences = order::fence(
        m,
        options,
        &stages,
        (&access, anywhere),
        (outcome.takes_effect, clear.active),
    );
    let inputs = plan::Inputs {
        selection: &selection,
        value: instead(selection.operand, access.first),
        ring: modes.map(|modes| modes.ring),
        uses: tags.uses,
        writes: tags.writes,
        fences,
    };
    let (job, needs) = plan::plan(m, options, &stages, inputs);
    let (read, last) = (stages.read.word, &stages.commit);
    Front {
        job,
        needs,
        committed: outcome,
        pc: last.pc,
        compares: (last.to.comparison, last.to.index.low(3)),
        accumulator: field(read, X).low(2),
    }
}

fn stages(m: &mut Module, decoded: Decoded, leaving: &interlock::Leaving) -> Stages {
    let stage = |valid, prelude, decoded: &Decoded| {
        let Decoded { word, pc, loops_back, illegal, from, to, shape } = decoded.clone();
        Stage { valid, prelude, word, pc, loops_back, illegal, from, to, shape }
    };
    let mut decoded = m.reg_when("read", leaving.advance, decoded);
    let (mut valid, mut prelude) = (leaving.valid, leaving.prelude);
    let read = stage(valid, prelude, &decoded);
    let [execute, check, commit] = ["execute", "check", "commit"].map(|name| {
        valid = m.flag(&format!("{name}_valid"), valid);
        prelude = m.reg(&format!("{name}_prelude"), prelude);
        decoded = m.reg(name, decoded.clone());
        stage(valid, prelude, &decoded)
    });
    Stages { read, execute, check, commit }
}

/// The commit stage's outputs, which the earlier stages need before it is built.
fn unconnected(m: &mut Module) -> Committed {
    let mut wire = |name: &str, width| m.wire(name, width);
    Committed {
        commits: wire("commits", 1),
        takes_effect: wire("takes_effect", 1),
        retires: wire("retires", 1),
        queues: wire("queues", 1),
        gathers_nothing: wire("gathers_nothing", 1),
        flush: wire("flush", 1),
        ends: wire("ends", 1),
        write: ScalarWrite {
            scalar: wire("writes_scalar", 1),
            count: wire("writes_count", 1),
            mask: wire("writes_mask", 1),
            index: wire("written_index", 4),
            value: wire("written_value", 32),
        },
        steering: Steering {
            redirect: wire("redirect", 1),
            target: wire("target", PC_BITS),
            enters_loop: wire("enters_loop", 1),
            passes: wire("passes", 16),
            loop_end: wire("loop_end", 12),
            ends_pass: wire("ends_pass", 1),
        },
        cause: wire("cause", 3),
        pc: wire("last_pc", PC_BITS),
    }
}
