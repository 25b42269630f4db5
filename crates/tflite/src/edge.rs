//! Conversions between the model's declared inputs and outputs and the graph's int8 tensors.

use crate::{Graph, Kind, Range, Tensor, rescale};

/// A QUANTIZE or DEQUANTIZE operator at the model's boundary, which the host applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// Which of the graph's inputs or outputs it converts.
    pub position: usize,
    /// The operator's position in the file.
    pub index: usize,
    pub name: &'static str,
    /// The type the file declares: [`Kind::Float32`] or [`Kind::Uint8`].
    pub kind: Kind,
    /// The tensor the file declares.
    pub outer: usize,
}

fn requantize(from: &Tensor, to: &Tensor) -> impl Fn(i32) -> i32 + use<> {
    let (multiplier, from, to) = (rescale::ratio(from, to), from.zero_point, to.zero_point);
    move |value| multiplier.apply(value - from).saturating_add(to)
}

fn clamp_to_uint8(value: i32) -> u8 {
    value.clamp(0, 255) as u8
}

impl Graph {
    /// Input `position` as the file declares it: int8, uint8 or float32.
    pub fn declared_input(&self, position: usize) -> &Tensor {
        let edge = self.input_edges.iter().find(|edge| edge.position == position);
        &self.tensors[edge.map_or(self.inputs[position], |edge| edge.outer)]
    }

    /// Output `position` as the file declares it: int8, uint8 or float32.
    pub fn declared_output(&self, position: usize) -> &Tensor {
        let edge = self.output_edges.iter().find(|edge| edge.position == position);
        &self.tensors[edge.map_or(self.outputs[position], |edge| edge.outer)]
    }

    /// Quantises real values for input `position`, whatever its declared type. Values out of
    /// range saturate, and NaN becomes zero.
    pub fn quantize_input(&self, position: usize, reals: &[f32]) -> Vec<i8> {
        let (outer, inner) = (self.declared_input(position), &self.tensors[self.inputs[position]]);
        let requantize = requantize(outer, inner);
        let convert = |&real: &f32| match outer.kind {
            Kind::Uint8 => requantize(clamp_to_uint8(rescale::quantize(outer, real)).into()),
            _ => rescale::quantize(inner, real),
        };
        reals.iter().map(convert).map(|value| Range::FULL.clamp(value)).collect()
    }

    /// Converts the stored values of a uint8 input; `None` if the input has another type.
    pub fn input_from_uint8(&self, position: usize, values: &[u8]) -> Option<Vec<i8>> {
        let outer = self.declared_input(position);
        let requantize = requantize(outer, &self.tensors[self.inputs[position]]);
        let convert = |&value: &u8| Range::FULL.clamp(requantize(value.into()));
        (outer.kind == Kind::Uint8).then(|| values.iter().map(convert).collect())
    }

    /// The real values that output `position` stands for; a float32 output's exact values.
    pub fn dequantize_output(&self, position: usize, values: &[i8]) -> Vec<f32> {
        let inner = &self.tensors[self.outputs[position]];
        let convert = |&value: &i8| inner.scale * (i32::from(value) - inner.zero_point) as f32;
        values.iter().map(convert).collect()
    }

    /// The stored values of a uint8 output; `None` if the output has another type.
    pub fn output_to_uint8(&self, position: usize, values: &[i8]) -> Option<Vec<u8>> {
        let outer = self.declared_output(position);
        let requantize = requantize(&self.tensors[self.outputs[position]], outer);
        let convert = |&value: &i8| clamp_to_uint8(requantize(value.into()));
        (outer.kind == Kind::Uint8).then(|| values.iter().map(convert).collect())
    }
}
