//! The least and the greatest value of each step.

use lacuna_graph::Range;
use lacuna_graph::formula::{Binary, Formula, Step};

pub(crate) type Bounds = Range<i32>;

const ANY: Bounds = Range { min: i32::MIN, max: i32::MAX };
const SHIFTS: Bounds = Range { min: 0, max: 31 };

pub(super) fn holds(bounds: Bounds, value: i32) -> bool {
    (bounds.min..=bounds.max).contains(&value)
}

pub(super) fn contains(outer: Bounds, inner: Bounds) -> bool {
    holds(outer, inner.min) && holds(outer, inner.max)
}

/// Everything, if any of `values` would wrap.
pub(crate) fn around(values: impl IntoIterator<Item = i64>) -> Bounds {
    let widen = |(min, max): (i64, i64), value: i64| (min.min(value), max.max(value));
    let (min, max) = values.into_iter().fold((i64::MAX, i64::MIN), widen);
    match (min.try_into(), max.try_into()) {
        (Ok(min), Ok(max)) => Range { min, max },
        _ => ANY,
    }
}

fn within(bounds: Bounds, limit: Bounds) -> Bounds {
    Range { min: limit.clamp(bounds.min), max: limit.clamp(bounds.max) }
}

/// Bounds for each step, given those of the inputs.
pub(crate) fn bounds(formula: &Formula, inputs: &[Bounds]) -> Vec<Bounds> {
    // A formula promises that its indices and shifts are in range.
    let mut promised = vec![ANY; formula.steps.len()];
    for step in &formula.steps {
        let (at, limit) = match *step {
            Step::Lookup { ref table, index } => (index, around([0, table.len() as i64 - 1])),
            Step::Binary(op, _, amount) if op.is_shift() => (amount, SHIFTS),
            _ => continue,
        };
        promised[at] = within(promised[at], limit);
    }
    let mut all: Vec<Bounds> = Vec::with_capacity(formula.steps.len());
    for (step, promised) in formula.steps.iter().zip(promised) {
        let ends = |at: usize| [all[at].min, all[at].max];
        let found = match *step {
            Step::Input(input) => inputs[input],
            Step::Constant(value) => Range { min: value, max: value },
            Step::Binary(op, a, b) => binary(op, all[a], all[b]),
            Step::LeadingZeros(a) if all[a].min < 0 => Range { min: 0, max: 32 },
            Step::LeadingZeros(a) => around(ends(a).map(|end| end.leading_zeros().into())),
            Step::Select { then, otherwise, .. } => {
                around([then, otherwise].into_iter().flat_map(ends).map(i64::from))
            }
            Step::Lookup { ref table, index } => {
                let [first, last] = ends(index).map(|end| end as usize);
                around(table[first..=last].iter().map(|&entry| entry.into()))
            }
            _ => ANY,
        };
        all.push(within(found, promised));
    }
    all
}

fn binary(op: Binary, a: Bounds, b: Bounds) -> Bounds {
    // Each of these moves one way as either operand grows, so its extremes are at the corners.
    let corners = |exact: &dyn Fn(i64, i64) -> i64| {
        let pairs = [a.min, a.max].into_iter().flat_map(|x| [b.min, b.max].map(|y| (x, y)));
        around(pairs.map(|(x, y)| exact(x.into(), y.into())))
    };
    match op {
        Binary::Add => corners(&|x, y| x + y),
        Binary::Subtract => corners(&|x, y| x - y),
        Binary::Multiply => corners(&|x, y| x * y),
        Binary::ShiftLeft => corners(&|x, y| x << y),
        Binary::MultiplyHigh
        | Binary::Min
        | Binary::Max
        | Binary::ShiftRight
        | Binary::ShiftRightRounded
        | Binary::Less => corners(&|x, y| op.apply(x as i32, y as i32).into()),
        Binary::Equal => Range { min: 0, max: (a.min <= b.max && b.min <= a.max).into() },
        Binary::And => match [a, b].iter().filter(|x| x.min >= 0).map(|x| x.max).min() {
            Some(max) => Range { min: 0, max },
            None => {
                let magnitude = a.min.min(b.min).unsigned_abs().next_power_of_two();
                Range { min: (magnitude as i32).wrapping_neg(), max: a.max.max(b.max) }
            }
        },
        _ => ANY,
    }
}
