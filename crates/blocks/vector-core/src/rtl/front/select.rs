//! Which lanes an instruction works on, from its count and its mask.

use super::Stages;
use super::scalars::Files;
use crate::rtl::memory::IndexFault;
use crate::rtl::opcodes::{GATHERS, Opcode, TWO_SOURCE_SHIFTS, is_vector};
use crate::rtl::parts::{at_least, below, field, later, one_hot, pick, spread};
use lacuna_hdl::{Module, Signal, count_ones};
use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Op, Options};

/// All in the check stage, but for `count`.
pub struct Selection {
    /// In the execute stage.
    pub count: Signal,
    /// The count is zero.
    pub nothing: Signal,
    /// A bit for each lane that is counted and allowed.
    pub active: Signal,
    /// A bit for each byte of the lanes that the mask allows.
    pub allowed: Signal,
    /// The bytes of the counted lanes.
    pub limit: Signal,
    pub too_long: Signal,
    pub shifts_too_far: Signal,
    /// A gather ends at a lane that faults.
    pub index_faults: Signal,
    /// The new count or mask, or else zero.
    pub result: Signal,
    /// Whether something replaces a vector instruction's scalar operand, and its value.
    pub operand: (Signal, Signal),
}

pub fn select(
    m: &mut Module,
    options: Options,
    stages: &Stages,
    files: &Files,
    fault: &IndexFault,
) -> Selection {
    m.module("selection", "selection", |m| {
        m.comment("Turns a count and a mask into lanes and bytes.");
        let Stages { read, execute, check, .. } = stages;
        let op = Opcode::of(read.word, options).among(is_vector);
        let selected = read.shape.size.msb().mux(field(read.word, SELECTED), 1).extend(16);
        let fixed = op.is(&[Op::Vget]).mux(one_hot(field(read.word, LANE), 16), 0xffff);
        let fixed = read.shape.partial.mux(selected ^ read.prelude.repeat(16), fixed);
        let fixed = op.is(&[Op::Cclr]).mux(0, fixed);
        let mask = m.reg("mask", read.shape.predicated.mux(files.predicate, fixed));
        let stops = Opcode::of(read.word, options).is(GATHERS) & !read.prelude & fault.found;
        let whole = pick(read.shape.counted_size, 7, &[16, 8, 4]);
        let count = read.shape.counted.mux(files.count.low(7), whole);
        let count = m.reg("count", stops.mux(fault.lane.extend(7), count));
        let (stops, register) = (m.reg("stops", stops), m.reg("count_register", files.count));

        let counted = m.named("counted", below(count, 16));
        let nothing = m.reg("nothing", execute.shape.counted & register.eq(0));
        let huge = m.reg("huge", execute.shape.counted & register.above(7).any());
        let limit = m.reg("limit", count.extend(9) << execute.shape.counted_size);
        let beyond = |registers: u64| at_least(limit, 16 * registers + 1);
        let too_long = huge | check.shape.each.select(&[1, 2, 3, 4].map(beyond));
        let unfinished = m.reg("unfinished", stops.mux(mask & !counted, 0));

        // Masks as data: the survivors of vpunct, a shift's zeros, or the counted bits.
        let op = Opcode::of(execute.word, options);
        let (compacts, shifts) = (op.is(&[Op::Vpunct]), op.is(TWO_SOURCE_SHIFTS));
        let inverts = shifts | compacts & !field(execute.word, CHOICE);
        let chosen = m.reg("chosen", ((files.x | files.y).low(16) ^ inverts.repeat(16)) & counted);
        let ones = m.named("ones", count_ones(chosen.bits())).extend(16);
        let counts_zeros = shifts & field(execute.word, AMOUNT_IS_MASK);
        let amount = (files.x | files.y).low(16);
        let too_far = execute.shape.size.select(&[17, 9, 5].map(|bound| at_least(amount, bound)));
        let as_data = op.is(&[Op::Vpunct, Op::Vbcastm, Op::Vtestconf]);
        let mut later = |name: &str, flag: Signal| later(m, name, flag);
        let shifts_too_far = later("shifts_too_far", shifts & !counts_zeros & too_far);
        let replaces = later("replaces", as_data | counts_zeros);
        let (compacts, counts_zeros) =
            (later("compacts", compacts), later("by_zeros", counts_zeros));

        Selection {
            count,
            nothing,
            active: m.reg("active", mask & counted),
            allowed: m.reg("allowed", spread(mask, execute.shape.counted_size)),
            limit: limit.low(7),
            too_long: m.named("too_long", too_long),
            shifts_too_far,
            index_faults: m.reg("index_faults", stops),
            result: m.named("result", compacts.mux(ones, unfinished)),
            operand: (replaces, m.named("operand", counts_zeros.mux(ones, chosen))),
        }
    })
}
