//! Prepares a graph's formulas for the hardware. Nothing here knows an instruction.

mod bounds;
mod split;
mod tables;

pub(crate) use bounds::{Bounds, around, bounds};
pub(crate) use split::{Part, split};
pub(crate) use tables::{Table, byte_table};

use lacuna_graph::formula::{Binary, Draft, Formula, Step, Value};
use lacuna_graph::{Kind, Range};

/// A tensor that a formula reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    pub kind: Kind,
    /// What its elements can be.
    pub bounds: Bounds,
}

impl Slot {
    pub fn any(kind: Kind) -> Self {
        Self { kind, bounds: kind.range() }
    }

    /// The narrowest that holds `bounds`.
    pub fn holding(bounds: Bounds) -> Self {
        let holds = |kind: &Kind| bounds::contains(kind.range(), bounds);
        Self {
            kind: [Kind::Int8, Kind::Int16].into_iter().find(holds).unwrap_or(Kind::Int32),
            bounds,
        }
    }
}

/// What decides whether a table is worth its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Budget {
    /// How many times the formula is evaluated.
    pub elements: usize,
    /// The SRAM for the tables of one part.
    pub table_bytes: usize,
}

/// `formula` with its saturation written out, and without the steps that change nothing. Its
/// inputs are the first of `slots`, and its outputs the rest.
pub(crate) fn simplify(formula: &Formula, slots: &[Slot]) -> Part {
    let outputs: Vec<usize> = (slots.len() - formula.results.len()..slots.len()).collect();
    let draft = Draft::default();
    let values = rewrite(formula, &draft, |_, _| None);
    let results = formula.results.iter().zip(&outputs);
    let saturated = results.map(|(&step, &slot)| values[step].clamp(slots[slot].kind.range()));
    let part = Part::new(&draft, &saturated.collect::<Vec<_>>(), outputs);
    without_idle_steps(&part, slots)
}

/// `part` with tables wherever they are faster than the steps that they replace, and with none
/// larger than the budget.
pub(crate) fn tabulate(part: &Part, slots: &[Slot], budget: Budget) -> Part {
    tables::cut_to_size(&tables::replace_chains(part, slots, budget), slots, budget.table_bytes)
}

fn without_idle_steps(part: &Part, slots: &[Slot]) -> Part {
    let (bounds, steps) = (part.bounds(slots), &part.formula.steps);
    let keeps_all = |mask: Bounds, x: Bounds| {
        let is_ones = mask.min == mask.max && mask.max & mask.max.wrapping_add(1) == 0;
        is_ones && bounds::contains(Range { min: 0, max: mask.max }, x)
    };
    part.rewritten(|at, values| {
        let same = match steps[at] {
            _ if bounds[at].min == bounds[at].max => return Some(bounds[at].min.into()),
            Step::Binary(op, a, b) => {
                [(a, b), (b, a)]
                    .into_iter()
                    .find(|&(x, y)| match op {
                        Binary::Min => bounds[x].max <= bounds[y].min,
                        Binary::Max => bounds[x].min >= bounds[y].max,
                        Binary::And => keeps_all(bounds[y], bounds[x]),
                        _ => false,
                    })?
                    .0
            }
            Step::Select { condition, then, .. } if !bounds::holds(bounds[condition], 0) => then,
            _ => return None,
        };
        Some(values[same])
    })
}

/// The value of each step in `draft`, unless `replace` gives another from those before it.
fn rewrite<'d>(
    formula: &Formula,
    draft: &'d Draft,
    mut replace: impl FnMut(usize, &[Value<'d>]) -> Option<Value<'d>>,
) -> Vec<Value<'d>> {
    let mut values = Vec::with_capacity(formula.steps.len());
    for (at, step) in formula.steps.iter().enumerate() {
        let value = replace(at, &values).unwrap_or_else(|| match *step {
            Step::Input(input) => draft.input(input),
            _ => replay(step, &values),
        });
        values.push(value);
    }
    values
}

/// Any step but an input, on `values`. A table is built for indices that may never occur, so known
/// operands are brought inside what the step allows.
fn replay<'d>(step: &Step, values: &[Value<'d>]) -> Value<'d> {
    let inside = |at: usize, max: i32| match values[at] {
        Value::Known(known) => known.clamp(0, max).into(),
        computed => computed,
    };
    match *step {
        Step::Constant(value) => value.into(),
        Step::Binary(op, a, b) if op.is_shift() => values[a].binary(op, inside(b, 31)),
        Step::Binary(op, a, b) => values[a].binary(op, values[b]),
        Step::LeadingZeros(a) => values[a].leading_zeros(),
        Step::Select { condition, then, otherwise } => {
            values[condition].select(values[then], values[otherwise])
        }
        Step::RescaleWide { high, low, factor } => {
            let allowed = |factor: i32| (factor >> 16).clamp(1, 46) << 16 | factor & 0x7fff;
            let factor = match values[factor] {
                Value::Known(known) => allowed(known).into(),
                computed => computed,
            };
            values[high].rescale_wide(values[low], factor)
        }
        Step::Lookup { ref table, index } => inside(index, table.len() as i32 - 1).look_up(table),
        _ => unreachable!("{step:?} has no value of its own"),
    }
}
