//! Between the released types and those of `lacuna_graph`.

use std::collections::HashSet;

use lacuna_graph as new;

use super::types as old;
use super::{Edge, Graph, Kind, Multiplier, Node, Op, Range, Tensor, Window};

/// Converts both ways between structs whose fields are the same.
macro_rules! twins {
    ($($name:ident { $($field:ident),* })*) => {$(
        impl From<$name> for new::$name {
            fn from($name { $($field),* }: $name) -> Self {
                Self { $($field),* }
            }
        }

        impl From<new::$name> for $name {
            fn from(new::$name { $($field),* }: new::$name) -> Self {
                Self { $($field),* }
            }
        }
    )*};
}
twins! {
    Multiplier { q, exponent }
    Range { min, max }
    Window { kernel, stride, dilation, pad }
}

/// Converts the operators that both enums have, then tries the `others`.
macro_rules! operators {
    ($op:expr, $from:ident => $to:ident, $($others:tt)*) => {{
        let convert = |filters: $from::Filters| $to::Filters {
            weights: filters.weights,
            bias: filters.bias,
            multipliers: filters.multipliers.into_iter().map(Into::into).collect(),
            range: filters.range.into(),
        };
        match $op {
            $from::Op::Conv { window, filters } => {
                $to::Op::Conv { window: window.into(), filters: convert(filters) }
            }
            $from::Op::Depthwise { window, filters } => {
                $to::Op::Depthwise { window: window.into(), filters: convert(filters) }
            }
            $from::Op::Dense { filters } => $to::Op::Dense { filters: convert(filters) },
            $from::Op::Add { subtract, left_shift, input_multipliers, multiplier, range } => {
                $to::Op::Add {
                    subtract,
                    left_shift,
                    input_multipliers: input_multipliers.map(Into::into),
                    multiplier: multiplier.into(),
                    range: range.into(),
                }
            }
            $from::Op::Mul { multiplier, range } => {
                $to::Op::Mul { multiplier: multiplier.into(), range: range.into() }
            }
            $from::Op::Mean { axes, multiplier } => {
                $to::Op::Mean { axes, multiplier: multiplier.into() }
            }
            $from::Op::Lookup { table } => $to::Op::Lookup { table },
            $from::Op::Softmax { exponentials } => $to::Op::Softmax { exponentials },
            $from::Op::Reshape => $to::Op::Reshape,
            $from::Op::Concat { axis } => $to::Op::Concat { axis },
            $from::Op::Transpose { permutation } => $to::Op::Transpose { permutation },
            $from::Op::Slice { begin, step, size } => $to::Op::Slice { begin, step, size },
            $($others)*
        }
    }};
}

fn widen_op(op: Op) -> new::Op {
    let wide = |range: Range| new::Range::from(range).wide();
    operators!(op, old => new,
        Op::AveragePool { window, range } => {
            new::Op::AveragePool { window: window.into(), range: wide(range) }
        }
        Op::MaxPool { window, range } => {
            new::Op::MaxPool { window: window.into(), range: wide(range) }
        }
        Op::Pad { before, value } => new::Op::Pad { before, value: value.into() },
        Op::ResizeNearest { rows, columns } => {
            new::Op::Take { picks: vec![(2, columns), (1, rows)] }
        }
    )
}

fn narrow_node(graph: &new::Graph, node: &new::Node) -> Option<Node> {
    let mut tensors = node.inputs.iter().chain(&node.outputs).map(|&id| &graph.tensors[id]);
    let are_images = tensors.clone().all(|tensor| tensor.shape.len() == 4);
    tensors.all(|tensor| tensor.kind == new::Kind::Int8).then_some(())?;
    let op = operators!(node.op.clone(), new => old,
        new::Op::AveragePool { window, range } => {
            Op::AveragePool { window: window.into(), range: range.narrow().into() }
        }
        new::Op::MaxPool { window, range } => {
            Op::MaxPool { window: window.into(), range: range.narrow().into() }
        }
        new::Op::Pad { before, value } => Op::Pad { before, value: value as i8 },
        new::Op::Take { picks } => match <[_; 2]>::try_from(picks) {
            Ok([(2, columns), (1, rows)]) if are_images => Op::ResizeNearest { rows, columns },
            _ => return None,
        },
        _ => return None,
    );
    let (index, name, inputs) = (node.index, node.name, node.inputs.clone());
    Some(Node { index, name, inputs, output: node.output(), op })
}

fn widen_tensor(tensor: &Tensor) -> new::Tensor {
    let kind = match tensor.kind {
        Kind::Int8 => new::Kind::Int8,
        Kind::Uint8 => new::Kind::Uint8,
        Kind::Float32 => new::Kind::Float32,
        Kind::Other => new::Kind::Other,
    };
    let mut wide = new::Tensor::new(kind, &tensor.shape, tensor.scale, tensor.zero_point);
    (wide.name, wide.constant) = (tensor.name.clone(), tensor.constant.clone());
    wide
}

fn narrow_tensor(tensor: &new::Tensor) -> Tensor {
    let new::Tensor { name, shape, scale, zero_point, constant, .. } = tensor.clone();
    let kind = match tensor.kind {
        new::Kind::Int8 => Kind::Int8,
        new::Kind::Uint8 => Kind::Uint8,
        new::Kind::Float32 => Kind::Float32,
        _ => Kind::Other,
    };
    Tensor { name, shape, kind, scale, zero_point, constant }
}

/// The graph without its nodes.
pub fn boundary(graph: &Graph) -> new::Graph {
    let edge = |edge: &Edge| new::Edge::new(edge.position, edge.index, edge.name, edge.outer);
    let mut wide = new::Graph::default();
    wide.tensors = graph.tensors.iter().map(widen_tensor).collect();
    (wide.inputs, wide.outputs) = (graph.inputs.clone(), graph.outputs.clone());
    wide.input_edges = graph.input_edges.iter().map(edge).collect();
    wide.output_edges = graph.output_edges.iter().map(edge).collect();
    wide
}

/// A graph of `node` and its own tensors.
pub fn alone(graph: &Graph, node: &Node) -> new::Graph {
    let mut wide = new::Graph::default();
    let mut add = |&id: &usize| wide.add(widen_tensor(&graph.tensors[id]));
    let inputs: Vec<_> = node.inputs.iter().map(&mut add).collect();
    let (outputs, op) = ([add(&node.output)], widen_op(node.op.clone()));
    wide.nodes.push(new::Node::new(node.index, node.name, &inputs, &outputs, op));
    wide
}

impl From<&Graph> for new::Graph {
    fn from(graph: &Graph) -> Self {
        let node = |Node { index, name, inputs, output, op }: &Node| {
            new::Node::new(*index, name, inputs, &[*output], widen_op(op.clone()))
        };
        let mut wide = boundary(graph);
        wide.nodes = graph.nodes.iter().map(node).collect();
        wide
    }
}

/// What the released types can hold of `graph`, and the operators that they cannot.
pub fn narrow(graph: &new::Graph) -> (Graph, HashSet<usize>) {
    let (mut nodes, mut left_out) = (Vec::new(), HashSet::new());
    for operator in graph.operators() {
        match operator.iter().map(|node| narrow_node(graph, node)).collect::<Option<Vec<_>>>() {
            Some(narrowed) => nodes.extend(narrowed),
            None => drop(left_out.insert(operator[0].index)),
        }
    }
    let tensors: Vec<_> = graph.tensors.iter().map(narrow_tensor).collect();
    let edge = |&new::Edge { position, index, name, outer, .. }: &new::Edge| Edge {
        position,
        index,
        name,
        kind: tensors[outer].kind,
        outer,
    };
    let [input_edges, output_edges] =
        [&graph.input_edges, &graph.output_edges].map(|edges| edges.iter().map(edge).collect());
    let (inputs, outputs) = (graph.inputs.clone(), graph.outputs.clone());
    (Graph { tensors, nodes, inputs, outputs, input_edges, output_edges }, left_out)
}
