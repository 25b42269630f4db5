//! The arithmetic unit: one walk feeds the adder, the two multiply-add lanes and the permuter.
//!
//! Cycles are counted from a step's read of the registers. Nothing after that stalls.

mod adder;
mod float;
mod lane;
mod lanes;
mod permute;
mod reduce;

use super::cursor::cursor;
use super::front::{Clear, Job, MaskWrite};
use super::issue::{Port, Release};
use super::opcodes::*;
use super::parts::{delay, delay_flag, field};
use super::vectors::{BankWrite, Placement, ReadAddress, merge, stage_result};
use lacuna_hdl::{Module, Signal, bundle, concat};
use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Feature, Op, Options};

/// The cycle in which the adder's result is written.
const ADDER_WRITES: usize = 3;

/// The cycle in which the lanes' and the permuter's results are written.
fn lanes_write(options: Options) -> usize {
    if options.has(Feature::Float) { 9 } else { 7 }
}

bundle! {
    /// What a step knows in cycle 0, from which each part decodes its controls.
    pub struct Early {
        word: Signal,
        size: Signal,
        /// Of the results.
        counted_size: Signal,
        scalar: Signal,
    }
}

bundle! {
    /// A step in cycle 1.
    pub struct Step {
        x: Signal,
        y: Signal,
        z: Signal,
        to: Placement,
        /// Of the step's first byte in its sources' half, and in its destination.
        source: Signal,
        position: Signal,
    }
}

pub struct Arithmetic {
    pub reads: Vec<ReadAddress>,
    pub writes: Vec<BankWrite>,
    pub releases: [Release; 2],
    pub comparison: MaskWrite,
    /// A reduction's last step is being written.
    pub reduced: Signal,
    pub accumulator: Signal,
}

/// `halves` are the data at [`Arithmetic::reads`], and whether the third's port will be
/// taken in the next cycle.
pub fn arithmetic(
    m: &mut Module,
    options: Options,
    (port, job): (&Port, &Job),
    halves: (&[Signal], Signal),
    (accumulator, clear): (Signal, &Clear),
) -> Arithmetic {
    let latency = lanes_write(options);
    let walk = m.module("arithmetic_walk", "arithmetic_walk", |m| {
        m.comment("Walks an arithmetic job's registers, and reads a step's operands.");
        walk(m, options, (port, job), halves)
    });
    let Walk { early, step, .. } = &walk;
    let added = adder::adder(m, options, early, step, walk.adds);
    let lanes = lanes::lanes(m, options, early, step);
    let (reduced, accumulator) =
        reduce::reduce(m, options, (early, step, walk.reduces), &lanes, (accumulator, clear));
    let permutes = options.has(Feature::Permute) || options.has(Feature::Conflict);
    let permuted = permutes.then(|| permute::permute(m, options, early, step, latency - 1));

    let (writes, release) = m.module("lane_results", "lane_results", |m| {
        m.comment("Carries each step's destination beside the lanes, and stages its result.");
        let valid = delay_flag(m, "valid", latency - 2, walk.multiplies);
        let (mut to, mut data) = (step.to.clone(), lanes.result);
        if let Some(permuted) = &permuted {
            to.active = to.active | permuted.fills.repeat(8);
            data = permuted.chosen.mux(permuted.result, data);
        }
        let to = delay(m, "to", latency - 2, to);
        let release = Release { valid: valid & to.finishes, register: to.register };
        (stage_result(m, valid, &to, data), m.named("lanes_release", release))
    });
    Arithmetic {
        reads: walk.reads,
        writes: merge(&[&added.writes, &writes]),
        releases: [added.release, release],
        comparison: added.comparison,
        reduced,
        accumulator,
    }
}

struct Walk {
    reads: Vec<ReadAddress>,
    early: Early,
    step: Step,
    /// Whose step it is. The permuter's count as the lanes', since they share a write.
    adds: Signal,
    multiplies: Signal,
    reduces: Signal,
}

fn walk(
    m: &mut Module,
    options: Options,
    (port, job): (&Port, &Job),
    (halves, third_is_taken): (&[Signal], Signal),
) -> Walk {
    let op = Opcode::of(job.word, options).among(is_arithmetic);
    let is_in = |wanted| op.test(|row| unit(row) == wanted);
    let copies = [1, 2, 4].map(|bytes| job.value.low(8 * bytes).repeat(4 / bytes));
    let scalar = is_in(Unit::Permuter).mux(job.value, job.size.select(&copies));
    let early = Early { word: job.word, size: job.size, counted_size: job.counted_size, scalar };
    let early = m.reg_when("early", port.ready, early);
    let squares = op.is(&[Op::Vsquare, Op::Vsquarer, Op::Vfsquare]);
    let mut held = |name: &str, value: Signal| m.reg_when(name, port.ready, value);
    let y_register = held("y_register", squares.mux(field(job.word, X), field(job.word, Y)));
    let (widens, narrows) = (held("widens", op.is(WIDENING)), held("narrows", op.is(NARROWING)));
    let (adds, reduces) =
        (held("is_add", is_in(Unit::Adder)), held("is_reduction", is_in(Unit::Reducer)));
    let (has_scalar, prelude) = (held("has_scalar", job.has_scalar), held("prelude", job.prelude));

    let (will_add, will_read_z) = (is_in(Unit::Adder), op.has(Slot::Vector(Z)));
    let reads_z = held("reads_z", will_read_z);

    let may_step = m.register("may_step", 1);
    let at = cursor(m, port, &job.route, None, may_step);
    let (position, half, word) = (at.position, at.position.bit(3), early.word);
    let multiplies = at.steps & !adds & !reduces;
    // An adder's step waits if an earlier step of the lanes will write its bank in the same cycle.
    let banks = concat([multiplies & !half, multiplies & half]);
    let reserved = delay(m, "reserved", lanes_write(options) - ADDER_WRITES - 1, banks);
    let waits = |adds: Signal, reads_z: Signal, high: Signal| {
        adds & high.select(&reserved.bits()) | reads_z & third_is_taken
    };
    let new_job_waits = waits(will_add, will_read_z, half.like(0));
    may_step.set(!port.ready.mux(new_job_waits, waits(adds, reads_z, half | may_step)));

    let widened = concat([position.above(1), field(word, CHOICE)]);
    let source = m.named("source", widens.mux(widened, narrows.mux(position << 1, position)));
    let x_register = (narrows & half).mux(y_register, field(word, X));
    let read = |register| ReadAddress { register, half: source.msb() };
    let reads = m.named("read", vec![read(x_register), read(y_register), read(field(word, Z))]);
    let (register, finishes) = (field(word, D), at.last & !prelude);
    let step = Step {
        x: halves[0],
        y: has_scalar.mux(early.scalar.repeat(2), halves[1]),
        z: halves[2],
        to: Placement { register, half, active: at.active, written: at.written, finishes },
        source: source.low(3),
        position,
    };
    Walk {
        reads,
        early,
        step: m.reg("step", step),
        adds: m.flag("adds", at.steps & adds),
        multiplies: m.flag("multiplies", multiplies),
        reduces: m.flag("reduces", at.steps & reduces),
    }
}
