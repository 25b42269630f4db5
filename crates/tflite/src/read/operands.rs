//! Checked access to an operator's tensors and options.

use super::{Reader, Result, Site};
use crate::file::{self, values};
use crate::rescale;
use lacuna_graph::{Kind, Range, Tensor};

/// More than any shape, list of axes or table of paddings holds.
pub const MOST_INTEGERS: usize = 64;

impl<'a> Reader<'a> {
    pub fn check_int8(&self, id: usize) -> Result<()> {
        let element_type = self.model.tensors[id].element_type;
        require!(
            element_type == "int8",
            "tensor {id} is {element_type}, not int8; convert the model with full int8 quantisation"
        );
        self.check_quantization(id)
    }

    /// Checks the scale and zero point of an int8 or uint8 activation.
    pub fn check_quantization(&self, id: usize) -> Result<()> {
        let Tensor { scale, zero_point, kind, .. } = self.graph.tensors[id];
        let scales = self.model.tensors[id].quantization.scales()?.len();
        require!(scales == 1, "tensor {id} has {scales} scales; an activation needs exactly one");
        require!(
            scale.is_finite() && scale > 0.0,
            "tensor {id} has scale {scale}, which is not a positive number"
        );
        let lowest = if kind == Kind::Uint8 { 0 } else { -128 };
        require!(
            (lowest..lowest + 256).contains(&zero_point),
            "tensor {id} has zero point {zero_point}, which its type cannot hold"
        );
        Ok(())
    }

    /// Checks that int8 tensor `id` has a value by now, loading it if it is a constant.
    pub fn load_activation(&mut self, id: usize) -> Result<()> {
        self.check_int8(id)?;
        let tensor = &self.graph.tensors[id];
        require!(tensor.elements() > 0, "tensor {id} is empty");
        if !self.written[id] && tensor.constant.is_none() {
            require!(
                !self.model.tensors[id].data.is_empty(),
                "tensor {id} is read before anything writes it"
            );
            self.graph.tensors[id].constant = Some(values(self.constant(id, 1)?).collect());
        }
        Ok(())
    }

    /// The bytes of constant tensor `id`, which the caller is about to copy.
    pub fn constant(&mut self, id: usize, element_bytes: usize) -> Result<&'a [u8]> {
        let tensor = &self.model.tensors[id];
        let (found, needed) =
            (tensor.data.len(), tensor.shape.iter().product::<usize>() * element_bytes);
        require!(
            !tensor.sparse,
            "tensor {id} is stored in sparse form; convert the model without that option"
        );
        require!(!self.written[id] && (found > 0 || needed == 0), "tensor {id} must be a constant");
        require!(
            found >= needed,
            "tensor {id} holds {found} bytes, but its shape {:?} needs {needed}",
            tensor.shape
        );
        self.reserve(needed)?;
        Ok(&tensor.data[..needed])
    }
}

impl Site<'_, '_> {
    pub fn optional(&self, position: usize) -> Option<usize> {
        self.operator.inputs.get(position).copied().flatten()
    }

    pub fn operand(&self, position: usize) -> Result<usize> {
        match self.optional(position) {
            Some(id) => Ok(id),
            None => refuse!("its input {position} is missing"),
        }
    }

    /// Makes input `position` the node's next input, and returns its shape and quantisation.
    pub fn activation(&mut self, position: usize) -> Result<Tensor> {
        let id = self.operand(position)?;
        self.reader.load_activation(id)?;
        require!(id != self.output, "it reads its own output");
        self.inputs.push(id);
        let tensor = &self.reader.graph.tensors[id];
        Ok(Tensor::int8(&tensor.shape, tensor.scale, tensor.zero_point))
    }

    /// A short list of integers known while reading, each within 32 bits.
    pub fn integers(&mut self, position: usize) -> Result<Vec<i64>> {
        let id = self.operand(position)?;
        if let Some(integers) = self.reader.folded.get(&id) {
            return Ok(integers.clone());
        }
        let tensor = &self.reader.model.tensors[id];
        require!(
            tensor.shape.iter().product::<usize>() < MOST_INTEGERS,
            "tensor {id} is too long for a shape or a list of axes"
        );
        let narrow = |value: i64| value.clamp(i32::MIN.into(), i32::MAX.into());
        Ok(match tensor.element_type {
            "int32" => values::<i32>(self.reader.constant(id, 4)?).map(i64::from).collect(),
            "int64" => values(self.reader.constant(id, 8)?).map(narrow).collect(),
            other => refuse!("tensor {id} is {other}, not int32 or int64"),
        })
    }

    pub fn output(&self) -> &Tensor {
        &self.reader.graph.tensors[self.output]
    }

    /// Gives the output the shape that the operator computes. The file must agree, except
    /// where it leaves a length or the whole shape open.
    pub fn set_shape(&mut self, shape: &[usize]) -> Result<()> {
        let declared = &self.reader.model.tensors[self.output];
        require!(!shape.contains(&0), "its output would be empty, with shape {shape:?}");
        require!(shape.len() <= crate::limits::RANK, "its output would have {} axes", shape.len());
        let agrees = |axis: usize| declared.dynamic[axis] || declared.shape[axis] == shape[axis];
        require!(
            declared.shape.is_empty()
                || declared.shape.len() == shape.len() && (0..shape.len()).all(agrees),
            "its output has shape {:?}, but its inputs and options give {shape:?}",
            declared.shape
        );
        file::check_size(self.output, shape)?;
        self.reader.graph.tensors[self.output].shape = shape.to_vec();
        self.reader.reserve(self.output().elements())
    }

    /// The clamp of the fused activation named by option `field`.
    pub fn fused_range(&self, field: usize) -> Result<Range<i32>> {
        let (low, high) = match self.operator.options.scalar(field, 0u8)? {
            0 => return Ok(self.output().kind.range()),
            1 => (0.0, f32::INFINITY),
            2 => (-1.0, 1.0),
            3 => (0.0, 6.0),
            _ => refuse!("its fused activation is not RELU, RELU6 or RELU_N1_TO_1"),
        };
        Ok(rescale::range(self.output(), low, high))
    }
}

/// An axis counted from the start, or from the end if negative.
pub fn resolve_axis(axis: i64, rank: usize) -> Result<usize> {
    let rank = rank as i64;
    require!(
        (-rank..rank).contains(&axis),
        "axis {axis} does not exist in a tensor of {rank} axes"
    );
    Ok(axis.rem_euclid(rank) as usize)
}

pub fn nhwc(tensor: &Tensor) -> Result<[usize; 4]> {
    match tensor.shape[..].try_into() {
        Ok(shape) => Ok(shape),
        Err(_) => refuse!("its input has shape {:?}, but needs four axes", tensor.shape),
    }
}
