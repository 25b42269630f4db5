//! Resource variables and variable tensors, as the graph's state.

use std::collections::HashMap;

use lacuna_graph::{Bytes, Kind, State, Tensor};

use super::{Reader, Result, Site, refuse_faults};
use crate::file::{Model, Operator};
use crate::limits;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    /// A resource's container and name.
    Resource([Vec<u8>; 2]),
    Tensor(usize),
}

impl Key {
    /// What a VAR_HANDLE names.
    pub fn of_handle(operator: &Operator) -> Result<Self> {
        let name = |field| {
            let bytes = operator.options.bytes(field)?;
            require!(bytes.len() <= limits::NAME_BYTES, "its variable's name is too long");
            Ok(bytes.to_vec())
        };
        Ok(Self::Resource([name(0)?, name(1)?]))
    }
}

#[derive(Clone)]
enum Initial {
    Stored(Bytes),
    Reals(Vec<f32>),
}

#[derive(Default)]
struct Variable {
    initial: Option<Initial>,
    /// The positions in the graph's state that hold it. A float32 variable is held once for each
    /// QUANTIZE that reads it, as that operator's output.
    holders: Vec<usize>,
    /// The tensor last assigned to it in this run.
    latest: Option<usize>,
}

#[derive(Default)]
pub struct Variables {
    all: HashMap<Key, Variable>,
    handles: HashMap<usize, Key>,
    /// The float32 tensors that hold a variable as the run found it.
    real_reads: HashMap<usize, Key>,
    is_initialised: bool,
}

impl Site<'_, '_> {
    fn variable(&mut self, key: &Key) -> &mut Variable {
        self.reader.variables.all.entry(key.clone()).or_default()
    }

    fn handle(&self) -> Result<Key> {
        let id = self.operand(0)?;
        match self.reader.variables.handles.get(&id) {
            Some(key) => Ok(key.clone()),
            None => refuse!("tensor {id} does not come from a VAR_HANDLE"),
        }
    }

    /// Adds a state that holds the variable as `like`, and returns its `current`.
    fn hold(&mut self, key: &Key, like: &Tensor) -> Result<usize> {
        self.reader.reserve(2 * like.bytes())?;
        let initial = match &self.variable(key).initial {
            Some(Initial::Stored(bytes)) => bytes.clone(),
            Some(Initial::Reals(reals)) => {
                like.kind.encode(reals.iter().map(|&x| like.quantize(x)))
            }
            None => like.kind.encode(vec![like.zero_point; like.elements()]),
        };
        require!(initial.len() == like.bytes(), "its variable starts with another size");
        let graph = &mut *self.nodes.graph;
        let (current, position) = (graph.add(like.clone()), graph.state.len());
        graph.state.push(State::new(current, current, initial));
        self.variable(key).holders.push(position);
        Ok(current)
    }

    /// The variable's value at this point of the run, as `like`.
    pub fn read_variable(&mut self, key: &Key, like: &Tensor) -> Result<usize> {
        require!(like.elements() > 0, "its variable is empty");
        let Variable { holders, latest, .. } = self.variable(key);
        let (holder, latest) = (holders.first().copied(), *latest);
        let Some(id) = latest.or(holder.map(|at| self.nodes.graph.state[at].current)) else {
            return self.hold(key, like);
        };
        check_fit(self.tensor(id), like)?;
        Ok(self.nodes.reshape(id, &like.shape))
    }

    pub fn write_variable(&mut self, key: &Key, id: usize) -> Result<()> {
        self.variable(key).latest = Some(id);
        for holder in self.variable(key).holders.clone() {
            self.update(holder, id)?;
        }
        Ok(())
    }

    fn update(&mut self, holder: usize, id: usize) -> Result<()> {
        let like = self.blank(self.nodes.graph.state[holder].current);
        let next = match self.reader.reals.get(&id).cloned() {
            Some(real) => self.quantize_real(&real, &like),
            None if self.tensor(id).kind == Kind::Float32 => {
                let stored = self.reader.real_constant(id)?.into_iter().map(|x| like.quantize(x));
                self.nodes.constant(like.with_shape(&self.tensor(id).shape), stored)
            }
            None => id,
        };
        check_fit(self.tensor(next), &like)?;
        self.nodes.graph.state[holder].next = next;
        Ok(())
    }

    /// Input `position`, a variable tensor of `elements`.
    pub fn variable_tensor(&mut self, position: usize, elements: usize) -> Result<(Key, Tensor)> {
        let id = self.operand(position)?;
        self.reader.check_quantised(self.nodes.graph, id)?;
        require!(self.reader.model.tensors[id].is_variable, "tensor {id} is not a variable");
        let tensor = self.blank(id);
        require!(
            tensor.elements() == elements,
            "its state has shape {:?}, but needs {elements} values",
            tensor.shape
        );
        Ok((Key::Tensor(id), tensor))
    }
}

fn check_fit(found: &Tensor, wanted: &Tensor) -> Result<()> {
    require!(
        found.kind == wanted.kind && found.elements() == wanted.elements(),
        "its variable is both {} of shape {:?} and {} of shape {:?}",
        found.kind.name(),
        found.shape,
        wanted.kind.name(),
        wanted.shape
    );
    Ok(())
}

/// Tensor `id` as `like`, if it is a float32 variable as the run found it.
pub fn quantized(site: &mut Site, id: usize, like: &Tensor) -> Result<Option<usize>> {
    let Some(key) = site.reader.variables.real_reads.get(&id).cloned() else { return Ok(None) };
    let current = site.hold(&key, like)?;
    if let Some(latest) = site.variable(&key).latest {
        site.update(site.nodes.graph.state.len() - 1, latest)?;
    }
    Ok(Some(current))
}

pub fn handle(site: &mut Site) -> Result<()> {
    let id = site.skip_output()?;
    require!(site.tensor(id).kind == Kind::Other, "its output is not a resource");
    site.reader.variables.handles.insert(id, Key::of_handle(site.operator)?);
    Ok(())
}

pub fn read(site: &mut Site) -> Result<()> {
    let (key, id) = (site.handle()?, site.output_id()?);
    let like = site.blank(id);
    if like.kind != Kind::Float32 {
        site.reader.check_type(site.nodes.graph, id)?;
        let value = site.read_variable(&key, &like)?;
        return site.give(value);
    }
    match site.variable(&key).latest.map(|latest| site.reader.reals.get(&latest).cloned()) {
        Some(Some(real)) => site.give_real(real),
        Some(None) => refuse!("it reads a float32 constant back; {}", site.reader.advice),
        None => {
            site.claim(&like.shape)?;
            site.reader.variables.real_reads.insert(id, key);
            Ok(())
        }
    }
}

pub fn assign(site: &mut Site) -> Result<()> {
    let (key, id) = (site.handle()?, site.operand(1)?);
    let is_real = site.reader.reals.contains_key(&id)
        || site.tensor(id).kind == Kind::Float32 && site.reader.is_constant(site.nodes.graph, id);
    if !is_real {
        site.any(1)?;
    }
    site.write_variable(&key, id)
}

/// Evaluates the subgraph that gives variables their first values.
pub fn call_once(site: &mut Site) -> Result<()> {
    let variables = &site.reader.variables;
    require!(
        !variables.is_initialised && variables.all.keys().all(|key| matches!(key, Key::Tensor(_))),
        "it must come once, before any resource variable is used"
    );
    site.reader.variables.is_initialised = true;
    let model = Model::subgraph(site.reader.model.file, site.options.scalar(0, 0u32)? as usize)?;
    require!(model.inputs.is_empty(), "its subgraph has inputs");
    let (mut reader, mut graph) = Reader::new(&model)?;
    reader.variables.is_initialised = true;
    (reader.bytes, reader.work) = (site.reader.bytes, site.reader.work);
    let findings = reader.read_operators(&mut graph, &vec![true; model.operators.len()])?;
    if let Err(fault) = refuse_faults(findings) {
        refuse!("in its subgraph, {fault}");
    }
    require!(graph.state.is_empty(), "its subgraph reads a variable before assigning it");
    for (key, variable) in std::mem::take(&mut reader.variables.all) {
        let (Key::Resource(_), Some(id)) = (&key, variable.latest) else { continue };
        site.variable(&key).initial = Some(match reader.reals.get(&id).cloned() {
            Some(real) => Initial::Reals(real.values(&mut reader, &graph)?),
            None if graph.tensors[id].kind == Kind::Float32 => {
                Initial::Reals(reader.real_constant(id)?)
            }
            None => Initial::Stored(reader.constant(&graph, id)?),
        });
    }
    (site.reader.bytes, site.reader.work) = (reader.bytes, reader.work);
    Ok(())
}
