//! Cuts a formula that is too much for one program into several, joined by tensors.

use super::{Bounds, Slot, bounds, rewrite};
use lacuna_graph::formula::{Draft, Formula, Step, Value};

/// A formula, and the slots that it reads and writes. Its results need no saturation.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub formula: Formula,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
}

impl Part {
    /// The inputs of `draft` are slots.
    pub(super) fn new(draft: &Draft, results: &[Value], outputs: Vec<usize>) -> Self {
        let (formula, inputs) = draft.finish(results);
        Self { formula, inputs, outputs }
    }

    pub fn bounds(&self, slots: &[Slot]) -> Vec<Bounds> {
        let inputs: Vec<_> = self.inputs.iter().map(|&slot| slots[slot].bounds).collect();
        bounds(&self.formula, &inputs)
    }

    /// With the values that `replace` gives, from the values of the steps before, in place of some
    /// steps.
    pub(super) fn rewritten(
        &self,
        replace: impl for<'d> Fn(usize, &[Value<'d>]) -> Option<Value<'d>>,
    ) -> Self {
        let draft = Draft::default();
        let values = self.values(&draft, replace);
        let results: Vec<_> = self.formula.results.iter().map(|&step| values[step]).collect();
        Self::new(&draft, &results, self.outputs.clone())
    }

    fn values<'d>(
        &self,
        draft: &'d Draft,
        replace: impl Fn(usize, &[Value<'d>]) -> Option<Value<'d>>,
    ) -> Vec<Value<'d>> {
        rewrite(&self.formula, draft, |at, values| match self.formula.steps[at] {
            Step::Input(input) => replace(at, values).or(Some(draft.input(self.inputs[input]))),
            _ => replace(at, values),
        })
    }

    /// The part that writes each (step, slot) of `written`, and reads those of `read`.
    fn between(&self, read: &[(usize, usize)], written: &[(usize, usize)]) -> Self {
        let draft = Draft::default();
        let stored = |at| read.iter().find(|&&(step, _)| step == at);
        let values = self.values(&draft, |at, _| stored(at).map(|&(_, slot)| draft.input(slot)));
        let (results, outputs): (Vec<_>, _) =
            written.iter().map(|&(step, slot)| (values[step], slot)).unzip();
        Self::new(&draft, &results, outputs)
    }

    /// Two parts that do its work in turn, unless it is a single step with a single result.
    fn halves(&self, slots: &mut Vec<Slot>) -> Option<[Self; 2]> {
        let steps = &self.formula.steps;
        let results: Vec<(usize, usize)> =
            self.formula.results.iter().copied().zip(self.outputs.iter().copied()).collect();
        let computed: Vec<usize> =
            (0..steps.len()).filter(|&at| !steps[at].operands().is_empty()).collect();
        if computed.len() < 2 {
            let (first, second) = results.split_at(results.len() / 2);
            return (!first.is_empty())
                .then(|| [first, second].map(|half| self.between(&[], half)));
        }
        let mut last_use = vec![0; steps.len()];
        for &at in &computed {
            steps[at].operands().into_iter().for_each(|operand| last_use[operand] = at);
        }
        let crossing = |cut: usize| {
            let (last_use, first_late) = (&last_use, computed[cut]);
            computed[..cut].iter().copied().filter(move |&at| last_use[at] >= first_late)
        };
        let middle = computed.len() / 2;
        let cuts = middle.div_ceil(2)..=middle + middle / 2;
        let cut = cuts.min_by_key(|&cut| (crossing(cut).count(), cut.abs_diff(middle)))?;

        let (mut early, late): (Vec<_>, Vec<_>) =
            results.into_iter().partition(|&(step, _)| step < computed[cut]);
        let bounds = self.bounds(slots);
        early.iter().for_each(|&(step, slot)| slots[slot].bounds = bounds[step]);
        for step in crossing(cut) {
            if !early.iter().any(|&(result, _)| result == step) {
                early.push((step, slots.len()));
                slots.push(Slot::holding(bounds[step]));
            }
        }
        let handed: Vec<_> =
            early.iter().copied().filter(|(step, _)| computed.contains(step)).collect();
        Some([self.between(&[], &early), self.between(&handed, &late)])
    }
}

/// What `accept` makes of each of the parts that `part` is cut into, in the order in which they
/// run. The tensors between them join `slots`.
pub(crate) fn split<T>(
    part: Part,
    slots: &mut Vec<Slot>,
    accept: impl Fn(&Part, &[Slot]) -> Option<T>,
) -> Option<Vec<(Part, T)>> {
    let (mut waiting, mut accepted) = (vec![part], Vec::new());
    while let Some(part) = waiting.pop() {
        match accept(&part, slots) {
            Some(made) => accepted.push((part, made)),
            None => waiting.extend(part.halves(slots)?.into_iter().rev()),
        }
    }
    Some(accepted)
}
