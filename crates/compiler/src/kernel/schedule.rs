//! Orders straight-line code so that its latencies overlap, and gives each value a register.

use super::code::{Argument, Line, Piece};
use lacuna_vector_isa::registers::Vector;
use lacuna_vector_isa::{Op, Section};
use std::collections::VecDeque;

const REGISTERS: usize = Vector::ALL.len();
/// From a load to its use, with the npu's SRAM.
pub(super) const LOAD_CYCLES: u64 = 16;
/// The core takes a look-up to overlap every store, so each waits for the other kind to drain.
const FENCE_CYCLES: u64 = 8;
/// How far ahead of the first waiting line another may be taken from.
const WINDOW: usize = 48;

#[derive(Clone, Copy)]
enum Unit {
    Load,
    Store,
    Arithmetic,
    Lookup,
}

impl Unit {
    /// The units that an instruction keeps busy, and by how much longer than its own.
    fn holds(self) -> &'static [(Self, u64)] {
        match self {
            Self::Load => &[(Self::Load, 0), (Self::Lookup, 0)],
            Self::Store => &[(Self::Store, 0), (Self::Lookup, FENCE_CYCLES)],
            Self::Arithmetic => &[(Self::Arithmetic, 0)],
            Self::Lookup => &[(Self::Lookup, 0), (Self::Load, 3), (Self::Store, FENCE_CYCLES)],
        }
    }
}

/// The unit that runs `line`, the cycles for which it is busy, and those until the result.
fn timing(line: &Line) -> (Unit, u64, u64) {
    let lanes = line.element.map_or(0, |element| element.lanes.lanes() as u64);
    match line.op {
        Op::Vld | Op::Vlddup => (Unit::Load, 2, LOAD_CYCLES),
        Op::Vlut => (Unit::Lookup, lanes, LOAD_CYCLES + 3 + lanes),
        Op::Vst => (Unit::Store, 2, 0),
        op if op.row().section == Section::ElementWise => (Unit::Arithmetic, 2, 5),
        _ => (Unit::Arithmetic, lanes / 2, 7 + lanes / 2),
    }
}

/// The lines that read each value, in order.
fn readers(lines: &[Line]) -> Vec<Vec<usize>> {
    let mut readers = vec![vec![]; lines.len()];
    for (at, line) in lines.iter().enumerate() {
        line.sources().for_each(|source| readers[source].push(at));
    }
    readers.iter_mut().for_each(Vec::dedup);
    readers
}

/// How many values are alive after each line, if never more than there are registers.
fn pressure(readers: &[Vec<usize>]) -> Option<Vec<usize>> {
    let mut alive = vec![0; readers.len()];
    for (at, readers) in readers.iter().enumerate() {
        alive[at..readers.last().copied().unwrap_or(at)].iter_mut().for_each(|count| *count += 1);
    }
    alive.iter().all(|&count| count <= REGISTERS).then_some(alive)
}

pub(super) fn fits_registers(lines: &[Line]) -> bool {
    pressure(&readers(lines)).is_some()
}

/// Fails if `lines`, as they stand, need too many registers. A line moves up only where that leaves
/// enough for all those that it passes, so the first that waits can always go next.
pub(super) fn schedule(lines: &[Line]) -> Option<Piece> {
    let mut readers = readers(lines);
    let mut alive = pressure(&readers)?;
    let timings: Vec<_> = lines.iter().map(timing).collect();
    let sources: Vec<Vec<usize>> = lines.iter().map(|line| line.sources().collect()).collect();
    let mut free: VecDeque<Vector> = Vector::ALL.iter().copied().collect();
    let mut registers = vec![Vector::ALL[0]; lines.len()];
    let mut waiting: VecDeque<usize> = (0..lines.len()).collect();
    let mut ready = vec![u64::MAX; lines.len()];
    let (mut now, mut units, mut ordered) = (0, [0; 4], Vec::with_capacity(lines.len()));
    while let Some(&first) = waiting.front() {
        let (mut best, mut is_full) = ((u64::MAX, 0), false);
        for (position, &at) in waiting.iter().take(WINDOW).enumerate() {
            let start = sources[at].iter().map(|&source| ready[source]).fold(now, u64::max);
            let start = start.max(units[timings[at].0 as usize]);
            let takes_none =
                || lines[at].is_store() || sources[at].iter().any(|&s| readers[s] == [at]);
            if start < best.0 && (!is_full && !free.is_empty() || takes_none()) {
                best = (start, position);
            }
            if best.0 == now {
                break;
            }
            is_full |= alive[at] == REGISTERS;
        }
        let (start, at) = (best.0, waiting.remove(best.1).expect("it was found there"));
        let (unit, busy, latency) = timings[at];
        (now, ready[at]) = (start + 1, start + latency);
        for &(held, longer) in unit.holds() {
            units[held as usize] = units[held as usize].max(start + busy + longer);
        }

        for &source in &sources[at] {
            let Some(position) = readers[source].iter().position(|&reader| reader == at) else {
                continue;
            };
            readers[source].remove(position);
            let dies = readers[source].last().copied().unwrap_or(first);
            alive[dies.min(at)..at].iter_mut().for_each(|count| *count -= 1);
            free.extend(readers[source].is_empty().then_some(registers[source]));
        }
        if !lines[at].is_store() {
            alive[first..at].iter_mut().for_each(|count| *count += 1);
            registers[at] = free.pop_front().expect("the pressure left one");
        }
        let mut line = lines[at].clone();
        for argument in &mut line.arguments {
            if let Argument::Value(value) = *argument {
                *argument = Argument::fixed(registers[value]);
            }
        }
        ordered.push(line);
    }
    Some(Piece::Straight { lines: ordered, cycles: now })
}
