//! Integer kernels that give the same bytes as TensorFlow Lite Micro's reference kernels.

mod arithmetic;
mod layout;
mod windowed;

use std::iter::zip;

use crate::{Graph, Multiplier, Node, Op, Range, Tensor};

/// Runs one inference, and returns the value of every tensor that has one, by id.
///
/// # Panics
/// If `inputs` differ from the graph's in number or in length.
pub fn run(graph: &Graph, inputs: &[&[i8]]) -> Vec<Option<Vec<i8>>> {
    assert_eq!(inputs.len(), graph.inputs.len(), "number of inputs");
    let mut values: Vec<_> = graph.tensors.iter().map(|tensor| tensor.constant.clone()).collect();
    for (&id, input) in zip(&graph.inputs, inputs) {
        assert_eq!(input.len(), graph.tensors[id].elements(), "length of tensor {id}");
        values[id] = Some(input.to_vec());
    }
    for node in &graph.nodes {
        let value = |&id: &usize| values[id].as_deref().expect("nodes are in order");
        let inputs: Vec<_> = node.inputs.iter().map(value).collect();
        values[node.output] = Some(run_node(graph, node, &inputs));
    }
    values
}

/// Computes one node's output from a value for each of `node.inputs`, constants included.
///
/// # Panics
/// If `inputs` differ from the node's in number or in length.
pub fn run_node(graph: &Graph, node: &Node, inputs: &[&[i8]]) -> Vec<i8> {
    assert_eq!(inputs.len(), node.inputs.len(), "number of inputs");
    let operands: Vec<_> = zip(&node.inputs, inputs)
        .map(|(&id, values)| {
            let tensor = &graph.tensors[id];
            assert_eq!(values.len(), tensor.elements(), "length of tensor {id}");
            Operand { tensor, values }
        })
        .collect();
    let (input, output) = (operands[0], &graph.tensors[node.output]);
    match &node.op {
        Op::Conv { window, filters } => windowed::conv(input, window, filters, output),
        Op::Depthwise { window, filters } => windowed::depthwise(input, window, filters, output),
        Op::Dense { filters } => windowed::dense(input, filters, output),
        Op::AveragePool { window, range } => windowed::average_pool(input, window, *range, output),
        Op::MaxPool { window, range } => windowed::max_pool(input, window, *range, output),
        Op::Add { subtract, left_shift, input_multipliers: [first, second], multiplier, range } => {
            arithmetic::broadcast(input, operands[1], output, |a, b| {
                let (a, b) = (first.apply(a << left_shift), second.apply(b << left_shift));
                let sum = if *subtract { a - b } else { a + b };
                requantize(sum, *multiplier, output, *range)
            })
        }
        Op::Mul { multiplier, range } => {
            arithmetic::broadcast(input, operands[1], output, |a, b| {
                requantize(a * b, *multiplier, output, *range)
            })
        }
        Op::Mean { axes, multiplier } => arithmetic::mean(input, axes, *multiplier, output),
        Op::Softmax { exponentials } => arithmetic::softmax(input, exponentials),
        Op::Lookup { table } => input.values.iter().map(|&x| table[usize::from(x as u8)]).collect(),
        Op::Reshape => input.values.to_vec(),
        Op::Pad { before, value } => layout::pad(input, before, *value, output),
        Op::Concat { axis } => layout::concat(&operands, *axis, output),
        Op::Transpose { permutation } => layout::transpose(input, permutation, output),
        Op::Slice { begin, step, size } => layout::slice(input, begin, step, size),
        Op::ResizeNearest { rows, columns } => layout::resize(input, rows, columns),
    }
}

#[derive(Clone, Copy)]
struct Operand<'a> {
    tensor: &'a Tensor,
    values: &'a [i8],
}

impl Operand<'_> {
    /// The values less the zero point.
    fn centred(self) -> Vec<i16> {
        let zero_point = self.tensor.zero_point as i16;
        self.values.iter().map(|&x| i16::from(x).wrapping_sub(zero_point)).collect()
    }
}

/// From an accumulator to a stored value of `output`.
#[inline]
pub(crate) fn requantize(sum: i32, multiplier: Multiplier, output: &Tensor, range: Range) -> i8 {
    range.clamp(multiplier.apply(sum).saturating_add(output.zero_point))
}
