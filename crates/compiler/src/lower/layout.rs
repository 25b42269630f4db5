//! Operators that only move values. Each is one or more strided copies of bytes, in which an element
//! of any type is a last axis.

use super::Lowering;
use crate::task::{BufferId, Finish, Function, View};
use lacuna_graph::Node;
use lacuna_isa::VectorOp;

/// `count` outputs, `period` apart from `first`, whose sources are `step` apart.
#[derive(Debug, PartialEq)]
struct Progression {
    first: usize,
    period: usize,
    count: usize,
    step: isize,
}

/// Covers an index map with few progressions: interleaved ones if it is periodic, as for a whole
/// scale factor, and otherwise consecutive ones.
fn progressions(sources: &[usize]) -> Vec<Progression> {
    let step = |at: usize, period: usize| {
        sources.get(at + period).map_or(0, |&next| next as isize - sources[at] as isize)
    };
    let mut runs = Vec::new();
    let mut first = 0;
    while first < sources.len() {
        let count =
            1 + (first..sources.len() - 1).take_while(|&at| step(at, 1) == step(first, 1)).count();
        runs.push(Progression { first, period: 1, count, step: step(first, 1) });
        first += count;
    }
    let repeats =
        |&period: &usize| (0..sources.len() - period).all(|at| step(at, period) == step(0, period));
    let Some(period) = (2..runs.len().min(64)).find(repeats) else {
        return runs;
    };
    let phase = |first| Progression {
        first,
        period,
        count: (sources.len() - first).div_ceil(period),
        step: step(0, period),
    };
    (0..period).map(phase).collect()
}

impl Lowering<'_, '_> {
    /// `shape`, then the bytes of an element of `node`.
    fn in_bytes(&self, node: &Node, shape: &[usize]) -> Vec<usize> {
        [shape, &[self.tensor(node.output()).kind.width()]].concat()
    }

    /// The bytes of an operand of `node`, and their shape.
    fn bytes(&mut self, node: &Node, tensor: usize) -> (View, Vec<usize>) {
        let shape = self.in_bytes(node, &self.tensor(tensor).shape);
        (View::dense(self.buffer(tensor), &shape), shape)
    }

    pub(super) fn pad_node(&mut self, node: &Node, before: &[usize], value: i32) {
        let [(source, inner), (destination, outer)] =
            [node.inputs[0], node.output()].map(|tensor| self.bytes(node, tensor));
        let value = self.tensor(node.output()).kind.encode([value]);
        let before = [before, &[0]].concat();
        self.pad((source.buffer, &inner), (destination.buffer, &outer), &before, &value);
    }

    /// `value` is one byte, or one for each position of the last axis.
    fn fill(&mut self, shape: &[usize], destination: View, value: &[i8]) {
        if value.iter().all(|&byte| byte == value[0]) {
            let constant = Function { bias: value[0].into(), ..Function::plain(VectorOp::Sum) };
            return self.apply(shape, vec![], destination, constant, Finish::NONE);
        }
        let last = shape.len() - 1;
        for (at, &byte) in value.iter().enumerate().take(shape[last]) {
            let one_byte = [&shape[..last], &[1]].concat();
            self.fill(&one_byte, destination.clone().stepping(last, at, 1), &[byte]);
        }
    }

    pub(super) fn pad(
        &mut self,
        (source, inner): (BufferId, &[usize]),
        (destination, outer): (BufferId, &[usize]),
        before: &[usize],
        value: &[i8],
    ) {
        let mut rest = (outer.to_vec(), View::dense(destination, outer));
        for axis in 0..outer.len() {
            let end = before[axis] + inner[axis];
            for (start, length) in [(0, before[axis]), (end, outer[axis] - end)] {
                rest.0[axis] = length;
                self.fill(&rest.0, rest.1.clone().stepping(axis, start, 1), value);
            }
            rest.0[axis] = inner[axis];
            rest.1 = rest.1.stepping(axis, before[axis], 1);
        }
        self.copy(inner, View::dense(source, inner), rest.1);
    }

    pub(super) fn concatenate(&mut self, node: &Node, axis: usize) {
        let mut start = 0;
        for &input in &node.inputs {
            let (source, shape) = self.bytes(node, input);
            let destination = self.bytes(node, node.output()).0.stepping(axis, start, 1);
            self.copy(&shape, source, destination);
            start += shape[axis];
        }
    }

    pub(super) fn transpose(&mut self, node: &Node, permutation: &[usize]) {
        let (source, shape) = self.bytes(node, node.inputs[0]);
        let destination = self.buffer(node.output());
        self.permute(source, &shape, &[permutation, &[permutation.len()]].concat(), destination);
    }

    pub(super) fn permute(
        &mut self,
        mut source: View,
        shape: &[usize],
        order: &[usize],
        destination: BufferId,
    ) {
        source.strides = order.iter().map(|&axis| source.strides[axis]).collect();
        let shape: Vec<usize> = order.iter().map(|&axis| shape[axis]).collect();
        self.copy(&shape, source, View::dense(destination, &shape));
    }

    pub(super) fn slice(&mut self, node: &Node, begin: &[usize], step: &[isize], size: &[usize]) {
        let source = self.bytes(node, node.inputs[0]).0.sliced(begin, step, size);
        let shape = self.in_bytes(node, size);
        let destination = View::dense(self.buffer(node.output()), &shape);
        self.copy(&shape, source, destination);
    }

    pub(super) fn take(
        &mut self,
        node: &Node,
        picks: &[(usize, Vec<usize>)],
    ) -> Result<(), String> {
        let (mut source, mut shape) = self.bytes(node, node.inputs[0]);
        for (round, &(axis, ref sources)) in (1..).zip(picks) {
            shape[axis] = sources.len();
            let buffer = if round == picks.len() {
                self.buffer(node.output())
            } else {
                self.temporary(&shape)
            };
            let destination = View::dense(buffer, &shape);
            let progressions = progressions(sources);
            self.make_room(progressions.len())?;
            for Progression { first, period, count, step } in progressions {
                let mut part = shape.clone();
                part[axis] = count;
                let from = source.clone().stepping(axis, sources[first], step);
                self.copy(&part, from, destination.clone().stepping(axis, first, period as isize));
            }
            source = destination;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doubling_is_two_interleaved_copies() {
        let sources: Vec<usize> = (0..20).map(|i| i / 2).collect();
        let phase = |first| Progression { first, period: 2, count: 10, step: 1 };
        assert_eq!(progressions(&sources), [phase(0), phase(1)]);
    }
}
