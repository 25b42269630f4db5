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

mod binary;
mod blocks;
mod boundary;
mod constants;
mod cut;
mod dilation;
mod filters;
mod gather;
mod layout;
mod matmul;
mod operators;
mod reals;
mod recurrent;
mod reductions;
mod resize;
mod shapes;
mod site;
mod slices;
mod softmax;
mod state;
mod types;
mod unary;
mod warnings;
mod windows;

use std::collections::HashMap;

use lacuna_graph::Graph;

pub use operators::{SUPPORTED_OPERATORS, SupportedOperator};

use crate::error::within;
use crate::file::Model;
use crate::{Error, limits};
use site::Site;

type Result<T> = std::result::Result<T, Error>;

/// What becomes of an operator that can run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// One or more [nodes](lacuna_graph::Node) of the graph.
    Node,
    /// An [`Edge`](lacuna_graph::Edge): the host converts an input or an output.
    Edge,
    /// Done while reading, as arithmetic on shapes is, or merged into another operator.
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
    /// One for each operator that was read.
    pub findings: Vec<Finding>,
    /// The whole model if every operator can run. Otherwise it holds the nodes of those that
    /// can, and only each node on its own is sound.
    pub graph: Graph,
    wiring: cut::Wiring,
}

impl Inspection {
    /// The graph, if every operator can run.
    ///
    /// # Errors
    /// The first operator that cannot.
    pub fn into_graph(self) -> Result<Graph> {
        refuse_faults(self.findings).map(|()| self.graph)
    }

    /// The last tensors before the operators with the indices in `faulty`, and the outputs that
    /// do not depend on them: where to stop so that they are left out.
    pub fn cut_before(&self, faulty: &[usize]) -> Vec<usize> {
        self.wiring.cut_before(faulty)
    }
}

/// Reads and checks a `.tflite` file. An open batch size is taken to be one.
///
/// # Errors
/// If the file is unreadable, exceeds the [`limits`] or holds an operator that cannot run.
pub fn read(bytes: &[u8]) -> Result<Graph> {
    inspect(bytes)?.into_graph()
}

/// Judges every operator of a model. If all can run, [`read`] succeeds.
///
/// # Errors
/// If the file is unreadable or too large, or the fault lies with no operator.
pub fn inspect(bytes: &[u8]) -> Result<Inspection> {
    inspect_until(bytes, &[])
}

/// As [`inspect`], with the tensors in `stop_at` as the outputs unless there are none. Each is
/// an index or a name. Operators that they do not need are not read.
///
/// # Errors
/// As for [`inspect`], or if one of the tensors does not exist.
pub fn inspect_until(bytes: &[u8], stop_at: &[String]) -> Result<Inspection> {
    let mut model = Model::parse(bytes)?;
    let needed = cut::apply(&mut model, stop_at)?;
    require!(!model.inputs.is_empty(), "the model has no inputs");
    require!(!model.outputs.is_empty(), "the model has no outputs");
    let (mut reader, mut graph) = Reader::new(&model)?;
    let mut findings = reader.read_operators(&mut graph, &needed)?;
    let wiring = cut::Wiring::new(&reader, &graph, &needed);
    if findings.iter().all(|finding| finding.verdict.is_ok()) {
        reader.finish(&mut graph)?;
    }
    assign_roles(&mut findings, &graph);
    Ok(Inspection { findings, graph, wiring })
}

/// Fails with the first operator that cannot run.
pub(crate) fn refuse_faults(findings: Vec<Finding>) -> Result<()> {
    findings.into_iter().try_for_each(|Finding { index, name, verdict }| {
        verdict.map(drop).map_err(|reason| Error::Operator { index, name, reason })
    })
}

fn assign_roles(findings: &mut [Finding], graph: &Graph) {
    let edges = graph.input_edges.iter().chain(&graph.output_edges);
    let nodes = graph.nodes.iter().map(|node| (node.index, Role::Node));
    let roles: HashMap<_, _> = edges.map(|edge| (edge.index, Role::Edge)).chain(nodes).collect();
    for finding in findings {
        if let (Ok(role), Some(&found)) = (&mut finding.verdict, roles.get(&finding.index)) {
            *role = found;
        }
    }
}

/// What is known of the model beyond its graph.
struct Reader<'a> {
    model: &'a Model<'a>,
    /// Whether each of the file's tensors is an input or the output of an operator read so far.
    written: Vec<bool>,
    /// The float32 tensors that have a meaning in integers.
    reals: HashMap<usize, reals::Real>,
    /// The float32 tensors that are others joined along an axis.
    joins: HashMap<usize, (Vec<usize>, usize)>,
    variables: state::Variables,
    batchings: dilation::Batchings,
    /// See [`types::advice`].
    advice: &'static str,
    bytes: usize,
    work: u64,
}

impl<'a> Reader<'a> {
    /// With a graph that has the file's tensors, and no nodes yet.
    fn new(model: &'a Model<'a>) -> Result<(Self, Graph)> {
        let mut graph = Graph::default();
        graph.tensors = model.tensors.iter().map(types::describe).collect::<Result<_>>()?;
        (graph.inputs, graph.outputs) = (model.inputs.clone(), model.outputs.clone());
        let mut reader = Self {
            model,
            written: vec![false; model.tensors.len()],
            reals: HashMap::new(),
            joins: HashMap::new(),
            variables: state::Variables::default(),
            batchings: dilation::Batchings::default(),
            advice: types::advice(model),
            bytes: 0,
            work: 0,
        };
        reader.declare_inputs(&graph)?;
        Ok((reader, graph))
    }

    fn read_operators(&mut self, graph: &mut Graph, needed: &[bool]) -> Result<Vec<Finding>> {
        let mut findings = Vec::new();
        for (index, operator) in self.model.operators.iter().enumerate() {
            if !needed[index] {
                continue;
            }
            let nodes = graph.nodes.len();
            let verdict = match Site::read(self, graph, index) {
                Ok(()) => Ok(Role::Folded),
                Err(Error::Model(reason)) => Err(reason),
                Err(fatal) => return Err(fatal),
            };
            if verdict.is_err() {
                graph.nodes.truncate(nodes);
            }
            // Even after a refusal, so that later operators are judged on their own.
            for &output in &operator.outputs {
                self.written[output] = true;
            }
            findings.push(Finding { index, name: operator.name.to_string(), verdict });
        }
        Ok(findings)
    }

    /// Counts memory towards the limit, before it is allocated.
    fn reserve(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        within(self.bytes, limits::TOTAL_BYTES, "the number of bytes in its tensors")
    }
}
