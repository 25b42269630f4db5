//! The plainest statement of what each [`Op`] computes. Hardware is compared with it.

mod arithmetic;
mod layout;
mod windowed;

use std::iter::zip;
use std::marker::PhantomData;

use num_traits::{AsPrimitive, PrimInt};

use crate::tensor::elements;
use crate::{Bytes, Graph, Kind, Multiplier, Node, Op, Range, Tensor};

/// Runs one inference from the initial state, and returns the value of every tensor that has
/// one, by id.
///
/// # Panics
/// If `inputs` differ from the graph's in number or in length.
pub fn run(graph: &Graph, inputs: &[&[i8]]) -> Vec<Option<Bytes>> {
    step(graph, inputs, &mut graph.initial_state())
}

/// As [`run`], from `state`, which it advances.
///
/// # Panics
/// If `inputs` or `state` differ from the graph's in number or in length.
pub fn step(graph: &Graph, inputs: &[&[i8]], state: &mut [Bytes]) -> Vec<Option<Bytes>> {
    assert_eq!(inputs.len(), graph.inputs.len(), "number of inputs");
    assert_eq!(state.len(), graph.state.len(), "number of states");
    let mut values: Vec<_> = graph.tensors.iter().map(|tensor| tensor.constant.clone()).collect();
    let held = zip(&graph.state, &*state).map(|(state, value)| (state.current, &value[..]));
    for (id, value) in zip(graph.inputs.iter().copied(), inputs.iter().copied()).chain(held) {
        assert_eq!(value.len(), graph.tensors[id].bytes(), "length of tensor {id}");
        values[id] = Some(value.to_vec());
    }
    for node in &graph.nodes {
        let value = |&id: &usize| values[id].as_deref().expect("nodes are in order");
        let inputs: Vec<_> = node.inputs.iter().map(value).collect();
        for (&id, value) in zip(&node.outputs, run_node(graph, node, &inputs)) {
            values[id] = Some(value);
        }
    }
    for (state, value) in zip(&graph.state, state) {
        value.clone_from(values[state.next].as_ref().expect("the next state has a value"));
    }
    values
}

/// Computes a node's outputs from a value for each of `node.inputs`, constants included.
///
/// # Panics
/// If `inputs` differ from the node's in number or in length.
pub fn run_node(graph: &Graph, node: &Node, inputs: &[&[i8]]) -> Vec<Bytes> {
    assert_eq!(inputs.len(), node.inputs.len(), "number of inputs");
    for (&id, value) in zip(&node.inputs, inputs) {
        assert_eq!(value.len(), graph.tensors[id].bytes(), "length of tensor {id}");
    }
    match graph.tensors[node.inputs[0]].kind {
        Kind::Int16 => kernel::<i16>(graph, node, inputs),
        Kind::Int32 => kernel::<i32>(graph, node, inputs),
        _ => kernel::<i8>(graph, node, inputs),
    }
}

/// `T` is the type of the first input.
fn kernel<T: Element>(graph: &Graph, node: &Node, values: &[&[i8]]) -> Vec<Bytes> {
    let tensor = |&id: &usize| &graph.tensors[id];
    let operand = |at: usize| Operand::<T> {
        tensor: tensor(&node.inputs[at]),
        bytes: values[at],
        element: PhantomData,
    };
    let (input, output) = (operand(0), tensor(&node.output()));
    vec![match &node.op {
        Op::Conv { window, filters } => windowed::conv(input, window, filters, output),
        Op::Depthwise { window, filters } => windowed::depthwise(input, window, filters, output),
        Op::Dense { filters } => windowed::dense(input, filters, output),
        Op::MatMul { multiplier } => windowed::matmul(input, operand(1), *multiplier, output),
        Op::AveragePool { window, range } => windowed::average_pool(input, window, *range, output),
        Op::MaxPool { window, range } => windowed::max_pool(input, window, *range, output),
        Op::Add { subtract, left_shift, input_multipliers: [first, second], multiplier, range } => {
            arithmetic::binary([input, operand(1)], output, |a, b| {
                let (a, b) = (first.apply(a << left_shift), second.apply(b << left_shift));
                let sum = if *subtract { a - b } else { a + b };
                requantize(sum, *multiplier, output, *range)
            })
        }
        Op::Mul { multiplier, range } => arithmetic::binary([input, operand(1)], output, |a, b| {
            requantize(a * b, *multiplier, output, *range)
        }),
        Op::Formula(formula) => {
            let inputs: Vec<_> = zip(node.inputs.iter().map(tensor), values.to_vec()).collect();
            let outputs: Vec<_> = node.outputs.iter().map(tensor).collect();
            return arithmetic::formula(formula, &inputs, &outputs);
        }
        Op::Mean { axes, multiplier } => arithmetic::mean(input, axes, *multiplier, output),
        Op::Reduce { axes, reduction } => arithmetic::reduce(input, axes, *reduction, output),
        Op::Lookup { table } => values[0].iter().map(|&x| table[usize::from(x as u8)]).collect(),
        Op::Softmax { exponentials } => arithmetic::softmax(input.tensor, values[0], exponentials),
        Op::Reshape => values[0].to_vec(),
        Op::Pad { before, value } => layout::pad(input, before, *value, output),
        Op::Concat { axis } => layout::concat(values, *axis, output),
        Op::Transpose { permutation } => layout::transpose(input, permutation),
        Op::Slice { begin, step, size } => layout::slice(input, begin, step, size),
        Op::Take { picks } => layout::take(input.tensor, values[0], picks),
        Op::Gather { axis } => {
            layout::gather(input.tensor, values[0], *axis, &Kind::Int32.decode(values[1]))
        }
    }]
}

/// A type that tensors hold.
trait Element: PrimInt + Into<i32> + AsPrimitive<i8> {
    /// Holds an element less its zero point. The narrower it is, the better sums vectorise.
    type Centred: PrimInt + AsPrimitive<i32>;

    fn truncate(value: i32) -> Self;
    fn decode(bytes: &[i8]) -> impl Iterator<Item = Self>;
    fn centre(self, zero_point: i32) -> Self::Centred;
}

macro_rules! elements {
    ($($stored:ty => $centred:ty),*) => {$(
        impl Element for $stored {
            type Centred = $centred;

            fn truncate(value: i32) -> Self {
                value.as_()
            }

            fn decode(bytes: &[i8]) -> impl Iterator<Item = Self> {
                elements(bytes)
            }

            fn centre(self, zero_point: i32) -> $centred {
                <$centred>::from(self).wrapping_sub(zero_point.as_())
            }
        }
    )*};
}
elements!(i8 => i16, i16 => i32, i32 => i32);

#[derive(Clone, Copy)]
struct Operand<'a, T> {
    tensor: &'a Tensor,
    bytes: &'a [i8],
    element: PhantomData<T>,
}

impl<T: Element> Operand<'_, T> {
    fn values(self) -> Vec<T> {
        T::decode(self.bytes).collect()
    }

    /// The values less the zero point.
    fn centred(self) -> Vec<T::Centred> {
        T::decode(self.bytes).map(|x| x.centre(self.tensor.zero_point)).collect()
    }
}

/// From an accumulator to a stored value of `output`.
#[inline]
pub(crate) fn requantize<T>(sum: i32, multiplier: Multiplier, output: &Tensor, range: Range<T>) -> T
where
    T: PrimInt + Into<i32> + 'static,
    i32: AsPrimitive<T>,
{
    range.clamp(multiplier.apply(sum).saturating_add(output.zero_point))
}
