//! Conversions between the model's declared inputs and outputs and the graph's tensors.

use crate::{Bytes, Graph, Kind, Multiplier, Tensor};

/// A conversion at the model's boundary, which the host applies.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// Which of the graph's inputs or outputs it converts.
    pub position: usize,
    /// The operator's position in the file.
    pub index: usize,
    pub name: &'static str,
    /// The tensor that the file declares: float32, uint8 or int64.
    pub outer: usize,
    pub conversion: Conversion,
}

/// What an [`Edge`] does.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Conversion {
    /// The same reals in another type.
    Type,
    /// Along the last axis of a float32 output, after the edge before it in the list.
    Softmax { beta: f32 },
    /// As `Softmax`.
    LogSoftmax,
}

impl Conversion {
    fn apply(self, row: &mut [f32]) {
        let largest = row.iter().copied().fold(f32::MIN, f32::max);
        let sum = |beta: f32| row.iter().map(|x| ((x - largest) * beta).exp()).sum::<f32>();
        match self {
            Self::Type => {}
            Self::Softmax { beta } => {
                let sum = sum(beta);
                row.iter_mut().for_each(|x| *x = ((*x - largest) * beta).exp() / sum);
            }
            Self::LogSoftmax => {
                let log = sum(1.0).ln();
                row.iter_mut().for_each(|x| *x = *x - largest - log);
            }
        }
    }
}

impl Edge {
    pub fn new(position: usize, index: usize, name: &'static str, outer: usize) -> Self {
        Self { position, index, name, outer, conversion: Conversion::Type }
    }
}

fn requantize(from: &Tensor, to: &Tensor) -> impl Fn(i32) -> i32 + use<> {
    let (multiplier, from, to) = (Multiplier::between(from, to), from.zero_point, to.zero_point);
    move |value| multiplier.apply(value - from).saturating_add(to)
}

impl Graph {
    /// Input `position` as the file declares it.
    pub fn declared_input(&self, position: usize) -> &Tensor {
        let edge = self.input_edges.iter().find(|edge| edge.position == position);
        &self.tensors[edge.map_or(self.inputs[position], |edge| edge.outer)]
    }

    /// Output `position` as the file declares it.
    pub fn declared_output(&self, position: usize) -> &Tensor {
        let edge = self.output_edges.iter().rfind(|edge| edge.position == position);
        &self.tensors[edge.map_or(self.outputs[position], |edge| edge.outer)]
    }

    /// Quantises real values for input `position`, whatever its declared type. Values out of
    /// range saturate, and NaN becomes zero.
    pub fn quantize_input(&self, position: usize, reals: &[f32]) -> Bytes {
        let (outer, inner) = (self.declared_input(position), &self.tensors[self.inputs[position]]);
        let requantize = requantize(outer, inner);
        inner.kind.encode(reals.iter().map(|&real| match outer.kind {
            Kind::Uint8 => requantize(Kind::Uint8.range().clamp(outer.quantize(real))),
            _ => inner.quantize(real),
        }))
    }

    /// Converts the stored values of a uint8 input; `None` if the input has another type.
    pub fn input_from_uint8(&self, position: usize, values: &[u8]) -> Option<Bytes> {
        let (outer, inner) = (self.declared_input(position), &self.tensors[self.inputs[position]]);
        let stored = values.iter().map(|&value| value.into()).map(requantize(outer, inner));
        (outer.kind == Kind::Uint8).then(|| inner.kind.encode(stored))
    }

    /// The real values that output `position` stands for; a float32 output's exact values.
    pub fn dequantize_output(&self, position: usize, value: &[i8]) -> Vec<f32> {
        let inner = &self.tensors[self.outputs[position]];
        let stored = inner.kind.decode(value).into_iter();
        let mut reals: Vec<_> = stored.map(|stored| inner.dequantize(stored)).collect();
        for edge in self.output_edges.iter().filter(|edge| edge.position == position) {
            reals.chunks_mut(inner.channels()).for_each(|row| edge.conversion.apply(row));
        }
        reals
    }

    /// The stored values of a uint8 output; `None` if the output has another type.
    pub fn output_to_uint8(&self, position: usize, value: &[i8]) -> Option<Vec<u8>> {
        let (outer, inner) =
            (self.declared_output(position), &self.tensors[self.outputs[position]]);
        (outer.kind == Kind::Uint8).then(|| {
            let stored = inner.kind.decode(value).into_iter().map(requantize(inner, outer));
            stored.map(|stored| Kind::Uint8.range().clamp(stored) as u8).collect()
        })
    }
}
