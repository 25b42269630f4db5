//! The model's inputs and outputs, and the conversions next to them.

use lacuna_graph::{Edge, Graph, Kind, Tensor};

use super::{Reader, Result, Site};
use crate::Error;

impl Reader<'_> {
    pub fn declare_inputs(&mut self, graph: &Graph) -> Result<()> {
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
            self.reserve(graph.tensors[id].bytes())?;
        }
        Ok(())
    }

    /// Completes a graph whose operators can all run.
    pub fn finish(mut self, graph: &mut Graph) -> Result<()> {
        for (position, &id) in graph.outputs.iter().enumerate() {
            let is_converted = matches!(graph.tensors[id].kind, Kind::Float32 | Kind::Uint8);
            require!(
                !is_converted || !self.model.inputs.contains(&id),
                "output {position} is an unquantised copy of an input; remove it from the model"
            );
        }
        let (mut input_edges, mut output_edges) = (Vec::new(), Vec::new());
        for (side, ids, edges) in [
            ("input", graph.inputs.clone(), &mut input_edges),
            ("output", graph.outputs.clone(), &mut output_edges),
        ] {
            for (position, id) in ids.into_iter().enumerate() {
                self.check_boundary(graph, id).map_err(|error| match error {
                    Error::Model(reason) => Error::Model(format!("{side} {position}: {reason}")),
                    other => other,
                })?;
                edges.extend(self.widening(graph, position, id));
            }
        }
        graph.input_edges.append(&mut input_edges);
        graph.output_edges.append(&mut output_edges);
        graph.input_edges.sort_by_key(|edge| edge.position);
        graph.output_edges.sort_by_key(|edge| edge.position);
        self.batchings.fold(graph);
        drop_unread_constants(graph);
        Ok(())
    }

    fn check_boundary(&mut self, graph: &mut Graph, id: usize) -> Result<()> {
        self.load(graph, id)?;
        let tensor = &graph.tensors[id];
        require!(tensor.elements() > 0, "tensor {id} is empty");
        if tensor.scale != 0.0 && id < self.model.tensors.len() {
            self.check_scale(graph, id)?;
        }
        Ok(())
    }

    /// The edge of a tensor that the file declares as int64. No operator of the file converts
    /// it, so the edge's index lies past them all.
    fn widening(&self, graph: &mut Graph, position: usize, id: usize) -> Option<Edge> {
        self.model.tensors.get(id).filter(|tensor| tensor.element_type == "int64")?;
        let mut outer = Tensor::plain(Kind::Int64, &graph.tensors[id].shape);
        outer.name.clone_from(&graph.tensors[id].name);
        Some(Edge::new(position, self.model.operators.len(), "CAST", graph.add(outer)))
    }
}

/// Weights that were computed while reading now live in their nodes.
fn drop_unread_constants(graph: &mut Graph) {
    let mut is_read = vec![false; graph.tensors.len()];
    let operands = graph.nodes.iter().flat_map(|node| node.inputs.iter().copied());
    operands.chain(graph.results()).for_each(|id| is_read[id] = true);
    for (tensor, _) in graph.tensors.iter_mut().zip(is_read).filter(|&(_, is_read)| !is_read) {
        tensor.constant = None;
    }
}

impl Site<'_, '_> {
    /// This operator as an edge from or to tensor `outer`, at a position yet to be set.
    pub fn edge(&self, outer: usize) -> Edge {
        Edge::new(0, self.nodes.index, self.nodes.name, outer)
    }

    /// Has the host convert the model's input `outer` into `inner`.
    pub fn convert_input(&mut self, outer: usize, inner: usize) -> Result<()> {
        let Some(position) = self.nodes.graph.inputs.iter().position(|&id| id == outer) else {
            return self.refuse_inside(outer, "input");
        };
        let mut edge = self.edge(outer);
        edge.position = position;
        self.nodes.graph.inputs[position] = inner;
        self.nodes.graph.input_edges.push(edge);
        Ok(())
    }

    /// Has the host apply `edges` to `inner`, wherever tensor `outer` is an output of the model.
    pub fn convert_output(&mut self, inner: usize, outer: usize, edges: &[Edge]) {
        let graph = &mut *self.nodes.graph;
        for (position, id) in graph.outputs.iter_mut().enumerate().filter(|(_, id)| **id == outer) {
            *id = inner;
            for &(mut edge) in edges {
                (edge.position, edge.outer) = (position, outer);
                graph.output_edges.push(edge);
            }
        }
    }

    /// Makes the next output, which is uint8, a conversion of `inner` by the host.
    pub fn give_uint8(&mut self, inner: usize) -> Result<()> {
        let outer = self.claim(&self.nodes.shape(inner))?;
        if !self.nodes.graph.outputs.contains(&outer) {
            return self.refuse_inside(outer, "output");
        }
        self.convert_output(inner, outer, &[self.edge(outer)]);
        Ok(())
    }

    /// The int8 tensor that stands for the same reals as uint8 tensor `id`, which gets scale 1
    /// if it has none.
    pub fn signed_twin(&mut self, id: usize) -> Result<Tensor> {
        if self.tensor(id).scale == 0.0 {
            let tensor = &mut self.nodes.graph.tensors[id];
            (tensor.scale, tensor.zero_point) = (1.0, 0);
        } else {
            self.reader.check_scale(self.nodes.graph, id)?;
        }
        let tensor = self.tensor(id);
        require!(tensor.elements() > 0, "tensor {id} is empty");
        Ok(Tensor::int8(&tensor.shape, tensor.scale, tensor.zero_point - 128))
    }

    /// The model's uint8 input `id`, less 128.
    pub fn signed_input(&mut self, id: usize) -> Result<usize> {
        let twin = self.signed_twin(id)?;
        let inner = self.nodes.graph.add(twin);
        self.convert_input(id, inner).map(|()| inner)
    }

    fn refuse_inside(&self, id: usize, side: &str) -> Result<()> {
        refuse!(
            "tensor {id} is {}, which is allowed only for a model {side} that is converted once; {}",
            self.tensor(id).kind.name(),
            self.reader.advice
        )
    }
}
