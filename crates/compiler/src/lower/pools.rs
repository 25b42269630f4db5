//! Poolings and means.

use super::Lowering;
use crate::scale::Scale;
use crate::task::{Finish, Function, Map, Reduction, Sliding, Work};
use lacuna_graph::{Multiplier, Node, Range as Clamp, Window};
use lacuna_isa::VectorOp;
use std::ops::Range;

/// Along one axis, the runs of positions whose windows hold equally many input values.
fn equal_coverage(
    window: Window,
    axis: usize,
    inputs: usize,
    outputs: usize,
) -> Vec<(Range<usize>, usize)> {
    let mut runs: Vec<(Range<usize>, usize)> = Vec::new();
    for position in 0..outputs {
        let (start, pad) = (position * window.stride[axis], window.pad[axis]);
        let covered =
            (start + window.kernel[axis]).min(pad + inputs).saturating_sub(start.max(pad));
        match runs.last_mut() {
            Some((run, count)) if *count == covered => run.end += 1,
            _ => runs.push((position..position + 1, covered)),
        }
    }
    runs
}

impl Lowering<'_, '_> {
    pub(super) fn max_pool(
        &mut self,
        node: &Node,
        window: Window,
        clamp: Clamp,
    ) -> Result<(), String> {
        self.make_room_for_batch(node)?;
        for (input, output) in self.maps(node.inputs[0]).into_iter().zip(self.maps(node.output())) {
            let (positions, finish) =
                ([0..output.shape[0], 0..output.shape[1]], Finish { clamp, ..Finish::NONE });
            let reduction = Reduction::Pool(Function::plain(VectorOp::Max));
            self.push(Work::Sliding(Sliding {
                input,
                output,
                positions,
                window,
                fill: i8::MIN,
                reduction,
                engine: None,
                finish,
            }));
        }
        Ok(())
    }

    /// The divisor is a command's parameter, so the edges are tasks of their own.
    pub(super) fn average_pool(
        &mut self,
        node: &Node,
        window: Window,
        clamp: Clamp,
    ) -> Result<(), String> {
        self.make_room_for_batch(node)?;
        for (input, output) in self.maps(node.inputs[0]).into_iter().zip(self.maps(node.output())) {
            let [rows, columns] = [0, 1]
                .map(|axis| equal_coverage(window, axis, input.shape[axis], output.shape[axis]));
            self.make_room(rows.len() * columns.len())?;
            for ((rows, height), (columns, width)) in
                rows.iter().flat_map(|r| columns.iter().map(move |c| (r, c)))
            {
                let scale = Scale::average((height * width).max(1))?;
                let reduction =
                    Reduction::Pool(Function { scale, ..Function::plain(VectorOp::Sum) });
                let (positions, finish) =
                    ([rows.clone(), columns.clone()], Finish { clamp, ..Finish::NONE });
                self.push(Work::Sliding(Sliding {
                    input,
                    output,
                    positions,
                    window,
                    fill: 0,
                    reduction,
                    engine: None,
                    finish,
                }));
            }
        }
        Ok(())
    }

    pub(super) fn mean(
        &mut self,
        node: &Node,
        axes: &[usize],
        multiplier: Multiplier,
    ) -> Result<(), String> {
        let tensor = self.tensor(node.inputs[0]);
        let count: usize = axes.iter().map(|&axis| tensor.shape[axis]).product();
        let function = Function {
            bias: -tensor.zero_point * count as i32,
            scale: Scale::new(multiplier, 255 * count as u64)?,
            ..Function::plain(VectorOp::Sum)
        };
        self.pool_axes(node, axes, function, self.finish(node, Clamp::FULL));
        Ok(())
    }

    /// A pooling over the middle axis of [outer, reduced, inner], after a transpose if need be.
    pub(super) fn pool_axes(
        &mut self,
        node: &Node,
        axes: &[usize],
        function: Function,
        finish: Finish,
    ) {
        let tensor = self.tensor(node.inputs[0]);
        let shape = &tensor.shape;
        let count: usize = axes.iter().map(|&axis| shape[axis]).product();
        let kept = tensor.elements() / count;
        let mut buffer = self.buffer(node.inputs[0]);
        let mut inner = axes.last().map_or(kept, |&last| shape[last + 1..].iter().product());
        if axes.windows(2).any(|pair| pair[1] != pair[0] + 1) {
            let others = (0..shape.len()).filter(|axis| !axes.contains(axis));
            let order: Vec<usize> = axes.iter().copied().chain(others).collect();
            let source = self.view(node.inputs[0]);
            (buffer, inner) = (self.temporary(shape), kept);
            self.permute(source, shape, &order, buffer);
        }
        let input = Map { buffer, first_pixel: 0, shape: [kept / inner, count, inner] };
        let output = Map {
            buffer: self.buffer(node.output()),
            first_pixel: 0,
            shape: [kept / inner, 1, inner],
        };
        let fill = if function.op == VectorOp::Max { i8::MIN } else { 0 };
        self.push(Work::Sliding(Sliding {
            input,
            output,
            positions: [0..kept / inner, 0..1],
            window: Window { kernel: [1, count], stride: [1, 1], dilation: [1, 1], pad: [0, 0] },
            fill,
            reduction: Reduction::Pool(function),
            engine: None,
            finish,
        }));
    }
}
