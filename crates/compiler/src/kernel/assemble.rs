//! Gives scalar registers to pointers, loop counters and constants, and writes the loops.

use super::code::{ALL_LANES, Argument, LAST_LANES, Line, ONE_LANE, Piece};
use super::{Kernel, PARAMETERS};
use lacuna_vector_isa::registers::{A7, S6, S7, Scalar};
use lacuna_vector_isa::{Builder, Instruction, Operand};

/// For the loops around the innermost, which has its own.
const COUNTERS: [Scalar; 2] = [S7, S6];
/// A scalar is set this many lines before its use, so that the use does not wait.
const LEAD: usize = 5;
const DISPLACEMENTS: std::ops::Range<isize> = 0..128;
const SHORT_NUMBERS: std::ops::Range<isize> = -32768..32768;
const MOST_PASSES_BY_NUMBER: usize = 4095;
/// Cycles to start and to halt, and to enter a loop or take a branch.
const START_CYCLES: u64 = 40;
const BRANCH_CYCLES: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Content {
    Number(i32),
    /// A pointer's register plus an offset.
    Address(Scalar, isize),
}

/// A register that holds whatever the next few lines need.
struct Temporary {
    register: Scalar,
    content: Option<Content>,
    /// The first line before which it may be set again.
    free_from: usize,
}

struct Assembler<'a> {
    builder: Builder,
    tables: &'a [usize],
    /// How far each pointer has yet to move. Offsets make up for it until a loop starts or repeats.
    lag: Vec<isize>,
    /// The loops around this point that use [`COUNTERS`].
    depth: usize,
}

fn can_address(register: Scalar) -> bool {
    register.index() <= A7.index()
}

/// `pieces` over `pointers` parameters, with `counts` of all lanes and of the last, and `tables` at
/// these addresses.
pub(super) fn assemble(
    pieces: &[Piece],
    pointers: usize,
    counts: [usize; 2],
    tables: &[usize],
) -> Kernel {
    let mut builder = Builder::new();
    for (register, count) in [(ALL_LANES, counts[0]), (LAST_LANES, counts[1]), (ONE_LANE, 1)] {
        builder.setn(register, count as i32);
    }
    let mut assembler = Assembler { builder, tables, lag: vec![0; pointers], depth: 0 };
    let cycles = START_CYCLES + assembler.pieces(pieces);
    assembler.builder.halt();
    Kernel { code: assembler.builder, cycles }
}

impl Assembler<'_> {
    /// Returns their cycles.
    fn pieces(&mut self, pieces: &[Piece]) -> u64 {
        let piece = |piece: &Piece| match piece {
            Piece::Straight { lines, cycles } => {
                let start = self.builder.address();
                self.straight(lines);
                (*cycles).max((self.builder.address() - start) as u64)
            }
            Piece::Loop { passes, steps, body } => self.looped(*passes, steps, body),
            Piece::Move(steps) => {
                self.advance(steps, 1);
                0
            }
        };
        pieces.iter().map(piece).sum()
    }

    fn advance(&mut self, steps: &[isize], times: isize) {
        self.lag.iter_mut().zip(steps).for_each(|(lag, step)| *lag += step * times);
    }

    /// Brings each pointer's register up to date.
    fn settle(&mut self) {
        for (&register, lag) in PARAMETERS.iter().zip(&mut self.lag) {
            match std::mem::take(lag) {
                0 => {}
                lag if SHORT_NUMBERS.contains(&lag) => {
                    self.builder.add(register, register, lag as i32)
                }
                lag => {
                    self.builder.constant(A7, lag as i32);
                    self.builder.add(register, register, A7);
                }
            }
        }
    }

    fn looped(&mut self, passes: usize, steps: &[isize], body: &[Piece]) -> u64 {
        self.settle();
        let is_innermost = !body.iter().any(|piece| matches!(piece, Piece::Loop { .. }));
        let label = self.builder.label();
        if !is_innermost {
            self.builder.constant(COUNTERS[self.depth], passes as i32);
            self.builder.bind(label);
            self.depth += 1;
        } else if passes <= MOST_PASSES_BY_NUMBER {
            self.builder.r#loop(passes as i32, label);
        } else {
            self.builder.constant(A7, passes as i32);
            self.builder.r#loop(A7, label);
        }
        let mut cycles = self.pieces(body);
        self.advance(steps, 1);
        self.settle();
        if is_innermost {
            self.builder.bind(label);
        } else {
            self.depth -= 1;
            let counter = COUNTERS[self.depth];
            self.builder.sub(counter, counter, 1);
            self.builder.bne(counter, 0, label);
            cycles += BRANCH_CYCLES;
        }
        self.advance(steps, -(passes as isize));
        BRANCH_CYCLES + cycles * passes as u64
    }

    fn straight(&mut self, lines: &[Line]) {
        let named = |&register: &Scalar| {
            lines.iter().any(|line| line.arguments.contains(&Argument::fixed(register)))
        };
        let taken = [&PARAMETERS[..self.lag.len()], &COUNTERS[..self.depth]].concat();
        let free = Scalar::ALL.iter().rev().filter(|&r| !taken.contains(r) && !named(r));
        let mut temporaries: Vec<_> =
            free.map(|&register| Temporary { register, content: None, free_from: 0 }).collect();

        let mut settings: Vec<Vec<(Scalar, Content)>> = vec![vec![]; lines.len()];
        let mut instructions = Vec::with_capacity(lines.len());
        for (at, line) in lines.iter().enumerate() {
            // A register that holds `wanted` or an address just below it, and the distance.
            let mut hold = |wanted: Content, addresses: bool| {
                let distance = |held: &Temporary| match (held.content?, wanted) {
                    (Content::Address(a, from), Content::Address(b, to)) if a == b => {
                        DISPLACEMENTS.contains(&(to - from)).then_some(to - from)
                    }
                    (held, _) => (held == wanted).then_some(0),
                };
                let able = temporaries.iter_mut().filter(|t| !addresses || can_address(t.register));
                let chosen = able.min_by_key(|held| (distance(held).is_none(), held.free_from));
                let chosen = chosen.expect("two pointer registers are never parameters");
                let distance = distance(chosen).unwrap_or_else(|| {
                    settings[chosen.free_from.max(at.saturating_sub(LEAD))]
                        .push((chosen.register, wanted));
                    chosen.content = Some(wanted);
                    0
                });
                chosen.free_from = at + 1;
                (chosen.register, distance)
            };
            let operand = |argument: &Argument| match *argument {
                Argument::Fixed(operand) => operand,
                Argument::Held(value) => hold(Content::Number(value), false).0.into(),
                Argument::Table(table) => {
                    hold(Content::Number(self.tables[table] as i32), true).0.into()
                }
                Argument::Memory { pointer, offset } => {
                    let (mut base, mut offset) = (PARAMETERS[pointer], offset + self.lag[pointer]);
                    if !can_address(base) || !DISPLACEMENTS.contains(&offset) {
                        (base, offset) = hold(Content::Address(base, offset), true);
                    }
                    Operand::Address(base.at(offset as u32))
                }
                Argument::Value(_) => unreachable!("vectors have their registers by now"),
            };
            let operands = line.arguments.iter().map(operand).collect();
            instructions.push(Instruction::new(line.op, line.element, operands));
        }
        for (settings, instruction) in settings.into_iter().zip(instructions) {
            settings.into_iter().for_each(|(register, content)| self.set(register, content));
            self.builder.push(instruction);
        }
    }

    fn set(&mut self, register: Scalar, content: Content) {
        match content {
            Content::Number(value) => self.builder.constant(register, value),
            Content::Address(base, offset) if SHORT_NUMBERS.contains(&offset) => {
                self.builder.add(register, base, offset as i32)
            }
            Content::Address(base, offset) => {
                self.builder.constant(register, offset as i32);
                self.builder.add(register, register, base);
            }
        }
    }
}
