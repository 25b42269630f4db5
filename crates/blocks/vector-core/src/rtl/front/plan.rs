//! The job that a vector instruction becomes: its operands' values, and the steps that it takes.

use super::Stages;
use super::pointer::Ring;
use super::select::Selection;
use crate::rtl::opcodes::*;
use crate::rtl::parts::{at_least, constant, field, pick};
use lacuna_hdl::{Module, Signal, bundle, concat, one_hot_select};
use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Op, Options};

bundle! {
    /// A walk over a job's registers. Each step covers 2^`span` bytes of one of them.
    pub struct Route {
        pub span: Signal,
        pub start: Signal,
        /// One less than the steps for each component.
        pub steps: Signal,
        /// The bytes of the counted lanes.
        pub limit: Signal,
        /// A bit for each byte that the mask allows.
        pub allowed: Signal,
        /// Bytes that the mask leaves out become zero.
        pub zeroes_masked: Signal,
        /// Bytes from the limit up become zero.
        pub zeroes_tail: Signal,
    }
}

bundle! {
    pub struct Job {
        pub word: Signal,
        pub prelude: Signal,

        /// An address, or a scalar operand.
        pub value: Signal,
        pub has_scalar: Signal,
        pub size: Signal,
        pub stored_size: Signal,
        pub counted_size: Signal,
        pub components: Signal,
        pub two_each: Signal,
        pub spaced: Signal,
        pub route: Route,
        pub ring: Option<Ring>,
    }
}

bundle! {
    /// What a job must wait for.
    pub struct Needs {
        /// A bit each for the arithmetic, load and store units.
        pub units: Signal,
        /// A bit for each vector register that it reads or writes, and that it writes.
        pub uses: Signal,
        pub writes: Signal,
        /// Later jobs wait for its writes. A prelude leaves that to the rest of its instruction.
        pub claims: Signal,
        /// An earlier access of the other kind may overlap this one.
        pub after_loads: Signal,
        pub after_stores: Signal,
    }
}

pub struct Inputs<'a> {
    /// These three are in the check stage.
    pub selection: &'a Selection,
    pub value: Signal,
    pub ring: Option<Ring>,
    pub uses: Signal,
    pub writes: Signal,
    /// After loads, and after stores.
    pub fences: [Signal; 2],
}

/// The commit stage's job.
pub fn plan(m: &mut Module, options: Options, stages: &Stages, inputs: Inputs) -> (Job, Needs) {
    let Stages { check, commit, .. } = stages;
    let op = Opcode::of(check.word, options).among(is_vector);
    let shape = &commit.shape;
    let (route, ring) = m.module("planner", "planner", |m| {
        m.comment("Chooses the steps in which a unit will walk a job's registers.");
        let ring = inputs
            .ring
            .map(|ring| m.reg("ring", Ring { wraps: ring.wraps & !op.is(&[Op::Vlddup]), ..ring }));
        let route = route(m, &op, stages, inputs.selection, ring.as_ref());
        (m.named("route", route), ring)
    });
    let indexes = check.prelude & !check.shape.partial;
    let is_in = |wanted| op.test(|row| unit(row) == wanted);
    // A partial instruction's prelude is a move.
    let moves = concat([check.word.low(24), constant(check.word, 8, Op::Vmov.row().opcode.into())]);
    let has_scalar = check.from.y_scalar
        | check.from.y_mask
        | op.test(|row| has_any(row, |slot| matches!(slot, Slot::Second(_))))
            & field(check.word, SECOND_IS_NUMBER);
    let units =
        [op.test(is_arithmetic), is_in(Unit::Load) & !indexes, is_in(Unit::Store) | indexes];
    let needs = Needs {
        units: m.reg("job_units", concat(units)),
        uses: inputs.uses,
        writes: inputs.writes,
        claims: !commit.prelude,
        after_loads: inputs.fences[0],
        after_stores: inputs.fences[1],
    };
    let job = Job {
        word: m.reg("job_word", (check.prelude & check.shape.partial).mux(moves, check.word)),
        prelude: commit.prelude,

        value: m.reg("job_value", inputs.value),
        has_scalar: m.reg("job_has_scalar", has_scalar),
        size: shape.size,
        stored_size: shape.stored_size,
        counted_size: shape.counted_size,
        components: shape.components,
        two_each: shape.each.bit(0),
        spaced: shape.spaced,
        route,
        ring,
    };
    (job, needs)
}

fn route(
    m: &mut Module,
    op: &Opcode,
    stages: &Stages,
    selection: &Selection,
    ring: Option<&Ring>,
) -> Route {
    let (word, shape) = (stages.check.word, &stages.check.shape);
    let (memory, arithmetic) = (op.among(is_memory), op.among(is_arithmetic));
    let in_lanes = arithmetic.test(|row| matches!(unit(row), Unit::Lanes | Unit::Reducer));
    let computing =
        (in_lanes & !stages.check.prelude).mux(pick(shape.counted_size, 2, &[1, 2, 3]), 3);
    // As many whole records as fit one 64-bit access and one half of a register.
    let records = |components: usize| {
        let spans = [0, 1, 2].map(|stored: usize| {
            let fitting = ((8 >> stored) / components).max(1).ilog2();
            pick(shape.size, 2, &[0, 1, 2].map(|size| (fitting + size).min(3).into()))
        });
        shape.stored_size.select(&spans)
    };
    let moving =
        shape.components.select(&[constant(word, 2, 3), records(2), records(3), records(4)]);
    let moving = memory.is(&[INDEXED, ONE_LANE].concat()).mux(shape.size, moving);
    let span = m.reg("span", op.test(is_memory).mux(moving, computing));
    let span = ring.map_or(span, |ring| ring.wraps.mux(stages.commit.shape.size, span));

    let one_lane = op.is(ONE_LANE);
    let stores = op.is(&[Op::Vst, Op::Vsts]);
    let keeps_rest =
        op.test(|row| unit(row) == Unit::Reducer) | shape.partial & !field(word, ZEROING);
    let low_half_only =
        keeps_rest & (selection.allowed.above(8).eq(0) | !at_least(selection.limit, 9));
    let last_byte = one_hot_select([
        (stores, selection.limit.low(6) - 1),
        (!stores & !one_lane, concat([constant(word, 3, 7), !low_half_only, shape.each])),
    ]);
    let gathers = op.is(GATHERS);
    Route {
        span,
        start: m.reg("start", one_lane.mux(field(word, LANE) << shape.size, 0)),
        steps: m.reg("last_byte", last_byte) >> span,
        limit: m.reg("limit", selection.limit),
        allowed: m.reg("allowed", selection.allowed),
        zeroes_masked: m.reg("zeroes_masked", field(word, ZEROING) & !gathers),
        zeroes_tail: m.reg("zeroes_tail", !gathers),
    }
}
