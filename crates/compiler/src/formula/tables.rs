//! Tables in place of arithmetic, and their form in memory.

use super::bounds::around;
use super::{Bounds, Budget, Part, Slot, replay};
use lacuna_graph::formula::{Formula, Step, Value};
use lacuna_graph::{Bytes, Kind, Range};

/// The most entries of a table that replaces arithmetic.
const MOST_ENTRIES: usize = 512;
/// Cycles for the command that brings a table to the SRAM.
const LOAD_CYCLES: usize = 24;
/// A look-up takes as long as this many other steps.
const LOOKUP_WEIGHT: usize = 3;

/// The entries that an index can reach, at its low `bits` bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Table {
    pub bytes: Bytes,
    pub kind: Kind,
    pub bits: u32,
}

impl Table {
    pub fn new(entries: &[i32], index: Bounds) -> Self {
        let reached = &entries[index.min as usize..=index.max as usize];
        let kind = Slot::holding(around(reached.iter().map(|&entry| entry.into()))).kind;
        let mut wrapped = vec![0; reached.len().next_power_of_two().max(2)];
        let size = wrapped.len();
        (index.min as usize..).zip(reached).for_each(|(at, &entry)| wrapped[at % size] = entry);
        Self { bytes: kind.encode(wrapped), kind, bits: size.ilog2() }
    }
}

fn levels(bounds: Bounds) -> usize {
    bounds.max.abs_diff(bounds.min) as usize + 1
}

/// The value of the last of `chain` for each of `levels` of step `root`, on which alone they depend.
fn entries(
    formula: &Formula,
    root: usize,
    chain: &[usize],
    levels: impl Iterator<Item = i32>,
) -> Vec<i32> {
    let constant = |step: &Step| if let Step::Constant(value) = *step { value } else { 0 };
    let mut values: Vec<Value> = formula.steps.iter().map(|step| constant(step).into()).collect();
    let entry = |level: i32| {
        values[root] = level.into();
        chain.iter().for_each(|&at| values[at] = replay(&formula.steps[at], &values));
        values[chain.last().copied().unwrap_or(root)].known()
    };
    levels.map(entry).collect()
}

/// The steps after `root` that `last` needs, in order, without the constants.
fn chain(steps: &[Step], root: usize, last: usize) -> Vec<usize> {
    let (mut found, mut waiting) = (std::collections::BTreeSet::new(), vec![last]);
    while let Some(at) = waiting.pop() {
        if at != root && !matches!(steps[at], Step::Constant(_)) && found.insert(at) {
            waiting.extend(steps[at].operands());
        }
    }
    found.into_iter().collect()
}

/// The results for each stored byte, if `part` is a function from one byte to one byte.
pub(crate) fn byte_table(part: &Part, slots: &[Slot]) -> Option<Vec<i32>> {
    let (&[input], &[output]) = (&part.inputs[..], &part.outputs[..]) else { return None };
    [input, output].iter().all(|&slot| slots[slot].kind.width() == 1).then_some(())?;
    let Formula { steps, results, .. } = &part.formula;
    let root = steps.iter().position(|step| matches!(step, Step::Input(_)))?;
    let stored = (0..=u8::MAX).map(|byte| slots[input].bounds.clamp((byte as i8).into()));
    let results = entries(&part.formula, root, &chain(steps, root, results[0]), stored);
    Some(results.into_iter().map(|result| slots[output].bounds.clamp(result)).collect())
}

/// Looks up each value that takes many steps from one value with few levels.
pub(super) fn replace_chains(part: &Part, slots: &[Slot], budget: Budget) -> Part {
    let (steps, bounds) = (&part.formula.steps, part.bounds(slots));
    // For each step, the earlier ones with few levels on which alone it depends, earliest first.
    let mut roots: Vec<Vec<usize>> = Vec::with_capacity(steps.len());
    for step in steps {
        let operands = step.operands().into_iter();
        let varying = operands.filter(|&at| !matches!(steps[at], Step::Constant(_)));
        let through = varying.map(|at| {
            let own = (levels(bounds[at]) <= MOST_ENTRIES).then_some(at);
            roots[at].iter().copied().chain(own).collect::<Vec<_>>()
        });
        let common = |mut all: Vec<usize>, more: Vec<usize>| {
            all.retain(|root| more.contains(root));
            all
        };
        let common = through.reduce(common).unwrap_or_default();
        roots.push(common);
    }
    let table = |at: usize, root: usize| {
        let (chain, Range { min, max }) = (chain(steps, root, at), bounds[root]);
        let lookups = chain.iter().filter(|&&at| matches!(steps[at], Step::Lookup { .. })).count();
        let weight = chain.len() + lookups * (LOOKUP_WEIGHT - 1);
        // A step takes half a cycle.
        let saved = weight.saturating_sub(LOOKUP_WEIGHT) * budget.elements / 2;
        let size = levels(bounds[root]).next_power_of_two();
        let bytes = size * Slot::holding(bounds[at]).kind.width();
        let cost = if lookups > 0 && weight > LOOKUP_WEIGHT { 0 } else { LOAD_CYCLES + bytes / 8 };
        (saved > cost && bytes <= budget.table_bytes).then_some(())?;
        // The index is the root's low bits, so that a negative one needs no offset.
        let level = |low: i32| min.wrapping_add(low.wrapping_sub(min) & (size as i32 - 1));
        let levels = (0..size as i32).map(|low| level(low).clamp(min, max));
        let entries = entries(&part.formula, root, &chain, levels);
        Some((root, entries.into_iter().map(|entry| bounds[at].clamp(entry)).collect::<Vec<_>>()))
    };
    let mut needed: Vec<bool> =
        (0..steps.len()).map(|at| part.formula.results.contains(&at)).collect();
    let mut tables = vec![None; steps.len()];
    for at in (0..steps.len()).rev() {
        if needed[at] {
            tables[at] = roots[at].iter().find_map(|&root| table(at, root));
            let operands = tables[at].as_ref().map_or(steps[at].operands(), |table| vec![table.0]);
            operands.into_iter().for_each(|operand| needed[operand] = true);
        }
    }
    part.rewritten(|at, values| {
        let (root, entries) = tables[at].as_ref()?;
        Some((values[*root] & (entries.len() as i32 - 1)).look_up(entries))
    })
}

/// Chooses between the halves of each table that takes more than `most_bytes`.
pub(super) fn cut_to_size(part: &Part, slots: &[Slot], most_bytes: usize) -> Part {
    fn look_up<'d>(index: Value<'d>, entries: &[i32], most: usize) -> Value<'d> {
        if entries.len() <= most {
            return index.look_up(entries);
        }
        let (low, high) = entries.split_at(entries.len().next_power_of_two() / 2);
        let first_high = low.len() as i32;
        let from_low = look_up(index.min(first_high - 1), low, most);
        index.less(first_high).select(from_low, look_up((index - first_high).max(0), high, most))
    }
    let bounds = part.bounds(slots);
    part.rewritten(|at, values| {
        let Step::Lookup { ref table, index } = part.formula.steps[at] else { return None };
        let Table { bytes, kind, .. } = Table::new(table, bounds[index]);
        let most = 1 << (most_bytes / kind.width()).ilog2();
        let Range { min, max } = bounds[index];
        let reached = &table[min as usize..=max as usize];
        (bytes.len() > most_bytes).then(|| look_up(values[index] - min, reached, most))
    })
}
