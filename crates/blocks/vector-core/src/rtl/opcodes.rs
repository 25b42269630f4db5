//! Decoding logic from the table of instructions.

use super::parts::{constant, field};
use lacuna_hdl::{Signal, any};
use lacuna_vector_isa::format::{Field, OPCODE, Slot};
use lacuna_vector_isa::{Op, Options, Row, Section};

/// A word's opcode, and the instructions that it can be. The answer for any other word is whatever
/// costs least, so a test for an instruction that the core leaves out is the constant zero.
#[derive(Clone)]
pub struct Opcode {
    bits: Signal,
    possible: Vec<&'static Row>,
}

impl Opcode {
    pub fn of(word: Signal, options: Options) -> Self {
        let possible = Op::all().filter(|&op| options.runs(op)).map(Op::row).collect();
        Self { bits: field(word, OPCODE), possible }
    }

    /// The same opcode, where only the answers for `rows` matter.
    pub fn among(&self, rows: impl Fn(&Row) -> bool) -> Self {
        Self { possible: self.possible.iter().copied().filter(|row| rows(row)).collect(), ..*self }
    }

    pub fn is(&self, ops: &[Op]) -> Signal {
        self.test(|row| ops.contains(&row.op))
    }

    pub fn has(&self, slot: Slot) -> Signal {
        self.test(|row| has(row, slot))
    }

    pub fn test(&self, holds: impl Fn(&Row) -> bool) -> Signal {
        let codes = |wanted: bool| -> Vec<u8> {
            let rows = self.possible.iter().filter(|row| holds(row) == wanted);
            rows.flat_map(|row| opcodes(row)).collect()
        };
        cover(self.bits, &codes(true), &codes(false))
    }
}

/// Every value that a row's top byte can have, but for a reversed twin's.
pub fn opcodes(row: &Row) -> impl Iterator<Item = u8> + use<> {
    let (opcode, operands) = (row.opcode, row.operand_bits());
    (opcode..=opcode | operands).filter(move |code| code & !operands == opcode)
}

/// A short sum of products that is high for `ones` and low for `zeros`.
pub fn cover(bits: Signal, ones: &[u8], zeros: &[u8]) -> Signal {
    let terms = |ones: &[u8], zeros: &[u8]| {
        let (mut left, mut terms) = (ones.to_vec(), Vec::new());
        while let Some(&code) = left.first() {
            let matches = |care: u8, codes: &[u8]| {
                codes.iter().filter(|&other| (other ^ code) & care == 0).count()
            };
            let sound = (0..=255u8).filter(|&care| matches(care, zeros) == 0);
            let best = sound.max_by_key(|&care| (matches(care, &left), care.count_zeros()));
            let care = best.expect("no opcode is in both sets");
            left.retain(|other| (other ^ code) & care != 0);
            terms.push((Field(care.into()), u32::from(code)));
        }
        terms
    };
    let sum = |terms: Vec<(Field, u32)>| {
        let term = |(care, code): (Field, u32)| match care.0 {
            0 => constant(bits, 1, 1),
            _ => field(bits, care).eq(care.get(code)),
        };
        any(terms.into_iter().map(term).chain([constant(bits, 1, 0)]))
    };
    let (direct, inverse) = (terms(ones, zeros), terms(zeros, ones));
    if direct.len() <= inverse.len() { sum(direct) } else { !sum(inverse) }
}

pub fn has(row: &Row, slot: Slot) -> bool {
    has_any(row, |other| other == slot)
}

pub fn has_any(row: &Row, wanted: impl Fn(Slot) -> bool) -> bool {
    row.slots.iter().any(|&(_, slot)| wanted(slot))
}

/// Where an instruction runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Scalar,
    /// Adds, comparisons and logic, on 64 bits a cycle.
    Adder,
    /// The two multiply-add lanes.
    Lanes,
    /// The lanes, into an accumulator.
    Reducer,
    Permuter,
    Load,
    Store,
}

pub fn unit(row: &Row) -> Unit {
    match (row.op, row.section) {
        (Op::Vtag | Op::Vsettag, _) => Unit::Scalar,
        (Op::Vtestconf | Op::Vbcastm, _) | (_, Section::ElementWise | Section::Comparisons) => {
            Unit::Adder
        }
        (_, Section::MultiplyAndShift | Section::Conversions) => Unit::Lanes,
        (_, Section::Reductions) => Unit::Reducer,
        (_, Section::AcrossLanes) => Unit::Permuter,
        (Op::Vst | Op::Vsts | Op::Vstl | Op::Vscatter | Op::Vsave, _) => Unit::Store,
        (_, Section::Memory | Section::Context) => Unit::Load,
        _ => Unit::Scalar,
    }
}

pub fn is_vector(row: &Row) -> bool {
    unit(row) != Unit::Scalar
}

pub fn is_memory(row: &Row) -> bool {
    matches!(unit(row), Unit::Load | Unit::Store)
}

pub fn is_arithmetic(row: &Row) -> bool {
    is_vector(row) && !is_memory(row)
}

pub fn is_comparison(row: &Row) -> bool {
    unit(row) == Unit::Adder && matches!(row.slots[0].1, Slot::Mask(_))
}

pub const GATHERS: &[Op] = &[Op::Vgather, Op::Vscatter];
pub const INDEXED: &[Op] = &[Op::Vgather, Op::Vscatter, Op::Vlut];
pub const ONE_LANE: &[Op] = &[Op::Vldl, Op::Vstl];
pub const TWO_SOURCE_SHIFTS: &[Op] = &[Op::Vshr2, Op::Vshl2];
pub const WIDENING: &[Op] = &[Op::V2mul, Op::Vunpack, Op::Vunpacku, Op::Vunpackh];
pub const NARROWING: &[Op] = &[Op::Vpack, Op::Vpacks, Op::Vpackh, Op::Vpackr];
pub const SEARCHES: &[Op] = &[Op::Vsearchmax, Op::Vsearchmin];
