//! The types and quantisation that tensors may have, and what to tell a user whose have not.

use lacuna_graph::{Graph, Kind, Tensor};

use super::{Reader, Result};
use crate::file::{self, Model};

/// int4 is held as int8, and int64 as int32.
pub fn describe(tensor: &file::Tensor) -> Result<Tensor> {
    let kind = match tensor.element_type {
        "bool" => Kind::Bool,
        "int8" => Kind::Int8,
        "int4" if !tensor.data.is_empty() => Kind::Int8,
        "int16" => Kind::Int16,
        "int32" | "int64" => Kind::Int32,
        "uint8" => Kind::Uint8,
        "float32" => Kind::Float32,
        _ => Kind::Other,
    };
    let scale = tensor.quantization.scales()?.next().unwrap_or(0.0);
    let zero_point = tensor.quantization.zero_points()?.next().unwrap_or(0);
    let zero_point = zero_point.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
    let mut described = Tensor::new(kind, &tensor.shape, scale, zero_point);
    described.name.clone_from(&tensor.name);
    Ok(described)
}

/// What kind of model this is if it holds types that cannot run, and how to convert it.
pub fn advice(model: &Model) -> &'static str {
    let type_of = |id: &Option<usize>| id.map_or("", |id| model.tensors[id].element_type);
    let is_constant = |id: &Option<usize>| id.is_some_and(|id| !model.tensors[id].data.is_empty());
    let any_operator = |activation: &str, weights: &str| {
        model.operators.iter().any(|operator| {
            let has = |constant: bool, wanted: &str| {
                operator
                    .inputs
                    .iter()
                    .any(|id| is_constant(id) == constant && type_of(id) == wanted)
            };
            has(true, weights) && (has(false, activation) || operator.name == "DEQUANTIZE")
        })
    };
    let has_integers = model
        .tensors
        .iter()
        .any(|tensor| tensor.data.is_empty() && matches!(tensor.element_type, "int8" | "int16"));
    let has_uint8_layers = model.operators.iter().any(|operator| {
        let mut tensors = operator.inputs.iter().take(1).flatten().chain(&operator.outputs);
        !operator.outputs.is_empty() && tensors.all(|&id| type_of(&Some(id)) == "uint8")
    });
    if has_uint8_layers {
        "this is a legacy uint8 model, from TensorFlow 1's converter: convert the original again \
         with full int8 quantisation, which can keep uint8 inputs and outputs"
    } else if has_integers {
        "the converter left this part in float: convert the model with full int8 quantisation, \
         with supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]"
    } else if any_operator("float32", "int8") || any_operator("float32", "uint8") {
        "this is a hybrid (dynamic-range) model, in which only the weights are quantised: give \
         the converter a representative_dataset, for full int8 quantisation"
    } else {
        "this is a float model: convert it with full int8 quantisation, which needs \
         optimizations = [tf.lite.Optimize.DEFAULT] and a representative_dataset"
    }
}

impl Reader<'_> {
    /// Checks that nodes can use tensor `id`.
    pub fn check_type(&self, graph: &Graph, id: usize) -> Result<()> {
        let Some(declared) = self.model.tensors.get(id) else { return Ok(()) };
        let found = declared.element_type;
        match graph.tensors[id].kind {
            Kind::Bool | Kind::Int8 | Kind::Int16 | Kind::Int32 => check_zero_point(graph, id),
            _ if matches!(found, "float32" | "float16" | "uint8") => {
                refuse!("tensor {id} is {found}, not int8; {}", self.advice)
            }
            _ => refuse!("tensor {id} is {found}, not int8, int16, int32 or bool"),
        }
    }

    /// Checks that tensor `id` is an int8 or int16 activation.
    pub fn check_quantised(&self, graph: &Graph, id: usize) -> Result<()> {
        self.check_type(graph, id)?;
        let Tensor { kind, zero_point, .. } = graph.tensors[id];
        require!(
            matches!(kind, Kind::Int8 | Kind::Int16),
            "tensor {id} is {}, not int8 or int16",
            kind.name()
        );
        require!(
            kind == Kind::Int8 || zero_point == 0,
            "tensor {id} has zero point {zero_point}; int16 must be quantised symmetrically"
        );
        self.check_scale(graph, id)
    }

    pub fn check_scale(&self, graph: &Graph, id: usize) -> Result<()> {
        let scales = self.model.tensors[id].quantization.scales()?.len();
        require!(scales == 1, "tensor {id} has {scales} scales; an activation needs exactly one");
        let scale = graph.tensors[id].scale;
        require!(
            scale.is_finite() && scale > 0.0,
            "tensor {id} has scale {scale}, which is not a positive number"
        );
        check_zero_point(graph, id)
    }
}

fn check_zero_point(graph: &Graph, id: usize) -> Result<()> {
    let Tensor { kind, zero_point, .. } = graph.tensors[id];
    require!(
        kind.range().clamp(zero_point) == zero_point,
        "tensor {id} has zero point {zero_point}, which its type cannot hold"
    );
    Ok(())
}
