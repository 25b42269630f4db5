//! The model's inputs and outputs, and the conversions next to them.

use super::{Reader, Result, Role, Site};
use crate::Error;
use lacuna_graph::{Edge, Graph, Kind};

impl Reader<'_> {
    pub fn declare_inputs(&mut self) -> Result<()> {
        for (position, &id) in self.model.inputs.iter().enumerate() {
            let tensor = &self.model.tensors[id];
            require!(!self.written[id], "tensor {id} is listed twice as an input");
            // The converter writes 1 for a length it does not know.
            let open = |&axis: &usize| tensor.dynamic[axis] && tensor.shape[axis] == 1;
            if let Some(axis) = (1..tensor.shape.len()).find(open) {
                refuse!(
                    "input {position} has no fixed length on axis {axis}; convert the model with a fixed input shape"
                );
            }
            self.written[id] = true;
            self.reserve(self.graph.tensors[id].elements())?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Graph> {
        for (position, &id) in self.graph.outputs.iter().enumerate() {
            require!(
                self.graph.tensors[id].kind == Kind::Int8 || !self.model.inputs.contains(&id),
                "output {position} is an unquantised copy of an input; remove it from the model"
            );
        }
        for (side, ids) in
            [("input", self.graph.inputs.clone()), ("output", self.graph.outputs.clone())]
        {
            for (position, id) in ids.into_iter().enumerate() {
                self.load_activation(id).map_err(|error| match error {
                    Error::Model(reason) => Error::Model(format!("{side} {position}: {reason}")),
                    other => other,
                })?;
            }
        }
        self.graph.input_edges.sort_by_key(|edge| edge.position);
        self.graph.output_edges.sort_by_key(|edge| edge.position);
        Ok(self.graph)
    }
}

impl Site<'_, '_> {
    /// Records the operator as an edge if it converts to or from int8.
    pub fn strip_edge(&mut self) -> Result<Option<Role>> {
        if !matches!(self.name, "QUANTIZE" | "DEQUANTIZE") {
            return Ok(None);
        }
        let (from, to) = (self.operand(0)?, self.output);
        let tensors = &self.reader.graph.tensors;
        let shape = tensors[from].shape.clone();
        match (self.name, tensors[from].kind, tensors[to].kind) {
            ("QUANTIZE", Kind::Int8, Kind::Int8) => return Ok(None),
            ("QUANTIZE", Kind::Float32 | Kind::Uint8, Kind::Int8) => {
                self.reader.check_int8(to)?;
                let edges = self.edges(from, &self.reader.graph.inputs, "input")?;
                for edge in edges {
                    self.reader.graph.inputs[edge.position] = to;
                    self.reader.graph.input_edges.push(edge);
                }
            }
            // Converters dequantise a tensor just to take its shape. Any other reader of the
            // result is refused in its turn.
            ("DEQUANTIZE", Kind::Int8, Kind::Float32)
                if !self.reader.model.outputs.contains(&to) =>
            {
                self.set_shape(&shape)?;
                return Ok(Some(Role::Folded));
            }
            ("QUANTIZE", Kind::Int8, Kind::Uint8) | ("DEQUANTIZE", Kind::Int8, Kind::Float32) => {
                self.reader.load_activation(from)?;
                let edges = self.edges(to, &self.reader.graph.outputs, "output")?;
                for edge in edges {
                    self.reader.graph.outputs[edge.position] = from;
                    self.reader.graph.output_edges.push(edge);
                }
            }
            _ => {
                let [from, to] = [from, to].map(|id| self.reader.model.tensors[id].element_type);
                refuse!("it converts {from} to {to}; convert the model with full int8 quantisation")
            }
        }
        self.set_shape(&shape)?;
        Ok(Some(Role::Edge))
    }

    /// An edge for each place that `outer` has in `boundary`.
    fn edges(&self, outer: usize, boundary: &[usize], side: &str) -> Result<Vec<Edge>> {
        let kind = self.reader.graph.tensors[outer].kind;
        if kind == Kind::Uint8 {
            self.reader.check_quantization(outer)?;
        }
        require!(
            boundary.contains(&outer),
            "tensor {outer} is {}, which is allowed only for a model {side} that is converted once; \
             convert the model with full int8 quantisation",
            self.reader.model.tensors[outer].element_type
        );
        let edge = |position| Edge::new(position, self.index, self.name, outer);
        Ok((0..boundary.len()).filter(|&position| boundary[position] == outer).map(edge).collect())
    }
}
