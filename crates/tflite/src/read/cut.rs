//! Stopping a model early.

use std::collections::HashMap;

use lacuna_graph::Graph;

use super::state::Key;
use super::{Reader, Result};
use crate::file::Model;

/// Makes `stop_at` the model's outputs, and says which operators they need.
pub fn apply(model: &mut Model, stop_at: &[String]) -> Result<Vec<bool>> {
    if stop_at.is_empty() {
        return Ok(vec![true; model.operators.len()]);
    }
    model.outputs = stop_at.iter().map(|text| find(model, text)).collect::<Result<_>>()?;

    // The operators that each tensor needs. A variable needs all that assign it.
    let mut sources = vec![Vec::new(); model.tensors.len()];
    let (mut handles, mut assigners) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
    let mut pending = Vec::new();
    for (index, operator) in model.operators.iter().enumerate() {
        let first = operator.inputs.first().copied().flatten();
        operator.outputs.iter().for_each(|&id| sources[id].push(index));
        let is_variable = |&&id: &&usize| model.tensors[id].is_variable;
        operator
            .inputs
            .iter()
            .flatten()
            .filter(is_variable)
            .for_each(|&id| sources[id].push(index));
        match (&*operator.name, &operator.outputs[..]) {
            ("VAR_HANDLE", &[id]) => drop(handles.insert(id, Key::of_handle(operator)?)),
            ("ASSIGN_VARIABLE", _) => {
                let key = first.and_then(|id| handles.get(&id));
                assigners.entry(key.cloned()).or_default().push(index);
            }
            ("CALL_ONCE", _) => pending.push(index),
            // The model keeps all its inputs, with their conversions.
            ("QUANTIZE", _) if first.is_some_and(|id| model.inputs.contains(&id)) => {
                pending.push(index)
            }
            _ => {}
        }
    }
    let mut needed = vec![false; model.operators.len()];
    model.outputs.iter().for_each(|&id| pending.append(&mut sources[id]));
    while let Some(index) = pending.pop() {
        needed[index] = true;
        for id in model.operators[index].inputs.iter().flatten() {
            pending.append(&mut sources[*id]);
            if let Some(key) = handles.get(id) {
                pending.extend(assigners.remove(&Some(key.clone())).into_iter().flatten());
            }
        }
    }
    Ok(needed)
}

/// A tensor by its index, or else by its name.
fn find(model: &Model, text: &str) -> Result<usize> {
    let count = model.tensors.len();
    if let Some(id) = text.parse().ok().filter(|&id| id < count) {
        return Ok(id);
    }
    let named: Vec<_> = (0..count).filter(|&id| model.tensors[id].name == text).collect();
    match named[..] {
        [id] => Ok(id),
        [] => refuse!(
            "no tensor has the index or name `{text}`; the model has {count} tensors, counted from 0"
        ),
        _ => refuse!("tensors {named:?} all have the name `{text}`; give one index"),
    }
}

/// How tensors join the operators that were read.
#[derive(Clone, Debug)]
pub struct Wiring {
    /// Each operator's index, inputs and outputs.
    operators: Vec<(usize, Vec<usize>, Vec<usize>)>,
    outputs: Vec<usize>,
    /// For each tensor, the one to stop at in order to get it, if it is computed.
    stops: Vec<Option<usize>>,
}

impl Wiring {
    pub fn new(reader: &Reader, graph: &Graph, needed: &[bool]) -> Self {
        let model = reader.model;
        let mut is_computed = vec![false; graph.tensors.len()];
        graph.nodes.iter().flat_map(|node| &node.outputs).for_each(|&id| is_computed[id] = true);
        let converted = |id| graph.output_edges.iter().find(|edge| edge.outer == id);
        let stop = |id: usize| {
            let (stop, stored) = match (reader.reals.get(&id), converted(id)) {
                (_, Some(edge)) => (id, graph.outputs[edge.position]),
                (Some(real), _) if real.can_be_output() => (id, real.stored),
                (Some(real), _) => (real.stored, real.stored),
                _ => (id, id),
            };
            (is_computed[stored] && stop < model.tensors.len()).then_some(stop)
        };
        let operators = model.operators.iter().enumerate().filter(|&(index, _)| needed[index]);
        let operators = operators.map(|(index, operator)| {
            (index, operator.inputs.iter().flatten().copied().collect(), operator.outputs.clone())
        });
        Self {
            operators: operators.collect(),
            outputs: model.outputs.clone(),
            stops: (0..model.tensors.len()).map(stop).collect(),
        }
    }

    pub fn cut_before(&self, faulty: &[usize]) -> Vec<usize> {
        let mut is_lost = vec![false; self.stops.len()];
        let mut wanted = self.outputs.clone();
        for (index, inputs, outputs) in &self.operators {
            if faulty.contains(index) || inputs.iter().any(|&id| is_lost[id]) {
                wanted.extend(inputs);
                outputs.iter().for_each(|&id| is_lost[id] = true);
            }
        }
        let stops = wanted.into_iter().filter(|&id| !is_lost[id]).filter_map(|id| self.stops[id]);
        let mut is_listed = vec![false; self.stops.len()];
        stops.filter(|&id| !std::mem::replace(&mut is_listed[id], true)).collect()
    }
}
