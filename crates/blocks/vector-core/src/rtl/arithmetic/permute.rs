//! Instructions that move or combine lanes across a whole register.
//!
//! Both halves of the sources are collected first. They then hold for two cycles, 3 and 4 of the
//! low half's step, so each step sees the whole of them in its own cycle 3.

use super::{Early, Step};
use crate::rtl::opcodes::{Opcode, TWO_SOURCE_SHIFTS, Unit, unit};
use crate::rtl::parts::{constant, delay, field, later, spread};
use lacuna_hdl::{Module, Signal, any, concat, count_ones, one_hot_select};
use lacuna_vector_isa::format::GROUP;
use lacuna_vector_isa::{Feature, Op, Options};

pub struct Permuted {
    /// In cycle 1: every byte takes the result, whatever the count.
    pub fills: Signal,
    /// The step is the permuter's.
    pub chosen: Signal,
    pub result: Signal,
}

/// Gives its result in cycle `ready`.
pub fn permute(
    m: &mut Module,
    options: Options,
    early: &Early,
    step: &Step,
    ready: usize,
) -> Permuted {
    m.module("permuter", "permuter", |m| {
        m.comment("Two-source shifts, compaction, mixing, group sums and conflict detection.");
        let op = Opcode::of(early.word, options);
        let chosen = delay(m, "chosen", ready, op.test(|row| unit(row) == Unit::Permuter));
        let sums = later(m, "sums", op.is(&[Op::Vsumn]));
        let op = op.among(|row| unit(row) == Unit::Permuter);
        let counted =
            concat(step.to.active.bits().into_iter().map(|byte| (byte | !sums).repeat(8)));
        let [x, y] = [("x", step.x & counted), ("y", step.y)].map(|(name, half)| {
            let low = m.reg(&format!("{name}_low"), half);
            m.reg_when(&format!("whole_{name}"), step.to.half, concat([low, half]))
        });
        let high = delay(m, "high", 2, step.to.half);
        let size = delay(m, "size", 3, early.size);

        let mut results = Vec::new();
        if options.has(Feature::Permute) {
            let moves = op.is(&[TWO_SOURCE_SHIFTS, &[Op::Vpunct, Op::Vmix]].concat());
            let moved = move_bytes(m, &op, early, concat([x, y]), step.to.half);
            results.push((delay(m, "moves", 5, moves), m.reg("moved_5", moved)));
            let group = delay(m, "group", 4, field(early.word, GROUP));
            let summed = sum_groups(m, x, (size, group, high));
            results.push((delay(m, "sums", 4, sums), summed));
        }
        if options.has(Feature::Conflict) {
            let conflicts = high.select(&conflicts(x, size).chunks(64));
            let conflicts = delay(m, "conflicts", 2, conflicts);
            results.push((delay(m, "finds_conflicts", 5, op.is(&[Op::Vconflict])), conflicts));
        }
        let result = delay(m, "result", ready - 5, one_hot_select(results));
        Permuted { fills: sums, chosen, result }
    })
}

/// Eight of the sources' 32 bytes, in cycle 4. `high` is cycle 1's.
fn move_bytes(m: &mut Module, op: &Opcode, early: &Early, sources: Signal, high: Signal) -> Signal {
    let mask = m.reg("mask", spread(early.scalar.low(16), early.size));
    let distance = early.scalar.low(5) << early.size;
    let start = op.is(&[Op::Vshl2]).mux(constant(distance, 5, 16) - distance, distance);
    let start = m.reg("start", start);
    let start = m.reg("half_start", start + high.extend(2).append_zeros(3));
    let ones_below = |byte: usize| match byte {
        0 => constant(mask, 4, 0),
        _ => count_ones(mask.low(byte).bits()).resize(4),
    };
    let ranks = m.reg("rank", (0..16).map(ones_below).collect::<Vec<_>>());
    let (mask, high) = (m.reg("ranked_mask", mask), m.reg("ranked_high", high));
    let compacts = delay(m, "compacts", 2, op.is(&[Op::Vpunct]));
    let mixes = delay(m, "mixes", 2, op.is(&[Op::Vmix]));

    let sources = sources.chunks(8);
    let byte = |byte: usize| {
        let place = concat([constant(high, 3, byte as u64), high]);
        let lands = |from: usize| mask.bit(from) & ranks[from].eq(place);
        let landing: Vec<_> =
            (byte..16).map(|from| (lands(from), constant(high, 5, from as u64))).collect();
        let is_empty = compacts & !any(landing.iter().map(|choice| choice.0));
        let rank = high.mux(ranks[8 + byte], ranks[byte]);
        let from_y = high.mux(mask.bit(8 + byte), mask.bit(byte));
        let mixed = concat([from_y.mux(rank, place - rank), from_y]);
        let source = compacts.mux(one_hot_select(landing), mixes.mux(mixed, start + byte));
        let source = m.reg(&format!("source_{byte}"), source);
        m.reg(&format!("is_empty_{byte}"), is_empty).mux(0, source.select(&sources))
    };
    let moved = concat((0..8).map(byte));
    m.reg("moved", moved)
}

/// In cycle 5. `size` and `high` are cycle 3's, and `group` is cycle 4's.
fn sum_groups(m: &mut Module, x: Signal, (size, group, high): (Signal, Signal, Signal)) -> Signal {
    let pairs =
        |terms: &[Signal]| terms.chunks(2).map(|pair| pair[0] + pair[1]).collect::<Vec<_>>();
    let of_size = [(8, 16), (16, 32), (32, 32)].map(|(bits, wide)| {
        let lanes: Vec<_> =
            x.chunks(bits).into_iter().map(|lane| lane.signed().extend(wide)).collect();
        let mut sums = m.reg(&format!("pairs_of_{bits}"), pairs(&lanes));
        let mut groups = vec![concat(sums.clone()).extend(128)];
        while sums.len() > 1 {
            sums = pairs(&sums);
            groups.push(concat(sums.clone()).extend(128));
        }
        group.select(&groups)
    });
    let (size, high) = (m.reg("summed_size", size), m.reg("summed_high", high));
    m.reg("summed", high.select(&size.select(&of_size).chunks(64)))
}

/// For i16 or i32.
fn conflicts(x: Signal, size: Signal) -> Signal {
    let halves = x.chunks(16);
    let of_width = |parts: usize| {
        let same = |i: usize, j: usize| {
            lacuna_hdl::all(
                (0..parts).map(|part| halves[parts * i + part].eq(halves[parts * j + part])),
            )
        };
        let lane = |i: usize| match i {
            0 => constant(x, 16 * parts, 0),
            _ => concat((0..i).map(|j| same(i, j))).extend(16 * parts),
        };
        concat((0..8 / parts).map(lane))
    };
    size.msb().mux(of_width(2), of_width(1))
}
