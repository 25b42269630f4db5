//! float32 tensors inside a model. One that depends, element by element, on a single int8 or
//! int16 tensor is a table of that tensor, and costs nothing until it is quantised again.

use std::rc::Rc;

use lacuna_graph::formula::Draft;
use lacuna_graph::{Conversion, Edge, Graph, Kind, Tensor};

use super::binary::broadcast;
use super::site::resolve_axis;
use super::{Reader, Result, Site, state};
use crate::file::Table;
use crate::tables;

/// What an operator does with float32 inputs.
#[derive(Clone, Copy)]
pub enum OnReals {
    /// Whatever its entry's function does, which is mostly to refuse them.
    Unknown,
    /// Moves the values of its one such input.
    Moves,
    /// A function of one value, and the operator's options.
    Maps(fn(f32, Table) -> f32),
    /// A function of two values. A truth is 0 or 1.
    Combines(fn(f32, f32) -> f32),
}

#[derive(Clone)]
pub struct Real {
    /// The integers that it depends on.
    pub stored: usize,
    /// Its value for each of them, from the lowest.
    table: Rc<[f32]>,
    /// How the host gets it from `stored`, if it can.
    edge: Option<Edge>,
}

impl Real {
    pub fn moved_to(self, stored: usize) -> Self {
        Self { stored, ..self }
    }

    /// Its elements, if the integers behind it are constant.
    pub fn values(&self, reader: &mut Reader, graph: &Graph) -> Result<Vec<f32>> {
        let tensor = &graph.tensors[self.stored];
        let Some(value) = &tensor.constant else { refuse!("a first value is not a constant") };
        reader.reserve(tensor.elements() * size_of::<f32>())?;
        let real = |stored: i32| self.table[(stored - tensor.kind.range().min) as usize];
        Ok(tensor.kind.decode(value).into_iter().map(real).collect())
    }

    pub fn can_be_output(&self) -> bool {
        self.edge.is_some()
    }
}

/// Reads the operator if it does arithmetic on reals, and prepares one that moves them.
pub fn intercept(site: &mut Site) -> Result<bool> {
    let real = |id: &Option<usize>| site.reader.reals.get(&(*id)?).cloned();
    let Some((position, real)) = (0..).zip(&site.inputs).find_map(|(at, id)| Some((at, real(id)?)))
    else {
        return Ok(false);
    };
    let table: Rc<[f32]> = match site.entry.reals {
        OnReals::Unknown => return Ok(false),
        OnReals::Moves => {
            site.inputs[position] = Some(real.stored);
            site.carried = Some(real);
            return Ok(false);
        }
        OnReals::Maps(function) => real.table.iter().map(|&x| function(x, site.options)).collect(),
        OnReals::Combines(function) => {
            if compare(site, function)? {
                return Ok(true);
            }
            let (a, b) = (side(site, 0, &real)?, side(site, 1, &real)?);
            let (low, high) = site.fused_bounds(0)?;
            a.iter().zip(&b[..]).map(|(&a, &b)| function(a, b).clamp(low, high)).collect()
        }
    };
    site.reader.reserve(size_of_val(&table[..]))?;
    site.give_real(Real { stored: real.stored, table, edge: None }).map(|()| true)
}

/// Reads the operator if it compares two tables of different tensors. Each real is replaced by
/// its rank among those of both.
fn compare(site: &mut Site, holds: fn(f32, f32) -> f32) -> Result<bool> {
    let real = |position| site.reader.reals.get(&site.optional(position)?).cloned();
    let (Some(a), Some(b)) = (real(0), real(1)) else { return Ok(false) };
    let mut sorted = [&a.table[..], &b.table].concat();
    let is_comparison = site.tensor(site.output_id()?).kind == Kind::Bool;
    if !is_comparison || a.stored == b.stored || sorted.iter().any(|x| x.is_nan()) {
        return Ok(false);
    }
    site.reader.reserve(size_of_val(&sorted[..]))?;
    sorted.sort_by(f32::total_cmp);
    let is_ordered = a.table == b.table && a.table.is_sorted_by(|low, high| low < high);
    let draft = Draft::default();
    let [first, second] = [&a, &b].map(|real| {
        let rank = |x: &f32| sorted.partition_point(|other| other < x) as i32;
        let (stored, lowest) =
            (draft.input(real.stored), site.tensor(real.stored).kind.range().min);
        let ranks: Vec<_> = real.table.iter().map(rank).collect();
        if is_ordered { stored } else { (stored - lowest).look_up(&ranks) }
    });
    let outcomes = [1.0, 0.0, -1.0].map(|first| holds(first, 0.0) as i32);
    let truth = (first.less(second) * 2 + first.equal(second)).look_up(&outcomes);
    let shape = broadcast(&site.tensor(a.stored).shape, &site.tensor(b.stored).shape)?;
    let result = site.nodes.formula(&draft, Tensor::plain(Kind::Bool, &shape), truth);
    site.give(result).map(|()| true)
}

/// An operand's value for each of the integers behind `real`.
fn side(site: &mut Site, position: usize, real: &Real) -> Result<Rc<[f32]>> {
    let id = site.operand(position)?;
    let tensor = site.blank(id);
    let is_scalar = tensor.kind == Kind::Float32
        && tensor.elements() == 1
        && tensor.shape.len() <= site.tensor(real.stored).shape.len();
    match site.reader.reals.get(&id) {
        Some(other) if other.stored == real.stored => Ok(other.table.clone()),
        None if is_scalar && site.reader.is_constant(site.nodes.graph, id) => {
            Ok(vec![site.reader.real_constant(id)?[0]; real.table.len()].into())
        }
        _ => refuse!("it combines two float32 tensors; {}", site.reader.advice),
    }
}

impl Site<'_, '_> {
    /// Makes `real` the next output. An output of integers takes its whole part.
    pub fn give_real(&mut self, real: Real) -> Result<()> {
        let id = self.output_id()?;
        if self.tensor(id).kind != Kind::Float32 {
            require!(self.carried.is_none(), "its output is not float32, as its input is");
            self.reader.check_type(self.nodes.graph, id)?;
            let output = self.blank(id);
            let whole =
                |x: f32| if output.kind == Kind::Bool { (x != 0.0).into() } else { x as i32 };
            let result = self.tabulate(&real, &output, whole);
            return self.give(result);
        }
        self.claim(&self.nodes.shape(real.stored))?;
        if self.nodes.graph.outputs.contains(&id) {
            let Some(edge) = real.edge else {
                refuse!("it computes an output in float32; {}", self.reader.advice);
            };
            self.convert_output(real.stored, id, &[edge]);
        }
        self.reader.reals.insert(id, real);
        Ok(())
    }

    /// `real` as a new tensor with the quantisation of `like`.
    pub fn quantize_real(&mut self, real: &Real, like: &Tensor) -> usize {
        self.tabulate(real, like, |x| like.quantize(x))
    }

    fn tabulate(&mut self, real: &Real, like: &Tensor, convert: impl Fn(f32) -> i32) -> usize {
        let table: Vec<_> = real.table.iter().map(|&x| convert(x)).collect();
        let lowest = self.tensor(real.stored).kind.range().min;
        self.nodes.map(real.stored, like, |x| (x - lowest).look_up(&table))
    }

    /// Makes the next output `value` of each element of `stored`.
    pub fn give_table(
        &mut self,
        stored: usize,
        edge: Option<Edge>,
        value: impl Fn(i32) -> f32,
    ) -> Result<()> {
        let kind = self.tensor(stored).kind;
        require!(kind.width() <= 2, "it converts int32 to float32; {}", self.reader.advice);
        self.reader.reserve(size_of::<f32>() << (8 * kind.width()))?;
        let table = (kind.range().min..=kind.range().max).map(value).collect();
        self.give_real(Real { stored, table, edge })
    }

    /// Leaves the operator to the host, if it turns dequantised values into an output.
    pub fn finish_on_host(&mut self, conversion: Conversion) -> Result<bool> {
        let (input, output) = (self.operand(0)?, self.output_id()?);
        let Some(&Real { stored, edge: Some(first), .. }) = self.reader.reals.get(&input) else {
            return Ok(false);
        };
        if self.tensor(output).kind != Kind::Float32 || !self.nodes.graph.outputs.contains(&output)
        {
            return Ok(false);
        }
        self.claim(&self.nodes.shape(stored))?;
        let mut second = self.edge(output);
        second.conversion = conversion;
        self.convert_output(stored, output, &[first, second]);
        Ok(true)
    }
}

pub fn dequantize(site: &mut Site) -> Result<()> {
    let (id, output) = (site.operand(0)?, site.output_id()?);
    require!(site.tensor(output).kind == Kind::Float32, "its output is not float32");
    let is_weights = site.reader.model.tensors[id].quantization.scales()?.len() > 1;
    require!(!is_weights, "it turns weights back into float32; {}", site.reader.advice);
    let stored = match site.tensor(id).kind {
        Kind::Uint8 => site.signed_input(id)?,
        _ => site.quantised(0)?.0,
    };
    let input = site.blank(stored);
    site.give_table(stored, Some(site.edge(output)), |x| input.dequantize(x))
}

pub fn quantize(site: &mut Site) -> Result<()> {
    let (id, output_id) = (site.operand(0)?, site.output_id()?);
    let input = site.blank(id);
    if site.tensor(output_id).kind == Kind::Uint8 {
        site.reader.check_scale(site.nodes.graph, output_id)?;
        let (x, _) = site.quantised(0)?;
        return site.give_uint8(x);
    }
    if !matches!(input.kind, Kind::Float32 | Kind::Uint8) {
        return requantize(site, output_id);
    }
    let output = site.output(&input.shape)?;
    if let Some(result) = quantized(site, id, &output)? {
        return site.give(result);
    }
    if let Some((parts, axis)) = site.reader.joins.get(&id).cloned() {
        let mut joined = Vec::new();
        for part in parts {
            let like = output.with_shape(&site.tensor(part).shape);
            match quantized(site, part, &like)? {
                Some(part) => joined.push(part),
                None => refuse!("tensor {part} is float32, not int8; {}", site.reader.advice),
            }
        }
        let result = site.nodes.concat(&joined, axis);
        return site.give(result);
    }
    if input.kind == Kind::Uint8 {
        site.reader.check_scale(site.nodes.graph, id)?;
    }
    site.reader.reserve(output.bytes())?;
    site.claim(&input.shape)?;
    site.convert_input(id, output_id)
}

/// Tensor `id` as `like`, if it is a float32 table, variable or constant.
fn quantized(site: &mut Site, id: usize, like: &Tensor) -> Result<Option<usize>> {
    if let Some(real) = site.reader.reals.get(&id).cloned() {
        return Ok(Some(site.quantize_real(&real, like)));
    }
    if site.tensor(id).kind == Kind::Float32 && site.reader.is_constant(site.nodes.graph, id) {
        let stored = site.reader.real_constant(id)?.into_iter().map(|x| like.quantize(x));
        return Ok(Some(site.nodes.constant(like.clone(), stored)));
    }
    state::quantized(site, id, like)
}

/// A CONCATENATION of float32, which converters put after a variable that they do not quantise.
/// A QUANTIZE of it quantises the parts, and joins those.
pub fn join(site: &mut Site) -> Result<()> {
    let parts = (0..site.inputs.len()).map(|position| site.operand(position));
    let parts = parts.collect::<Result<Vec<_>>>()?;
    let mut shape = site.nodes.shape(site.operand(0)?);
    let axis = resolve_axis(site.options.scalar(0, 0i32)?.into(), shape.len())?;
    shape[axis] = 0;
    for &id in &parts {
        let Tensor { kind, shape: own, .. } = site.tensor(id);
        let fits = own.len() == shape.len()
            && (0..own.len()).all(|at| own[at] > 0 && (at == axis || own[at] == shape[at]));
        require!(*kind == Kind::Float32 && fits, "tensor {id} cannot be joined to the others");
        require!(
            site.reader.written[id] || site.reader.is_constant(site.nodes.graph, id),
            "tensor {id} is read before anything writes it"
        );
        shape[axis] += own[axis];
    }
    let id = site.claim(&shape)?;
    site.reader.joins.insert(id, (parts, axis));
    Ok(())
}

/// Between int8, int16 and int32.
fn requantize(site: &mut Site, output_id: usize) -> Result<()> {
    let (x, input) = site.any(0)?;
    site.reader.check_type(site.nodes.graph, output_id)?;
    for id in [x, output_id] {
        site.reader.check_scale(site.nodes.graph, id)?;
    }
    let output = site.tensor(output_id).with_shape(&input.shape);
    let op = tables::requantize(&input, &output);
    site.give_node(&[x], output, op)
}
