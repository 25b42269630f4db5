//! From the file's operators to a checked [`Graph`].

/// Refuses the operator, giving the reason.
macro_rules! refuse {
    ($($reason:tt)*) => {
        return Err($crate::Error::Model(format!($($reason)*)))
    };
}

/// Refuses the operator unless the condition holds.
macro_rules! require {
    ($condition:expr, $($reason:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            refuse!($($reason)*);
        }
    };
}

mod arithmetic;
mod boundary;
mod filters;
mod layout;
mod operands;
mod shapes;

use std::collections::HashMap;

use crate::error::within;
use crate::file::{self, Model, Operator};
use crate::{Error, SUPPORTED_OPERATORS, limits};
use lacuna_graph::{Graph, Kind, Node, Tensor};

type Result<T> = std::result::Result<T, Error>;

/// What becomes of an operator that can run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A [`Node`] of the graph.
    Node,
    /// An [`Edge`](lacuna_graph::Edge): the host converts an input or an output.
    Edge,
    /// Arithmetic on shapes, done while reading.
    Folded,
}

/// The verdict on one operator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub index: usize,
    pub name: String,
    /// Its role, or why it cannot run.
    pub verdict: std::result::Result<Role, String>,
}

/// What [`inspect`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inspection {
    /// One for each operator.
    pub findings: Vec<Finding>,
    /// The whole model if every operator can run. Otherwise it holds the nodes of those that
    /// can, and only each operator on its own is sound.
    pub graph: Graph,
}

/// Judges every operator of a model. If all can run, [`read`] succeeds.
///
/// # Errors
/// If the file is unreadable or too large, or the fault lies with no operator.
pub fn inspect(bytes: &[u8]) -> Result<Inspection> {
    let model = Model::parse(bytes)?;
    let mut reader = Reader::new(&model)?;
    let findings = reader.read_operators()?;
    let is_whole = findings.iter().all(|finding| finding.verdict.is_ok());
    Ok(Inspection { findings, graph: if is_whole { reader.finish()? } else { reader.graph } })
}

/// Reads and checks a `.tflite` file. An open batch size is taken to be one.
///
/// # Errors
/// If the file is unreadable, exceeds the [`limits`] or holds an operator that cannot run.
pub fn read(bytes: &[u8]) -> Result<Graph> {
    let Inspection { findings, graph } = inspect(bytes)?;
    refuse_faults(findings).map(|()| graph)
}

/// Fails with the first operator that cannot run.
pub(crate) fn refuse_faults(findings: Vec<Finding>) -> Result<()> {
    findings.into_iter().try_for_each(|Finding { index, name, verdict }| {
        verdict.map(drop).map_err(|reason| Error::Operator { index, name, reason })
    })
}

struct Reader<'a> {
    model: &'a Model<'a>,
    graph: Graph,
    /// Whether each tensor is a model input or the output of an operator read so far.
    written: Vec<bool>,
    /// The results of arithmetic on shapes.
    folded: HashMap<usize, Vec<i64>>,
    bytes: usize,
    work: u64,
}

/// The reader at one operator.
struct Site<'r, 'a> {
    reader: &'r mut Reader<'a>,
    operator: &'a Operator<'a>,
    index: usize,
    name: &'static str,
    output: usize,
    /// The activations read so far.
    inputs: Vec<usize>,
}

impl<'a> Reader<'a> {
    fn new(model: &'a Model<'a>) -> Result<Self> {
        require!(!model.inputs.is_empty(), "the model has no inputs");
        require!(!model.outputs.is_empty(), "the model has no outputs");
        let mut graph = Graph::default();
        graph.tensors = model.tensors.iter().map(describe).collect::<Result<_>>()?;
        (graph.inputs, graph.outputs) = (model.inputs.clone(), model.outputs.clone());
        let mut reader = Self {
            model,
            graph,
            written: vec![false; model.tensors.len()],
            folded: HashMap::new(),
            bytes: 0,
            work: 0,
        };
        reader.declare_inputs()?;
        Ok(reader)
    }

    fn read_operators(&mut self) -> Result<Vec<Finding>> {
        let mut findings = Vec::new();
        for (index, operator) in self.model.operators.iter().enumerate() {
            let verdict = match self.read_operator(index, operator) {
                Ok(role) => Ok(role),
                Err(Error::Model(reason)) => Err(reason),
                Err(fatal) => return Err(fatal),
            };
            // Even after a refusal, so that later operators are judged on their own.
            for &output in &operator.outputs {
                self.written[output] = true;
            }
            let name = operator.name.to_string();
            findings.push(Finding { index, name, verdict });
        }
        Ok(findings)
    }

    fn read_operator(&mut self, index: usize, operator: &'a Operator<'a>) -> Result<Role> {
        let Some(supported) = SUPPORTED_OPERATORS.iter().find(|known| known.name == operator.name)
        else {
            refuse!("this operator is not supported");
        };
        let [output] = operator.outputs[..] else {
            refuse!("it has {} outputs instead of one", operator.outputs.len());
        };
        require!(
            !self.written[output] && self.graph.tensors[output].constant.is_none(),
            "its output, tensor {output}, already has a value"
        );
        let site = Site {
            reader: self,
            operator,
            index,
            name: supported.name,
            output,
            inputs: Vec::new(),
        };
        site.read()
    }

    /// Counts memory towards the limit, before it is allocated.
    fn reserve(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        within(self.bytes, limits::TOTAL_BYTES, "the number of bytes in its tensors")
    }

    fn add_node(&mut self, node: Node) -> Result<()> {
        self.work += self.graph.work(&node);
        if self.work > limits::WORK {
            return Err(Error::TooLarge {
                what: "the number of operations in one inference".into(),
                limit: limits::WORK,
            });
        }
        self.graph.nodes.push(node);
        Ok(())
    }
}

impl Site<'_, '_> {
    fn read(mut self) -> Result<Role> {
        if self.fold_shape_arithmetic()? {
            return Ok(Role::Folded);
        }
        if let Some(role) = self.strip_edge()? {
            return Ok(role);
        }
        let input = self.activation(0)?;
        self.reader.check_int8(self.output)?;
        let op = match self.name {
            "CONV_2D" => self.conv(&input),
            "DEPTHWISE_CONV_2D" => self.depthwise(&input),
            "FULLY_CONNECTED" => self.dense(&input),
            "AVERAGE_POOL_2D" | "MAX_POOL_2D" => self.pool(&input),
            "ADD" | "SUB" | "MUL" => self.binary(&input),
            "MEAN" => self.mean(&input),
            "RESHAPE" | "SQUEEZE" | "EXPAND_DIMS" => self.reshape(&input),
            "PAD" | "PADV2" => self.pad(&input),
            "CONCATENATION" => self.concat(&input),
            "TRANSPOSE" => self.transpose(&input),
            "STRIDED_SLICE" | "SLICE" => self.slice(&input),
            "RESIZE_NEAREST_NEIGHBOR" => self.resize(&input),
            _ => self.unary(&input),
        }?;
        self.reader.add_node(Node::new(self.index, self.name, &self.inputs, &[self.output], op))?;
        Ok(Role::Node)
    }
}

fn describe(tensor: &file::Tensor) -> Result<Tensor> {
    let zero_point = tensor.quantization.zero_points()?.next().unwrap_or(0);
    let kind = match tensor.element_type {
        "int8" => Kind::Int8,
        "uint8" => Kind::Uint8,
        "float32" => Kind::Float32,
        _ => Kind::Other,
    };
    let scale = tensor.quantization.scales()?.next().unwrap_or(0.0);
    let zero_point = zero_point.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
    let mut described = Tensor::new(kind, &tensor.shape, scale, zero_point);
    described.name.clone_from(&tensor.name);
    Ok(described)
}
