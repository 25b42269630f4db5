//! Products of two computed tensors, on an engine that takes one of them as its weights.
//!
//! Weights have no zero point, so Σ a (b − z) is taken as Σ a b + Σ a (−z): the left operand is read
//! again for a further pass, against weights that are all −z.

use super::Lowering;
use crate::scale::Scale;
use crate::task::{BufferId, Factor, Map, Reduction, View, Weights};
use lacuna_graph::{Kind, Multiplier, Node, Op, Window};
use lacuna_isa::{COUNT_BITS, OFFSET_BITS};
use std::rc::Rc;

impl Lowering<'_, '_> {
    pub(super) fn product(&mut self, node: &Node, multiplier: Multiplier) -> Result<(), String> {
        let [left, right] = [0, 1].map(|side| self.tensor(node.inputs[side]));
        let (depth, output) = (left.channels(), self.tensor(node.output()));
        let [rows, columns] = [left, right].map(|tensor| tensor.shape[tensor.shape.len() - 2]);
        let batch = left.elements() / (rows * depth);
        self.make_room(batch)?;
        let (passes, offset) = match right.zero_point {
            0 => (1, 0),
            -128 => (3, 64),
            zero => (2, -zero as i8),
        };
        let terms = passes * depth.next_multiple_of(self.target.lanes);
        let is_too_large = terms > 1 << COUNT_BITS || terms * columns >= 1 << (OFFSET_BITS - 1);
        if is_too_large || !self.target.takes_factors() {
            return self.product_on_core(node, multiplier);
        }
        let scale = match output.kind {
            Kind::Int32 => Scale::ONE,
            _ => Scale::new(multiplier, 255 * 255 * depth as u64)?,
        };
        let factors = self.by_depth(node.inputs[1], [batch, columns, depth]);
        let window = Window { kernel: [passes, 1], stride: [1, 1], dilation: [0, 1], pad: [0, 0] };
        for index in 0..batch {
            let map = |buffer, rows: usize, channels| Map {
                buffer,
                first_pixel: index * rows,
                shape: [rows, 1, channels],
            };
            let weights = Weights {
                values: &[],
                bias: vec![0; columns],
                scales: vec![scale; columns],
                density: 1.0,
                factor: Some(Factor { map: map(factors, depth, columns), offset }),
            };
            let input = map(self.buffer(node.inputs[0]), rows, depth);
            let output = map(self.buffer(node.output()), rows, columns);
            self.slide(node, [(input, output)], window, Reduction::Conv(Rc::new(weights)))?;
        }
        Ok(())
    }

    /// A buffer that holds `tensor`, of `shape`, with its last two axes swapped.
    fn by_depth(&mut self, tensor: usize, shape: [usize; 3]) -> BufferId {
        let mut source = tensor;
        while let Some(Node { op: Op::Reshape, inputs, .. }) = self.producers[source] {
            source = inputs[0];
        }
        if let Some(Node { op: Op::Transpose { permutation }, inputs, .. }) = self.producers[source]
            && self.tensor(source).shape.ends_with(&shape[1..])
        {
            let (mut undone, last) = (permutation.clone(), permutation.len() - 1);
            undone.swap(last - 1, last);
            if undone.is_sorted() {
                return self.buffer(inputs[0]);
            }
            let (view, swapped) = (self.view(inputs[0]), self.temporary(&shape));
            self.permute(view, &self.tensor(inputs[0]).shape, &undone, swapped);
            return swapped;
        }
        let (view, swapped) = (View::dense(self.buffer(tensor), &shape), self.temporary(&shape));
        self.permute(view, &shape, &[0, 2, 1], swapped);
        swapped
    }
}
