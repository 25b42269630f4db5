//! Reductions and gathers, and the products that no engine can take.

use super::Lowering;
use crate::formula::Slot;
use crate::kernel::{LONGEST_AXIS, Reducer};
use crate::task::{BufferId, Computation, Core, Finish, Function, View, boxes};
use lacuna_graph::formula::Draft;
use lacuna_graph::{Kind, Multiplier, Node, Reduction};
use lacuna_isa::VectorOp;

/// The part of the SRAM that the terms of one vector of results may take. Staging always has a quarter.
const TERMS_SHARE: usize = 8;
/// Along a last axis the vector unit takes a byte a cycle. The core is faster, but slow to end a row.
const LONGEST_ROW: usize = 32;
const VECTOR_LANES: usize = 16;
/// However small the SRAM, a product takes this many bytes of terms at once, to keep its tasks few.
const FEWEST_TERM_BYTES: usize = 1 << 15;

impl Lowering<'_, '_> {
    pub(super) fn reduce(
        &mut self,
        node: &Node,
        axes: &[usize],
        reduction: Reduction,
    ) -> Result<(), String> {
        let input = self.tensor(node.inputs[0]);
        let inner: usize = input.shape[axes.last().map_or(0, |last| last + 1)..].iter().product();
        let terms = input.elements() / self.tensor(node.output()).elements();
        let is_long_row = inner == 1 && terms > LONGEST_ROW;
        let suits_vector_unit =
            input.kind.width() == 1 && !(is_long_row && self.target.core().is_some());
        let on_vector_unit = match reduction {
            Reduction::Sum => Some((VectorOp::Sum, Finish { raw: true, ..Finish::NONE })),
            Reduction::Max => Some((VectorOp::Max, Finish::NONE)),
            _ => None,
        };
        if let Some((op, finish)) = on_vector_unit.filter(|_| suits_vector_unit) {
            self.pool_axes(node, axes, Function::plain(op), finish);
            return Ok(());
        }
        let destination = self.buffer(node.output());
        self.reduce_into(node.inputs[0], axes, reduction, destination)
    }

    /// A mean of int16 values: their sum, then its rescale.
    pub(super) fn wide_mean(
        &mut self,
        node: &Node,
        axes: &[usize],
        multiplier: Multiplier,
    ) -> Result<(), String> {
        let [input, output] = [node.inputs[0], node.output()].map(|id| self.tensor(id));
        let sums = self.temporary_elements(&output.shape, Kind::Int32.width());
        self.reduce_into(node.inputs[0], axes, Reduction::Sum, sums.buffer)?;
        let (draft, count) = (Draft::default(), input.elements() / output.elements());
        let centred = draft.input(0) - input.zero_point.wrapping_mul(count as i32);
        let (formula, _) = draft.finish(&[centred.rescale(multiplier) + output.zero_point]);
        let operands = vec![(sums, Slot::any(Kind::Int32)), self.output(node.output())];
        self.formula(&formula, &output.shape, operands)
    }

    /// A product of two tensors as sums of products of their elements, a few rows at a time.
    pub(super) fn product_on_core(
        &mut self,
        node: &Node,
        multiplier: Multiplier,
    ) -> Result<(), String> {
        let [left, right, output] =
            [node.inputs[0], node.inputs[1], node.output()].map(|id| self.tensor(id));
        let (depth, width) = (left.channels(), Kind::Int32.width());
        let [rows, columns] = [left, right].map(|tensor| tensor.shape[tensor.shape.len() - 2]);
        let batch = left.elements() / (rows * depth);
        let draft = Draft::default();
        let term = (draft.input(0) - left.zero_point) * (draft.input(1) - right.zero_point);
        let sum = match output.kind {
            Kind::Int32 => draft.input(2),
            _ => draft.input(2).rescale(multiplier) + output.zero_point,
        };
        let [term, sum] = [term, sum].map(|value| draft.finish(&[value]).0);

        let at_once =
            (self.target.sram_bytes / 4).max(FEWEST_TERM_BYTES) / (columns * depth * width);
        for part in boxes(&[0..batch, 0..rows], &[1, at_once.max(1)]) {
            let (origin, shape) =
                ([part[0].start, part[1].start, 0], [part[1].len(), columns, depth]);
            let mut matrix = |id: usize, shape: [usize; 2], origin: &[usize]| {
                let kind = self.tensor(id).kind;
                let whole =
                    View::of_elements(self.buffer(id), &[batch, shape[0], shape[1]], kind.width());
                let mut view = whole.from(origin);
                view.strides.remove(0);
                (view, Slot::any(kind))
            };
            let mut a = matrix(node.inputs[0], [rows, depth], &origin);
            let mut b = matrix(node.inputs[1], [columns, depth], &origin[..1]);
            let results = matrix(node.output(), [rows, columns], &origin);
            a.0.strides.insert(1, 0);
            b.0.strides.insert(0, 0);
            let [terms, sums] =
                [&shape[..], &shape[..2]].map(|shape| self.temporary_elements(shape, width));
            let any = Slot::any(Kind::Int32);
            self.formula(&term, &shape, vec![a, b, (terms.clone(), any)])?;
            let reducer = Reducer { reduction: Reduction::Sum, kind: Kind::Int32 };
            self.reduce_middle(terms.buffer, [shape[0] * columns, depth, 1], reducer, sums.buffer)?;
            self.formula(&sum, &shape[..2], vec![(sums, any), results])?;
        }
        Ok(())
    }

    /// Takes each run of adjacent `axes` in turn.
    fn reduce_into(
        &mut self,
        input: usize,
        axes: &[usize],
        reduction: Reduction,
        destination: BufferId,
    ) -> Result<(), String> {
        let (mut shape, mut source) = (self.tensor(input).shape.clone(), self.buffer(input));
        let mut reducer = Reducer { reduction, kind: self.tensor(input).kind };
        let runs = axes.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len());
        let runs: Vec<_> = runs.chain(axes.is_empty().then_some(0..0)).collect();
        for (at, run) in runs.iter().enumerate() {
            let parts = [&shape[..run.start], &shape[run.clone()], &shape[run.end..]];
            let [outer, count, inner] = parts.map(|part| part.iter().product());
            let results = match at + 1 == runs.len() {
                true => destination,
                false => self.temporary(&[outer, inner, reducer.result().width()]),
            };
            self.reduce_middle(source, [outer, count, inner], reducer, results)?;
            shape[run.clone()].fill(1);
            (source, reducer.kind) = (results, reducer.result());
        }
        Ok(())
    }

    /// The terms of a result must be in SRAM together, so too many are first reduced in batches.
    fn reduce_middle(
        &mut self,
        source: BufferId,
        [outer, count, inner]: [usize; 3],
        reducer: Reducer,
        destination: BufferId,
    ) -> Result<(), String> {
        let widths = vec![reducer.kind.width(), reducer.result().width()];
        let room = self.target.sram_bytes / TERMS_SHARE / (widths[0] * inner.min(VECTOR_LANES));
        let batch = room.clamp(2, LONGEST_AXIS).min(count);
        let batches = count.div_ceil(batch);
        let results = match batches {
            1 => destination,
            _ => self.temporary(&[outer, batches, inner, widths[1]]),
        };
        for (first, number, terms) in [(0, count / batch, batch), (count / batch, 1, count % batch)]
        {
            let mut from = View::of_elements(source, &[outer, count, inner], widths[0]).from(&[
                0,
                first * batch,
                0,
            ]);
            let mut to = View::of_elements(results, &[outer, batches, inner], widths[1])
                .from(&[0, first, 0]);
            from.strides.insert(1, from.strides[1] * batch as isize);
            to.strides.insert(2, 0);
            let mut shape = vec![outer, number, terms, inner];
            // The kernel loops over the last three axes, so the longer of the first two joins them.
            if outer > number {
                shape.swap(0, 1);
                [&mut from, &mut to].into_iter().for_each(|view| view.strides.swap(0, 1));
            }
            if terms > 0 {
                let computation = Computation::Reduce(reducer);
                self.on_core(Core {
                    shape,
                    views: vec![from, to],
                    widths: widths.clone(),
                    sources: 1,
                    computation,
                })?;
            }
        }
        match batches {
            1 => Ok(()),
            _ => {
                let reducer = Reducer { kind: reducer.result(), ..reducer };
                self.reduce_middle(results, [outer, batches, inner], reducer, destination)
            }
        }
    }

    pub(super) fn gather(&mut self, node: &Node, axis: usize) -> Result<(), String> {
        let (table, count) = (self.tensor(node.inputs[0]), self.tensor(node.inputs[1]).elements());
        let (planes, rows) = (table.shape[..axis].iter().product::<usize>(), table.shape[axis]);
        let bytes = table.bytes() / planes / rows;
        let index = Kind::Int32.width();
        let operands = [
            (node.inputs[0], [rows * bytes, 0, 1, bytes]),
            (node.inputs[1], [0, index, 0, 0]),
            (node.output(), [count * bytes, bytes, 1, 0]),
        ];
        let views = operands.map(|(id, strides)| View {
            buffer: self.buffer(id),
            offset: 0,
            strides: strides.map(|stride| stride as isize).into(),
        });
        self.on_core(Core {
            shape: vec![planes, count, bytes, rows],
            views: views.into(),
            widths: vec![1, index, 1],
            sources: 2,
            computation: Computation::Gather,
        })
    }
}
