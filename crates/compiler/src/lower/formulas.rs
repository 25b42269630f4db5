//! Formulas: on the vector unit where one of its commands does the job, and else on the vector core.

use super::Lowering;
use crate::formula::{Budget, Part, Slot, around, byte_table, simplify, split, tabulate};
use crate::kernel::Routine;
use crate::task::{Computation, Core, Finish, Function, View};
use lacuna_graph::formula::{Binary, Formula, Step};
use lacuna_graph::{Kind, Node, Op};
use lacuna_isa::VectorOp;
use std::rc::Rc;

/// The part of the SRAM that the tables of one task may take. Staging always has a quarter.
const TABLE_SHARE: usize = 8;
/// How many slices and reshapes an input is followed back through.
const MOST_LINKS: usize = 8;
/// Formulas whose routines are remembered, since a recurrent layer repeats its own for each step.
const REMEMBERED: usize = 16;

/// A formula's parts, and the slots that they use.
pub(super) struct Plan {
    formula: Formula,
    budget: Budget,
    given: Vec<Slot>,
    slots: Vec<Slot>,
    parts: Vec<(Part, Rc<Routine>)>,
}

/// A tensor that a formula reads or writes, with strides in bytes along the results' axes.
pub(super) type Operand = (View, Slot);

/// The same elements of `view` under shape `to`, if strides can say so.
fn reshaped(view: &View, from: &[usize], to: &[usize], width: usize) -> Option<View> {
    let moving = |shape: &[usize], view: &View| -> Vec<(usize, isize)> {
        shape.iter().copied().zip(view.strides.clone()).filter(|&(length, _)| length > 1).collect()
    };
    let (axes, packed) = (moving(from, view), |shape| View::of_elements(view.buffer, shape, width));
    if axes == moving(from, &packed(from)) {
        return Some(View { offset: view.offset, ..packed(to) });
    }
    let mut axes = axes.into_iter();
    let stride = |&length: &usize| match length {
        1 => Some(0),
        _ => axes.next().filter(|axis| axis.0 == length).map(|axis| axis.1),
    };
    Some(View { strides: to.iter().map(stride).collect::<Option<_>>()?, ..view.clone() })
}

impl Lowering<'_, '_> {
    pub(super) fn formula_node(&mut self, node: &Node, formula: &Formula) -> Result<(), String> {
        let shape = &self.tensor(node.output()).shape;
        let mut operands: Vec<_> = node.inputs.iter().map(|&id| self.input(id, shape)).collect();
        operands.extend(node.outputs.iter().map(|&id| self.output(id)));
        self.formula(formula, shape, operands)
    }

    /// `operands` are the inputs, then the outputs.
    pub(super) fn formula(
        &mut self,
        formula: &Formula,
        shape: &[usize],
        operands: Vec<Operand>,
    ) -> Result<(), String> {
        let (mut views, slots): (Vec<View>, Vec<Slot>) = operands.into_iter().unzip();
        let table_bytes = self.target.sram_bytes / TABLE_SHARE;
        let budget = Budget { elements: shape.iter().product(), table_bytes };
        let is_same = |plan: &&Rc<Plan>| {
            (&plan.formula, &plan.given, plan.budget) == (formula, &slots, budget)
        };
        let plan = match self.plans.iter().rev().take(REMEMBERED).find(is_same) {
            Some(plan) => plan.clone(),
            None => {
                let whole = simplify(formula, &slots);
                if self.on_vector_unit(&whole, shape, &views, &slots) {
                    return Ok(());
                }
                let (whole, given, mut slots) =
                    (tabulate(&whole, &slots, budget), slots.clone(), slots);
                let routine = |part: &Part, slots: &[Slot]| {
                    Routine::new(part, slots, table_bytes).map(Rc::new)
                };
                let parts = split(whole, &mut slots, routine)
                    .ok_or("its table does not fit; raise sram_kib")?;
                let plan = Rc::new(Plan { formula: formula.clone(), budget, given, slots, parts });
                self.plans.push(plan.clone());
                plan
            }
        };
        for slot in &plan.slots[views.len()..] {
            views.push(self.temporary_elements(shape, slot.kind.width()));
        }
        for (part, routine) in &plan.parts {
            let tables =
                routine.tables().iter().map(|table| self.constant(table.bytes.clone())).collect();
            let operands = part.inputs.iter().chain(&part.outputs);
            self.on_core(Core {
                shape: shape.to_vec(),
                views: operands.clone().map(|&slot| views[slot].clone()).collect(),
                widths: operands.map(|&slot| plan.slots[slot].kind.width()).collect(),
                sources: part.inputs.len(),
                computation: Computation::Map { routine: routine.clone(), tables },
            })?;
        }
        Ok(())
    }

    pub(super) fn copy_on_core(
        &mut self,
        shape: &[usize],
        source: View,
        destination: View,
    ) -> Result<(), String> {
        let slots = [Slot::any(Kind::Int8); 2];
        let copy = simplify(&Formula::new(vec![Step::Input(0)], vec![0]), &slots);
        let routine = Routine::new(&copy, &slots, 0).expect("a copy fits any core").into();
        self.on_core(Core {
            shape: shape.to_vec(),
            views: vec![source, destination],
            widths: vec![1; 2],
            sources: 1,
            computation: Computation::Map { routine, tables: vec![] },
        })
    }

    /// Whether it was one that the vector unit can do: a function of one byte, or the greater of two.
    fn on_vector_unit(
        &mut self,
        part: &Part,
        shape: &[usize],
        views: &[View],
        slots: &[Slot],
    ) -> bool {
        let sources: Vec<View> = part.inputs.iter().map(|&slot| views[slot].clone()).collect();
        let is_bytes =
            part.inputs.iter().chain(&part.outputs).all(|&at| slots[at].kind.width() == 1);
        let function = match (&part.formula.steps[..], &part.formula.results[..]) {
            ([Step::Input(_), Step::Input(_), Step::Binary(Binary::Max, ..)], [2])
                if is_bytes && sources[0].strides == sources[1].strides =>
            {
                Function::plain(VectorOp::Max)
            }
            _ => match byte_table(part, slots) {
                Some(table) => Function { table, ..Function::plain(VectorOp::TableSum) },
                None => return false,
            },
        };
        self.apply(shape, sources, views[part.outputs[0]].clone(), function, Finish::NONE);
        true
    }

    pub(super) fn output(&mut self, id: usize) -> Operand {
        (self.view(id), Slot::any(self.tensor(id).kind))
    }

    /// Tensor `id`, broadcast to `shape`. A constant takes the narrowest type that holds it.
    fn input(&mut self, id: usize, shape: &[usize]) -> Operand {
        let tensor = self.tensor(id);
        let (view, slot) = match &tensor.constant {
            Some(bytes) => {
                let values = tensor.kind.decode(bytes);
                let slot = Slot::holding(around(values.iter().map(|&value| value.into())));
                let buffer = self.constant(slot.kind.encode(values));
                (View::of_elements(buffer, &tensor.shape, slot.kind.width()), slot)
            }
            None => (self.uncopied(id, MOST_LINKS), Slot::any(tensor.kind)),
        };
        (view.broadcast(&tensor.shape, shape.len()), slot)
    }

    /// The elements of tensor `id`, read where they were before any slicing if they are adjacent
    /// there. A slice that nothing else reads is then never copied.
    fn uncopied(&mut self, id: usize, links: usize) -> View {
        let (tensor, width) = (self.tensor(id), self.tensor(id).kind.width());
        let producer = self.producers[id].filter(|_| links > 0);
        let found = producer.and_then(|node| {
            let source = self.tensor(node.inputs[0]);
            let (view, shape) = match &node.op {
                Op::Reshape if source.kind == tensor.kind => {
                    (self.uncopied(node.inputs[0], links - 1), &source.shape)
                }
                Op::Slice { begin, step, size } => {
                    (self.uncopied(node.inputs[0], links - 1).sliced(begin, step, size), size)
                }
                _ => return None,
            };
            let view = reshaped(&view, shape, &tensor.shape, width)?;
            let innermost = tensor.shape.iter().rposition(|&length| length > 1);
            innermost.is_none_or(|axis| view.strides[axis] == width as isize).then_some(view)
        });
        found.unwrap_or_else(|| self.view(id))
    }
}
