//! From operators to tasks.

mod arithmetic;
mod filters;
mod formulas;
mod host;
mod layout;
mod pools;
mod product;
mod reductions;
mod state;

pub(crate) use host::{expanded, host_tensors};

use crate::Error;
use crate::target::Target;
use crate::task::{Buffer, BufferId, Core, Elementwise, Finish, Function, Map, Task, View, Work};
use lacuna_graph::{Bytes, Graph, Kind, Node, Op, Tensor};
use lacuna_isa::VectorOp;
use std::collections::HashMap;
use std::rc::Rc;

/// Tasks in one model. A convolution takes one for each image of its batch.
const MAX_TASKS: usize = 1 << 16;

const ADVICE: &str = "only the golden model runs it (`run --backend model`)";

pub(crate) struct Lowered<'a> {
    pub buffers: Vec<Buffer>,
    pub tasks: Vec<Task<'a>>,
    /// (tensor, buffer) of what the host writes and reads.
    pub inputs: Vec<(usize, BufferId)>,
    pub outputs: Vec<(usize, BufferId)>,
    pub host_nodes: Vec<&'a Node>,
}

struct Lowering<'a, 't> {
    graph: &'a Graph,
    target: &'t Target,
    buffers: Vec<Buffer>,
    tasks: Vec<Task<'a>>,
    buffer_of: Vec<Option<BufferId>>,
    producers: Vec<Option<&'a Node>>,
    /// Tables and the constants of formulas, each once however many tasks read it.
    constants: HashMap<Bytes, BufferId>,
    plans: Vec<Rc<formulas::Plan>>,
    /// The position of the node being lowered.
    position: usize,
}

pub(crate) fn lower<'a>(graph: &'a Graph, target: &Target) -> Result<Lowered<'a>, Error> {
    let tensors = graph.tensors.len();
    let (buffer_of, producers) = (vec![None; tensors], vec![None; tensors]);
    let mut lowering = Lowering {
        graph,
        target,
        buffers: vec![],
        tasks: vec![],
        buffer_of,
        producers,
        constants: HashMap::new(),
        plans: vec![],
        position: 0,
    };
    let state_mark = lowering.open_state();
    let mut last_on_device = None;
    let mut device_tensor: Vec<usize> = (0..tensors).collect();
    let mut on_host = Vec::new();
    let is_on_host = host_tensors(graph);
    for (position, node) in graph.nodes.iter().enumerate() {
        lowering.position = position;
        lowering.producers[node.output()] = Some(node);
        if is_on_host[node.output()] {
            device_tensor[node.output()] = device_tensor[node.inputs[0]];
            on_host.push(node);
        } else {
            lowering.node(node).map_err(Error::at(node))?;
            last_on_device = Some(position);
        }
    }
    // What remains counts as part of the device's last operator.
    lowering.position = last_on_device.unwrap_or(0);
    if state_mark.is_some() && last_on_device.is_none() {
        return Err(Error::Model("the model has state, but nothing for the npu to compute".into()));
    }
    let inputs: Vec<_> = graph.inputs.iter().map(|&id| (id, lowering.buffer(id))).collect();
    let outputs: Vec<_> = graph
        .outputs
        .iter()
        .map(|&id| device_tensor[id])
        .map(|id| {
            let buffer = lowering.buffer(id);
            (id, lowering.lasting(buffer))
        })
        .collect();
    state_mark.into_iter().for_each(|mark| lowering.commit_state(mark));
    let Lowering { mut buffers, mut tasks, .. } = lowering;
    inputs.iter().for_each(|&(_, buffer)| buffers[buffer].is_input = true);
    outputs.iter().for_each(|&(_, buffer)| buffers[buffer].is_output = true);

    let mut is_read: Vec<bool> = buffers.iter().map(|buffer| buffer.is_output).collect();
    tasks.reverse();
    tasks.retain(|task| {
        let is_needed = task.work.writes().into_iter().any(|buffer| is_read[buffer]);
        task.work.reads().into_iter().for_each(|buffer| is_read[buffer] |= is_needed);
        is_needed
    });
    tasks.reverse();
    Ok(Lowered { buffers, tasks, inputs, outputs, host_nodes: on_host })
}

impl<'a> Lowering<'a, '_> {
    fn node(&mut self, node: &'a Node) -> Result<(), String> {
        let is_int8 = self.tensor(node.inputs[0]).kind == Kind::Int8;
        match &node.op {
            Op::Conv { window, filters } => self.conv(node, *window, filters)?,
            Op::Depthwise { window, filters } => self.depthwise(node, *window, filters)?,
            Op::Dense { filters } => self.dense(node, filters)?,
            Op::MatMul { multiplier } => self.product(node, *multiplier)?,
            Op::AveragePool { .. } | Op::MaxPool { .. } if !is_int8 => {
                return Err(format!(
                    "its windows over int16 values are too large for the npu; {ADVICE}"
                ));
            }
            Op::AveragePool { window, range } => {
                self.average_pool(node, *window, range.narrow())?
            }
            Op::MaxPool { window, range } => self.max_pool(node, *window, range.narrow())?,
            Op::Mean { axes, multiplier }
                if is_int8 && self.tensor(node.output()).kind == Kind::Int8 =>
            {
                self.mean(node, axes, *multiplier)?
            }
            Op::Mean { axes, multiplier } => self.wide_mean(node, axes, *multiplier)?,
            Op::Reduce { axes, reduction } => self.reduce(node, axes, *reduction)?,
            Op::Formula(formula) => self.formula_node(node, formula)?,
            Op::Softmax { .. } => {
                return Err(format!(
                    "its rows are too long for a SOFTMAX that other operators follow; {ADVICE}"
                ));
            }
            Op::Add { subtract, left_shift, input_multipliers, multiplier, range } => {
                self.add(node, *subtract, *left_shift, *input_multipliers, *multiplier, *range)?
            }
            Op::Mul { multiplier, range } => self.multiply(node, *multiplier, *range)?,
            Op::Lookup { table } => self.lookup(node.inputs[0], node.output(), &table[..]),
            Op::Reshape => self.buffer_of[node.output()] = Some(self.buffer(node.inputs[0])),
            Op::Pad { before, value } => self.pad_node(node, before, *value),
            Op::Concat { axis } => self.concatenate(node, *axis),
            Op::Transpose { permutation } => self.transpose(node, permutation),
            Op::Slice { begin, step, size } => self.slice(node, begin, step, size),
            Op::Take { picks } => self.take(node, picks)?,
            Op::Gather { axis } => self.gather(node, *axis)?,
            _ => return Err(format!("the npu cannot compute it; {ADVICE}")),
        }
        self.make_room(0)
    }

    /// Fails if `count` more tasks would pass the limit.
    fn make_room(&self, count: usize) -> Result<(), String> {
        if self.tasks.len() + count <= MAX_TASKS {
            return Ok(());
        }
        Err(format!(
            "the model needs more than {MAX_TASKS} steps by this point; use a smaller batch or size"
        ))
    }

    fn tensor(&self, id: usize) -> &'a Tensor {
        &self.graph.tensors[id]
    }

    /// Fails unless there is room for a task for each image of `node`.
    fn make_room_for_batch(&self, node: &Node) -> Result<(), String> {
        self.make_room(self.tensor(node.output()).shape[0])
    }

    fn temporary(&mut self, shape: &[usize]) -> BufferId {
        self.buffers.push(Buffer { bytes: shape.iter().product(), ..Buffer::default() });
        self.buffers.len() - 1
    }

    fn buffer(&mut self, tensor: usize) -> BufferId {
        self.buffer_of[tensor].unwrap_or_else(|| {
            let buffer = self.temporary(&[self.tensor(tensor).bytes()]);
            self.buffers[buffer].constant = self.tensor(tensor).constant.clone();
            self.buffer_of[tensor] = Some(buffer);
            buffer
        })
    }

    fn constant(&mut self, bytes: Bytes) -> BufferId {
        *self.constants.entry(bytes).or_insert_with_key(|bytes| {
            let constant = Some(bytes.clone());
            self.buffers.push(Buffer { bytes: bytes.len(), constant, ..Buffer::default() });
            self.buffers.len() - 1
        })
    }

    /// Where each element of `tensor` starts.
    fn view(&mut self, tensor: usize) -> View {
        let Tensor { shape, kind, .. } = self.tensor(tensor);
        View::of_elements(self.buffer(tensor), shape, kind.width())
    }

    /// The same for a new buffer.
    fn temporary_elements(&mut self, shape: &[usize], width: usize) -> View {
        View::of_elements(self.temporary(&[shape, &[width]].concat()), shape, width)
    }

    /// Each image of an NHWC tensor.
    fn maps(&mut self, tensor: usize) -> Vec<Map> {
        images(self.buffer(tensor), &self.tensor(tensor).shape)
    }

    fn finish(&self, node: &Node, clamp: lacuna_graph::Range) -> Finish {
        let output = self.tensor(node.output());
        let raw = output.kind == Kind::Int32;
        Finish { zero_point: if raw { 0 } else { output.zero_point }, clamp, raw }
    }

    fn push(&mut self, work: Work<'a>) {
        self.tasks.push(Task { node: self.position, work });
    }

    fn on_core(&mut self, task: Core) -> Result<(), String> {
        if self.target.core().is_none() {
            return Err(
                "it needs the vector core, which this npu leaves out; set vector_core=1".into()
            );
        }
        self.push(Work::Core(task));
        self.make_room(0)
    }

    fn apply(
        &mut self,
        shape: &[usize],
        sources: Vec<View>,
        destination: View,
        function: Function,
        finish: Finish,
    ) {
        if !shape.contains(&0) {
            self.push(Work::Elementwise(Elementwise {
                shape: shape.to_vec(),
                sources,
                destination,
                function,
                finish,
            }));
        }
    }

    fn copy(&mut self, shape: &[usize], source: View, destination: View) {
        self.apply(shape, vec![source], destination, Function::plain(VectorOp::Sum), Finish::NONE);
    }
}

fn images(buffer: BufferId, nhwc: &[usize]) -> Vec<Map> {
    let shape = [nhwc[1], nhwc[2], nhwc[3]];
    (0..nhwc[0])
        .map(|image| Map { buffer, first_pixel: image * shape[0] * shape[1], shape })
        .collect()
}
