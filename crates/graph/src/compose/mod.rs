//! Builds an operator out of nodes. Internal: for our readers and passes.
//!
//! Each method takes tensor ids, and returns the id of a new tensor. Callers check that shapes
//! agree.

mod products;
mod softmax;

use std::iter::zip;

pub use products::Sum;

use crate::formula::{Draft, Value};
use crate::{Graph, Kind, Multiplier, Node, Op, Reduction, Tensor, reference};

/// Appends nodes for the operator with this index and name.
pub struct Composer<'g> {
    pub graph: &'g mut Graph,
    pub index: usize,
    pub name: &'static str,
}

/// The shape that two shapes broadcast to, aligned at their last axes.
pub fn broadcast_shape(a: &[usize], b: &[usize]) -> Option<Vec<usize>> {
    let length = |shape: &[usize], from_end| shape.iter().rev().nth(from_end).copied().unwrap_or(1);
    (0..a.len().max(b.len()))
        .rev()
        .map(|from_end| match (length(a, from_end), length(b, from_end)) {
            (1, other) | (other, 1) => Some(other),
            (a, b) => (a == b).then_some(a),
        })
        .collect()
}

/// `function` of each stored element of `input`: a table if both types are a byte wide.
pub fn unary(input: Kind, output: Kind, function: impl Fn(Value) -> Value) -> Op {
    if input.width() == 1 && output.width() == 1 {
        let stored = |index: usize| input.range().clamp((index as i8).into());
        let entry = |index| output.range().clamp(function(stored(index).into()).known()) as i8;
        return Op::Lookup { table: Box::new(std::array::from_fn(entry)) };
    }
    let draft = Draft::default();
    Op::Formula(draft.finish(&[function(draft.input(0))]).0)
}

/// Replaces the nodes from `first` on that read only constants by their results.
pub fn fold_constants(graph: &mut Graph, first: usize) {
    for node in graph.nodes.split_off(first) {
        let inputs = node.inputs.iter().map(|&id| graph.tensors[id].constant.as_deref());
        let Some(inputs) = inputs.collect::<Option<Vec<_>>>() else {
            graph.nodes.push(node);
            continue;
        };
        for (&id, value) in zip(&node.outputs, reference::run_node(graph, &node, &inputs)) {
            graph.tensors[id].constant = Some(value);
        }
    }
}

impl Composer<'_> {
    pub fn tensor(&self, id: usize) -> &Tensor {
        &self.graph.tensors[id]
    }

    pub fn shape(&self, id: usize) -> Vec<usize> {
        self.tensor(id).shape.clone()
    }

    pub fn node(&mut self, inputs: &[usize], output: Tensor, op: Op) -> usize {
        let output = self.graph.add(output);
        self.graph.nodes.push(Node::new(self.index, self.name, inputs, &[output], op));
        output
    }

    /// Makes `result` the value of tensor `id`, which has as many bytes.
    pub fn assign(&mut self, id: usize, result: usize) {
        let is_newest = result + 1 == self.graph.tensors.len();
        let fits = self.tensor(result).shape == self.tensor(id).shape;
        match self.graph.nodes.last_mut() {
            // An unnamed tensor that this operator has just made has no other reader.
            Some(node)
                if is_newest && fits && node.index == self.index && node.outputs == [result] =>
            {
                node.outputs[0] = id;
                self.graph.tensors.pop();
            }
            _ => self.graph.nodes.push(Node::new(
                self.index,
                self.name,
                &[result],
                &[id],
                Op::Reshape,
            )),
        }
    }

    pub fn constant(&mut self, mut tensor: Tensor, values: impl IntoIterator<Item = i32>) -> usize {
        tensor.constant = Some(tensor.kind.encode(values));
        self.graph.add(tensor)
    }

    /// A formula's operand that varies along the first of `trailing + 1` last axes.
    pub fn along<'d>(&mut self, draft: &'d Draft, values: &[i32], trailing: usize) -> Value<'d> {
        if values.iter().all(|&value| value == values[0]) {
            return values[0].into();
        }
        let shape = [vec![values.len()], vec![1; trailing]].concat();
        draft.input(self.constant(Tensor::plain(Kind::Int32, &shape), values.iter().copied()))
    }

    /// [`Value::rescale`] with a multiplier for each channel.
    pub fn rescale<'d>(&mut self, draft: &'d Draft, x: Value<'d>, by: &[Multiplier]) -> Value<'d> {
        let mut part = |part: fn(&Multiplier) -> i32| {
            self.along(draft, &by.iter().map(part).collect::<Vec<_>>(), 0)
        };
        let shifted = x << part(|multiplier| multiplier.exponent.max(0));
        let high = shifted.multiply_high(part(|multiplier| multiplier.q));
        high.shift_right_rounded(part(|multiplier| (-multiplier.exponent).max(0)))
    }

    /// One node that computes each value into its tensor. The tensors have one shape.
    pub fn formulas<const N: usize>(
        &mut self,
        draft: &Draft,
        results: [(Tensor, Value); N],
    ) -> [usize; N] {
        let (formula, mut inputs) = draft.finish(&results.each_ref().map(|result| result.1));
        if inputs.is_empty() {
            inputs.push(self.constant(Tensor::plain(Kind::Int8, &[]), [0]));
        }
        let outputs = results.map(|(tensor, _)| self.graph.add(tensor));
        let op = Op::Formula(formula);
        self.graph.nodes.push(Node::new(self.index, self.name, &inputs, &outputs, op));
        outputs
    }

    pub fn formula(&mut self, draft: &Draft, output: Tensor, value: Value) -> usize {
        self.formulas(draft, [(output, value)])[0]
    }

    /// See [`unary`]. `like` gives the result's type and quantisation.
    pub fn map(&mut self, x: usize, like: &Tensor, function: impl Fn(Value) -> Value) -> usize {
        let op = unary(self.tensor(x).kind, like.kind, function);
        self.node(&[x], like.with_shape(&self.shape(x)), op)
    }

    /// The result keeps `axes`, with length one.
    pub fn reduce(&mut self, x: usize, axes: &[usize], reduction: Reduction) -> usize {
        let mut shape = self.shape(x);
        axes.iter().for_each(|&axis| shape[axis] = 1);
        let output = match reduction {
            Reduction::Sum => Tensor::plain(Kind::Int32, &shape),
            _ => self.tensor(x).with_shape(&shape),
        };
        self.node(&[x], output, Op::Reduce { axes: axes.to_vec(), reduction })
    }

    /// A node that only moves the values of `x`.
    pub fn moved(&mut self, x: usize, shape: &[usize], op: Op) -> usize {
        self.node(&[x], self.tensor(x).with_shape(shape), op)
    }

    pub fn reshape(&mut self, x: usize, shape: &[usize]) -> usize {
        if self.tensor(x).shape == shape { x } else { self.moved(x, shape, Op::Reshape) }
    }

    pub fn transpose(&mut self, x: usize, permutation: &[usize]) -> usize {
        let input = self.shape(x);
        let shape: Vec<_> = permutation.iter().map(|&axis| input[axis]).collect();
        if permutation.iter().filter(|&&axis| input[axis] > 1).is_sorted() {
            return self.reshape(x, &shape);
        }
        self.moved(x, &shape, Op::Transpose { permutation: permutation.to_vec() })
    }

    /// The box of `size` at `begin`.
    pub fn crop(&mut self, x: usize, begin: &[usize], size: &[usize]) -> usize {
        if self.tensor(x).shape == size {
            return x;
        }
        let op =
            Op::Slice { begin: begin.to_vec(), step: vec![1; size.len()], size: size.to_vec() };
        self.moved(x, size, op)
    }

    /// `length` positions along one axis.
    pub fn slice(&mut self, x: usize, axis: usize, start: usize, length: usize) -> usize {
        let mut size = self.shape(x);
        let mut begin = vec![0; size.len()];
        (begin[axis], size[axis]) = (start, length);
        self.crop(x, &begin, &size)
    }

    /// Places `x` at `before` in a tensor of `shape`.
    pub fn pad(&mut self, x: usize, before: &[usize], shape: &[usize], value: i32) -> usize {
        if self.tensor(x).shape == shape {
            return x;
        }
        self.moved(x, shape, Op::Pad { before: before.to_vec(), value })
    }

    pub fn concat(&mut self, parts: &[usize], axis: usize) -> usize {
        if let [only] = *parts {
            return only;
        }
        let mut shape = self.shape(parts[0]);
        shape[axis] = parts.iter().map(|&part| self.tensor(part).shape[axis]).sum();
        self.node(parts, self.tensor(parts[0]).with_shape(&shape), Op::Concat { axis })
    }

    /// See [`Op::Take`].
    pub fn take(&mut self, x: usize, mut picks: Vec<(usize, Vec<usize>)>) -> usize {
        let mut shape = self.shape(x);
        picks.retain(|(axis, sources)| !sources.iter().copied().eq(0..shape[*axis]));
        picks.iter().for_each(|(axis, sources)| shape[*axis] = sources.len());
        if picks.is_empty() { x } else { self.moved(x, &shape, Op::Take { picks }) }
    }

    /// Repeats `x` to fill `shape`, which has as many axes.
    pub fn tile(&mut self, x: usize, shape: &[usize]) -> usize {
        let repeat = |(axis, (&from, &to))| (axis, (0..to).map(|at: usize| at % from).collect());
        let picks = zip(&self.tensor(x).shape, shape).enumerate().rev().map(repeat).collect();
        self.take(x, picks)
    }
}
