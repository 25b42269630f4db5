//! Chooses the instructions for one vector of a formula.
//!
//! Comparisons and choices use arithmetic alone, since a mask register holds up all that follows it.

use super::code::{ALL_LANES, Argument, Line, element, lanes_for};
use crate::formula::{Bounds, Part, Slot, Table};
use lacuna_graph::Kind;
use lacuna_graph::formula::{Binary, Step};
use lacuna_vector_isa::{Op, Type};

/// A load or a constant is repeated, rather than kept in a register for more lines than this.
const LONGEST_KEPT: usize = 12;

/// Lines for one vector, on pointers that are the part's inputs and then its outputs.
#[derive(Debug, PartialEq)]
pub(super) struct Selection {
    pub lanes: Type,
    pub lines: Vec<Line>,
    pub tables: Vec<Table>,
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Constant(i32),
    Vector(usize),
}

struct Selector<'a> {
    steps: &'a [Step],
    bounds: Vec<Bounds>,
    /// The value of each step so far.
    sources: Vec<Source>,
    selection: Selection,
}

pub(super) fn select(part: &Part, slots: &[Slot]) -> Selection {
    let (steps, bounds) = (&part.formula.steps[..], part.bounds(slots));
    let kinds: Vec<Kind> =
        part.inputs.iter().chain(&part.outputs).map(|&at| slots[at].kind).collect();
    let lanes = narrowest_lanes(steps, &bounds, &kinds);
    let selection = Selection { lanes, lines: vec![], tables: vec![] };
    let mut selector = Selector { steps, bounds, sources: vec![], selection };
    let memory =
        |pointer| (element(lanes, kinds[pointer]), Argument::Memory { pointer, offset: 0 });
    for (at, step) in steps.iter().enumerate() {
        let source = match *step {
            Step::Input(input) => {
                let (element, address) = memory(input);
                selector.push(Op::Vld, element, &[address])
            }
            _ => selector.idiom(step).unwrap_or_else(|| selector.step(step)),
        };
        selector.sources.push(source);
        for (output, _) in part.formula.results.iter().enumerate().filter(|(_, step)| **step == at)
        {
            let (element, address) = memory(part.inputs.len() + output);
            let arguments = [selector.vector(source), address, Argument::fixed(ALL_LANES)];
            selector.selection.lines.push(Line::new(Op::Vst, element, &arguments));
        }
    }
    Selection { lines: tidied(&selector.selection.lines), ..selector.selection }
}

/// Narrow lanes give the same results if they hold every value and every shift.
fn narrowest_lanes(steps: &[Step], bounds: &[Bounds], kinds: &[Kind]) -> Type {
    let of_step = |(step, &own): (&Step, &Bounds)| match *step {
        Step::Binary(Binary::MultiplyHigh, ..)
        | Step::LeadingZeros(_)
        | Step::RescaleWide { .. } => 4,
        Step::Binary(op, _, amount) if op.is_shift() => {
            let shifted = (bounds[amount].max as usize / 8 + 1).next_power_of_two();
            shifted.max(Slot::holding(own).kind.width())
        }
        _ => Slot::holding(own).kind.width(),
    };
    let widths = steps.iter().zip(bounds).map(of_step).chain(kinds.iter().map(|kind| kind.width()));
    lanes_for(match widths.max() {
        Some(1) => Kind::Int8,
        Some(2) => Kind::Int16,
        _ => Kind::Int32,
    })
}

/// Only the lines that a store needs, with each load and constant just before its use.
fn tidied(lines: &[Line]) -> Vec<Line> {
    let mut needed: Vec<bool> = lines.iter().map(Line::is_store).collect();
    for (at, line) in lines.iter().enumerate().rev() {
        if needed[at] {
            line.sources().for_each(|source| needed[source] = true);
        }
    }
    let is_leaf = |at: usize| lines[at].sources().next().is_none();
    // Each line's new position, and that of its latest use.
    let mut places: Vec<Option<(usize, usize)>> = vec![None; lines.len()];
    let mut kept: Vec<Line> = Vec::new();
    for at in (0..lines.len()).filter(|&at| needed[at] && !is_leaf(at)) {
        for leaf in lines[at].sources().filter(|&source| is_leaf(source)) {
            let recent = places[leaf].filter(|&(_, used)| kept.len() - used <= LONGEST_KEPT);
            if recent.is_none() {
                kept.push(lines[leaf].renumbered(kept.len(), |source| source));
            }
            places[leaf] = Some((recent.map_or(kept.len() - 1, |(place, _)| place), kept.len()));
        }
        places[at] = Some((kept.len(), kept.len()));
        let place = |source: usize| places[source].expect("a source comes before its use").0;
        kept.push(lines[at].renumbered(kept.len(), place));
    }
    kept
}

impl Selector<'_> {
    fn push(
        &mut self,
        op: Op,
        element: impl Into<lacuna_vector_isa::Element>,
        sources: &[Argument],
    ) -> Source {
        let own = self.selection.lines.len();
        let arguments = [&[Argument::Value(own)], sources, &[Argument::fixed(ALL_LANES)]].concat();
        self.selection.lines.push(Line::new(op, element, &arguments));
        Source::Vector(own)
    }

    fn compute(&mut self, op: Op, sources: &[Argument]) -> Source {
        self.push(op, self.selection.lanes, sources)
    }

    fn vector(&mut self, source: Source) -> Argument {
        match source {
            Source::Vector(value) => Argument::Value(value),
            Source::Constant(value) => {
                let spread = self.compute(Op::Vdup, &[Argument::constant(value)]);
                self.vector(spread)
            }
        }
    }

    fn binary(&mut self, op: Op, x: Source, y: Source) -> Source {
        use Op::*;
        use Source::{Constant, Vector};
        let is_shift = matches!(op, Vshl | Vshls | Vshr | Vsra | Vsrar);
        let second = match (x, y) {
            (Constant(a), Constant(b)) if op == Vxor => return Constant(a ^ b),
            (_, Constant(0)) if op == Vxor || op == Vadd => return x,
            (_, Constant(0)) if op == Vand => return y,
            (_, Constant(-1)) if op == Vand => return x,
            (Constant(_), Vector(_)) if op == Vsub => return self.binary(Vrsub, y, x),
            (Constant(_), Vector(_)) if !is_shift && op != Vsubs => return self.binary(op, y, x),
            (_, Constant(value)) => Argument::constant(value),
            // A shift has no code for one register as both its sources.
            (_, Vector(value)) if is_shift && x == y => {
                let copy = self.compute(Vmov, &[Argument::Value(value)]);
                self.vector(copy)
            }
            (_, Vector(value)) => Argument::Value(value),
        };
        let first = self.vector(x);
        self.compute(op, &[first, second])
    }

    /// The operands of step `at`, if it applies `op`.
    fn applies(&self, op: Binary, at: usize) -> Option<(usize, usize)> {
        match self.steps[at] {
            Step::Binary(found, a, b) if found == op => Some((a, b)),
            _ => None,
        }
    }

    fn constant(&self, at: usize) -> Option<i32> {
        match self.sources[at] {
            Source::Constant(value) => Some(value),
            Source::Vector(_) => None,
        }
    }

    /// `x` and the constant, if step `at` applies `op` to them.
    fn with_constant(&self, op: Binary, at: usize) -> Option<(usize, i32)> {
        let (x, constant) = self.applies(op, at)?;
        Some((x, self.constant(constant)?))
    }

    /// One instruction for `step` and some of the steps before it.
    fn idiom(&mut self, step: &Step) -> Option<Source> {
        let both_ways = |a, b| [(a, b), (b, a)].into_iter();
        match *step {
            Step::Binary(Binary::ShiftRightRounded, product, bits) => {
                let (x, q) = self.applies(Binary::MultiplyHigh, product)?;
                // Only the least value squared saturates, which the instruction does only at its end.
                [x, q].iter().any(|&at| self.bounds[at].min > i32::MIN).then_some(())?;
                match [q, bits].map(|at| self.constant(at)) {
                    [Some(q), Some(bits)] => Some(self.rescale(x, q, -bits)),
                    // Such a shift mostly belongs to a row or a channel, and is negated once for many.
                    [None, None] => {
                        let exponent =
                            self.binary(Op::Vsub, Source::Constant(0), self.sources[bits]);
                        let sources =
                            [self.sources[x], self.sources[q], exponent].map(|x| self.vector(x));
                        Some(self.compute(Op::Vscale, &sources))
                    }
                    _ => None,
                }
            }
            Step::Binary(Binary::MultiplyHigh, shifted, q) => {
                let (x, bits) = self.with_constant(Binary::ShiftLeft, shifted)?;
                // The instruction saturates where the shift would wrap.
                let Bounds { min, max } = self.bounds[x];
                (min >= i32::MIN >> bits && max <= i32::MAX >> bits).then_some(())?;
                Some(self.rescale(x, self.constant(q)?, bits))
            }
            Step::Binary(Binary::Max, a, b) => {
                let negates = |&(x, negated): &(usize, usize)| {
                    let difference = self.applies(Binary::Subtract, negated);
                    difference.is_some_and(|(zero, y)| y == x && self.constant(zero) == Some(0))
                };
                let (x, _) = both_ways(a, b).find(negates)?;
                Some(self.binary(Op::Vabsdiff, self.sources[x], Source::Constant(0)))
            }
            Step::Binary(Binary::Add, a, b) => {
                let terms = both_ways(a, b).find_map(|(product, z)| {
                    let (x, y) = self.applies(Binary::Multiply, product)?;
                    [x, y, z].iter().all(|&at| self.constant(at).is_none()).then_some([x, y, z])
                })?;
                let terms = terms.map(|at| self.vector(self.sources[at]));
                Some(self.compute(Op::Vmaddl, &terms))
            }
            Step::Select { condition, then, otherwise } => {
                let (most, x) = self.applies(Binary::Less, condition)?;
                let (raised, bits) = self.with_constant(Binary::ShiftLeft, otherwise)?;
                let least = i32::MIN >> bits;
                let is_raised = self.with_constant(Binary::Max, raised) == Some((x, least))
                    || raised == x && self.bounds[x].min >= least;
                let ends = [most, then].map(|at| self.constant(at));
                (is_raised && ends == [i32::MAX >> bits, i32::MAX].map(Some))
                    .then(|| self.binary(Op::Vshls, self.sources[x], Source::Constant(bits)))
            }
            _ => None,
        }
    }

    fn rescale(&mut self, x: usize, q: i32, exponent: i32) -> Source {
        let x = self.vector(self.sources[x]);
        self.compute(Op::Vscalei, &[x, Argument::Held(q), Argument::fixed(exponent)])
    }

    /// `k`, if step `at` is `k - x`.
    fn reflects(&self, at: usize, x: usize) -> Option<i32> {
        if let Some((reflected, less)) = self.with_constant(Binary::Subtract, at) {
            return Some(self.reflects(reflected, x)?.wrapping_sub(less));
        }
        let (k, _) = self.applies(Binary::Subtract, at).filter(|&(_, y)| y == x)?;
        self.constant(k)
    }

    fn step(&mut self, step: &Step) -> Source {
        let one = Source::Constant(1);
        match *step {
            Step::Constant(value) => Source::Constant(value),
            Step::Binary(Binary::Less, a, b) => self.less(Op::Vshr, a, b),
            Step::Binary(Binary::Equal, a, b) => {
                let differs = self.differs(self.sources[a], self.sources[b]);
                self.binary(Op::Vxor, differs, one)
            }
            Step::Binary(op, a, b) => {
                self.binary(instruction(op), self.sources[a], self.sources[b])
            }
            Step::LeadingZeros(a) => {
                let x = self.vector(self.sources[a]);
                self.compute(Op::Vclz, &[x])
            }
            Step::Select { condition, then, otherwise } => {
                let reflection = self.reflects(then, otherwise);
                let (mask, otherwise) = (self.mask(condition), self.sources[otherwise]);
                // `k - x` is the complement of `x`, plus `k + 1`.
                if let Some(k) = reflection {
                    let flipped = self.binary(Op::Vxor, otherwise, mask);
                    let offset = self.binary(Op::Vand, mask, Source::Constant(k.wrapping_add(1)));
                    return self.binary(Op::Vadd, flipped, offset);
                }
                let changes = self.binary(Op::Vxor, self.sources[then], otherwise);
                let changes = self.binary(Op::Vand, mask, changes);
                self.binary(Op::Vxor, changes, otherwise)
            }
            Step::RescaleWide { high, low, factor } => {
                let sources = [high, factor, low].map(|at| self.vector(self.sources[at]));
                self.compute(Op::Vscalew, &sources)
            }
            Step::Lookup { ref table, index } => self.look_up(table, index),
            _ => unreachable!("the core has no instruction for {step:?}"),
        }
    }

    /// The sign of `a - b`, moved down by `shift`: to 1 if that is unsigned, and else to all ones.
    fn less(&mut self, shift: Op, a: usize, b: usize) -> Source {
        let difference = match [a, b].map(|at| self.sources[at]) {
            [a, Source::Constant(0)] => a,
            [a, b] => self.binary(Op::Vsubs, a, b),
        };
        self.binary(shift, difference, Source::Constant(self.selection.lanes.bits() as i32 - 1))
    }

    /// 1 or 0.
    fn differs(&mut self, a: Source, b: Source) -> Source {
        let bits = self.binary(Op::Vxor, a, b);
        self.binary(Op::Vminu, bits, Source::Constant(1))
    }

    /// All ones where step `at` is not zero.
    fn mask(&mut self, at: usize) -> Source {
        if let Some((a, b)) = self.applies(Binary::Less, at) {
            return self.less(Op::Vsra, a, b);
        }
        if let Some((a, b)) = self.applies(Binary::Equal, at) {
            let differs = self.differs(self.sources[a], self.sources[b]);
            return self.binary(Op::Vadd, differs, Source::Constant(-1));
        }
        let bit = match self.bounds[at] {
            Bounds { min: 0, max: 1 } => self.sources[at],
            _ => self.differs(self.sources[at], Source::Constant(0)),
        };
        self.binary(Op::Vsub, Source::Constant(0), bit)
    }

    fn look_up(&mut self, entries: &[i32], mut index: usize) -> Source {
        let table = Table::new(entries, self.bounds[index]);
        let (kind, bits) = (table.kind, table.bits as i32);
        // The instruction ignores the high bits of an index.
        if let Some((x, mask)) = self.with_constant(Binary::And, index)
            && mask.trailing_ones() >= table.bits
        {
            index = x;
        }
        let tables = &mut self.selection.tables;
        let number = tables.iter().position(|other| *other == table).unwrap_or_else(|| {
            tables.push(table);
            tables.len() - 1
        });
        let arguments =
            [Argument::Table(number), self.vector(self.sources[index]), Argument::fixed(bits)];
        self.push(Op::Vlut, element(self.selection.lanes, kind), &arguments)
    }
}

fn instruction(op: Binary) -> Op {
    match op {
        Binary::Add => Op::Vadd,
        Binary::Subtract => Op::Vsub,
        Binary::Multiply => Op::Vmul,
        Binary::MultiplyHigh => Op::Vmulr,
        Binary::Min => Op::Vmin,
        Binary::Max => Op::Vmax,
        Binary::And => Op::Vand,
        Binary::ShiftLeft => Op::Vshl,
        Binary::ShiftRight => Op::Vsra,
        Binary::ShiftRightRounded => Op::Vsrar,
        _ => unreachable!("{op:?} takes several instructions"),
    }
}
