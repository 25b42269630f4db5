//! The reader at one operator: checked access to its tensors and options.

use lacuna_graph::compose::{Composer, fold_constants};
use lacuna_graph::{Graph, Kind, Op, Range, Tensor};

use super::operators::{Entry, OPERATORS};
use super::reals::{self, Real};
use super::{Reader, Result};
use crate::error::within;
use crate::file::{self, Operator, Table};
use crate::{Error, limits, rescale};

/// More than any shape, list of axes or table of paddings holds.
pub const MOST_INTEGERS: usize = limits::OPERANDS + 1;

pub struct Site<'r, 'a> {
    pub reader: &'r mut Reader<'a>,
    pub nodes: Composer<'r>,
    pub entry: &'static Entry,
    pub operator: &'a Operator<'a>,
    pub options: Table<'a>,
    /// The operator's inputs, but see `carried`.
    pub inputs: Vec<Option<usize>>,
    /// The float32 input of an operator that moves values. In `inputs`, the integers behind it
    /// take its place.
    pub carried: Option<Real>,
    /// The nodes before this one are counted towards the limits.
    settled: usize,
    given: usize,
}

impl<'r, 'a> Site<'r, 'a> {
    pub fn read(reader: &'r mut Reader<'a>, graph: &'r mut Graph, index: usize) -> Result<()> {
        let operator = &reader.model.operators[index];
        let Some(entry) = OPERATORS.iter().find(|entry| entry.name == operator.name) else {
            refuse!("this operator is not supported; replace it, or stop the model before it");
        };
        for (position, &id) in operator.outputs.iter().enumerate() {
            require!(
                !reader.written[id]
                    && graph.tensors[id].constant.is_none()
                    && !operator.outputs[..position].contains(&id),
                "its output, tensor {id}, already has a value"
            );
            require!(
                !operator.inputs.contains(&Some(id)),
                "tensor {id} is read before anything writes it"
            );
        }
        let mut site = Self {
            reader,
            settled: graph.nodes.len(),
            nodes: Composer { graph, index, name: entry.name },
            entry,
            operator,
            options: operator.options,
            inputs: operator.inputs.clone(),
            carried: None,
            given: 0,
        };
        if !reals::intercept(&mut site)? {
            (entry.read)(&mut site)?;
        }
        let outputs = operator.outputs.len();
        require!(site.given == outputs, "it has {outputs} outputs instead of {}", site.given);
        site.settle()
    }

    /// Counts the new nodes towards the limits, and evaluates those that read only constants.
    pub fn settle(&mut self) -> Result<()> {
        let graph = &mut *self.nodes.graph;
        within(graph.nodes.len(), limits::NODES, "the number of steps that its operators take")?;
        for node in &graph.nodes[self.settled..] {
            for &id in &node.outputs {
                file::check_size(id, &graph.tensors[id].shape)?;
                self.reader.reserve(graph.tensors[id].bytes())?;
            }
            if let Op::Formula(formula) = &node.op {
                self.reader.reserve(formula.bytes())?;
            }
            self.reader.work = self.reader.work.saturating_add(graph.work(node));
            if self.reader.work > limits::WORK {
                return Err(Error::TooLarge {
                    what: "the number of operations in one inference".into(),
                    limit: limits::WORK,
                });
            }
        }
        fold_constants(graph, self.settled);
        self.settled = graph.nodes.len();
        Ok(())
    }

    pub fn tensor(&self, id: usize) -> &Tensor {
        self.nodes.tensor(id)
    }

    pub fn optional(&self, position: usize) -> Option<usize> {
        self.inputs.get(position).copied().flatten()
    }

    /// The id of input `position`, unchecked.
    pub fn operand(&self, position: usize) -> Result<usize> {
        match self.optional(position) {
            Some(id) => Ok(id),
            None => refuse!("its input {position} is missing"),
        }
    }

    /// Input `position`, of any type that nodes read, and a copy of it without its value.
    pub fn any(&mut self, position: usize) -> Result<(usize, Tensor)> {
        let id = self.operand(position)?;
        self.reader.load(self.nodes.graph, id)?;
        require!(self.tensor(id).elements() > 0, "tensor {id} is empty");
        Ok((id, self.blank(id)))
    }

    /// As [`Self::any`], for int8 or int16 with a scale.
    pub fn quantised(&mut self, position: usize) -> Result<(usize, Tensor)> {
        let (id, tensor) = self.any(position)?;
        self.reader.check_quantised(self.nodes.graph, id)?;
        Ok((id, tensor))
    }

    /// As [`Self::any`], for one type.
    pub fn typed(&mut self, position: usize, kind: Kind) -> Result<(usize, Tensor)> {
        let (id, tensor) = self.any(position)?;
        require!(tensor.kind == kind, "tensor {id} is {}, not {}", tensor.kind.name(), kind.name());
        Ok((id, tensor))
    }

    /// A tensor's type, shape and quantisation.
    pub fn blank(&self, id: usize) -> Tensor {
        self.tensor(id).with_shape(&self.tensor(id).shape)
    }

    /// The elements of input `position`, if they are known while reading.
    pub fn known(&mut self, position: usize) -> Result<Option<Vec<i32>>> {
        let id = self.operand(position)?;
        self.reader.load(self.nodes.graph, id)?;
        let tensor = self.nodes.tensor(id);
        let Some(value) = &tensor.constant else { return Ok(None) };
        self.reader.reserve(tensor.elements() * size_of::<i32>())?;
        Ok(Some(tensor.kind.decode(value)))
    }

    /// A short list of integers known while reading, each within 32 bits.
    pub fn integers(&mut self, position: usize) -> Result<Vec<i64>> {
        let id = self.operand(position)?;
        let tensor = self.tensor(id);
        require!(
            tensor.elements() < MOST_INTEGERS,
            "tensor {id} is too long for a shape or a list of axes"
        );
        require!(tensor.kind == Kind::Int32, "tensor {id} is not int32 or int64");
        match self.known(position)? {
            Some(integers) => Ok(integers.into_iter().map(i64::from).collect()),
            None => refuse!("tensor {id} must be a constant"),
        }
    }

    /// Input `position` as the lengths of a shape.
    pub fn lengths(&mut self, position: usize) -> Result<Vec<usize>> {
        let lengths = self.integers(position)?;
        require!(lengths.iter().all(|&length| length > 0), "{lengths:?} are not all positive");
        Ok(lengths.into_iter().map(|length| length as usize).collect())
    }

    /// Input `position` as one axis of a tensor with `rank`.
    pub fn axis(&mut self, position: usize, rank: usize) -> Result<usize> {
        match self.integers(position)?[..] {
            [axis] => resolve_axis(axis, rank),
            ref axes => refuse!("it needs one axis, not {axes:?}"),
        }
    }

    /// Input `position` as ascending, distinct axes.
    pub fn axes(&mut self, position: usize, rank: usize) -> Result<Vec<usize>> {
        let axes = self.integers(position)?.into_iter().map(|axis| resolve_axis(axis, rank));
        let mut axes = axes.collect::<Result<Vec<_>>>()?;
        axes.sort_unstable();
        axes.dedup();
        Ok(axes)
    }

    /// The id of the next output to be given.
    pub fn output_id(&self) -> Result<usize> {
        match self.operator.outputs.get(self.given) {
            Some(&id) => Ok(id),
            None => refuse!("it has too few outputs: {}", self.given),
        }
    }

    /// A tensor of `shape` that is quantised as the output is.
    pub fn output(&mut self, shape: &[usize]) -> Result<Tensor> {
        let id = self.output_id()?;
        self.reader.check_quantised(self.nodes.graph, id)?;
        self.check_shape(shape)?;
        Ok(self.tensor(id).with_shape(shape))
    }

    /// As [`Self::output`], for an operator that keeps the type of `input`.
    pub fn output_for(&mut self, input: &Tensor, shape: &[usize]) -> Result<Tensor> {
        let output = self.output(shape)?;
        same_kind(input, &output)?;
        Ok(output)
    }

    /// Fails unless the next output can have `shape`. The file must agree, except where it
    /// leaves a length or the whole shape open.
    pub fn check_shape(&self, shape: &[usize]) -> Result<()> {
        require!(!shape.contains(&0), "its output would be empty, with shape {shape:?}");
        require!(shape.len() <= limits::RANK, "its output would have {} axes", shape.len());
        let id = self.output_id()?;
        let declared = &self.reader.model.tensors[id];
        let agrees = |axis: usize| declared.dynamic[axis] || declared.shape[axis] == shape[axis];
        require!(
            declared.shape.is_empty()
                || declared.shape.len() == shape.len() && (0..shape.len()).all(agrees),
            "its output has shape {:?}, but its inputs and options give {shape:?}",
            declared.shape
        );
        file::check_size(id, shape)
    }

    /// Sets the next output's shape, and returns its id. The caller supplies its value.
    pub fn claim(&mut self, shape: &[usize]) -> Result<usize> {
        self.check_shape(shape)?;
        let id = self.skip_output()?;
        self.nodes.graph.tensors[id].shape = shape.to_vec();
        Ok(id)
    }

    /// As [`Self::claim`], with the shape left as the file has it.
    pub fn skip_output(&mut self) -> Result<usize> {
        let id = self.output_id()?;
        self.given += 1;
        Ok(id)
    }

    /// Makes tensor `result` the next output.
    pub fn give(&mut self, result: usize) -> Result<()> {
        if let Some(real) = self.carried.clone() {
            return self.give_real(real.moved_to(result));
        }
        let found = self.blank(result);
        let id = self.claim(&found.shape)?;
        self.reader.check_type(self.nodes.graph, id)?;
        let kind = self.tensor(id).kind;
        require!(kind == found.kind, "its output is {}, not {}", kind.name(), found.kind.name());
        self.warn_of_ignored_scale(&found, id);
        self.nodes.assign(id, result);
        Ok(())
    }

    /// Makes a new node the next output.
    pub fn give_node(&mut self, inputs: &[usize], output: Tensor, op: Op) -> Result<()> {
        let result = self.nodes.node(inputs, output, op);
        self.give(result)
    }

    /// The reals that the fused activation named by option `field` lets through.
    pub fn fused_bounds(&self, field: usize) -> Result<(f32, f32)> {
        Ok(match self.options.scalar(field, 0u8)? {
            0 => (f32::NEG_INFINITY, f32::INFINITY),
            1 => (0.0, f32::INFINITY),
            2 => (-1.0, 1.0),
            3 => (0.0, 6.0),
            _ => refuse!("its fused activation is not RELU, RELU6 or RELU_N1_TO_1"),
        })
    }

    /// [`Self::fused_bounds`] as stored values of `output`.
    pub fn fused_range(&self, field: usize, output: &Tensor) -> Result<Range<i32>> {
        let (low, high) = self.fused_bounds(field)?;
        Ok(rescale::range(output, low, high))
    }
}

pub fn same_kind(a: &Tensor, b: &Tensor) -> Result<()> {
    require!(a.kind == b.kind, "it mixes {} and {}", a.kind.name(), b.kind.name());
    Ok(())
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

/// The shape of an input that must have `RANK` axes.
pub fn shape_of<const RANK: usize>(tensor: &Tensor) -> Result<[usize; RANK]> {
    match tensor.shape[..].try_into() {
        Ok(shape) => Ok(shape),
        Err(_) => refuse!("its input has shape {:?}, but needs {RANK} axes", tensor.shape),
    }
}
