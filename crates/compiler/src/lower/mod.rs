//! From operators to tasks.

mod arithmetic;
mod filters;
mod layout;
mod pools;
mod product;
mod state;

use crate::Error;
use crate::target::Target;
use crate::task::{Buffer, BufferId, Elementwise, Finish, Function, Map, Task, View, Work};
use lacuna_graph::{Graph, Kind, Node, Op, Tensor};
use lacuna_isa::VectorOp;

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
    /// The position of the node being lowered.
    position: usize,
}

/// For each node, whether the host runs it: a softmax, and reshapes of its result.
pub(crate) fn host_nodes(graph: &Graph) -> Vec<Result<bool, Error>> {
    let mut on_host = vec![false; graph.tensors.len()];
    let mut feeds_device = vec![false; graph.tensors.len()];
    for node in graph.nodes.iter().rev() {
        let needs_device = match node.op {
            Op::Reshape => feeds_device[node.output()],
            _ => true,
        };
        node.inputs.iter().for_each(|&input| feeds_device[input] |= needs_device);
    }
    let place = |node: &Node| {
        on_host[node.output()] = match node.op {
            Op::Softmax { .. } if feeds_device[node.output()] => {
                return Err(Error::at(node)(
                    "it runs on the host, so only a RESHAPE may follow it".into(),
                ));
            }
            Op::Softmax { .. } => true,
            Op::Reshape => on_host[node.inputs[0]],
            _ => false,
        };
        Ok(on_host[node.output()])
    };
    graph.nodes.iter().map(place).collect()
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
        position: 0,
    };
    let state_mark = lowering.open_state();
    let mut last_on_device = None;
    let mut device_tensor: Vec<usize> = (0..tensors).collect();
    let mut on_host = Vec::new();
    for (position, (node, is_host)) in graph.nodes.iter().zip(host_nodes(graph)).enumerate() {
        lowering.position = position;
        lowering.producers[node.output()] = Some(node);
        if is_host? {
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
        let is_needed = is_read[task.work.writes()];
        task.work.reads().into_iter().for_each(|buffer| is_read[buffer] |= is_needed);
        is_needed
    });
    tasks.reverse();
    Ok(Lowered { buffers, tasks, inputs, outputs, host_nodes: on_host })
}

impl<'a> Lowering<'a, '_> {
    fn node(&mut self, node: &'a Node) -> Result<(), String> {
        let is_sum = node.op.filters().is_some() || matches!(node.op, Op::MatMul { .. });
        let mut kinds = node
            .inputs
            .iter()
            .chain(node.outputs.iter().filter(|_| !is_sum))
            .map(|&id| self.tensor(id).kind);
        if let Some(kind) = kinds.find(|&kind| kind != Kind::Int8 && node.op != Op::Reshape) {
            return Err(format!("the npu cannot compute with {} values; {ADVICE}", kind.name()));
        }
        match &node.op {
            Op::Conv { window, filters } => self.conv(node, *window, filters)?,
            Op::Depthwise { window, filters } => self.depthwise(node, *window, filters)?,
            Op::Dense { filters } => self.dense(node, filters)?,
            Op::MatMul { multiplier } => self.product(node, *multiplier)?,
            Op::AveragePool { window, range } => {
                self.average_pool(node, *window, range.narrow())?
            }
            Op::MaxPool { window, range } => self.max_pool(node, *window, range.narrow())?,
            Op::Mean { axes, multiplier } => self.mean(node, axes, *multiplier)?,
            Op::Add { subtract, left_shift, input_multipliers, multiplier, range } => {
                self.add(node, *subtract, *left_shift, *input_multipliers, *multiplier, *range)?
            }
            Op::Mul { multiplier, range } => self.multiply(node, *multiplier, *range)?,
            Op::Lookup { table } => self.lookup(node.inputs[0], node.output(), &table[..]),
            Op::Reshape => self.buffer_of[node.output()] = Some(self.buffer(node.inputs[0])),
            Op::Pad { before, value } => {
                let (source, destination) =
                    (self.buffer(node.inputs[0]), self.buffer(node.output()));
                let (inner, outer) = (self.tensor(node.inputs[0]), self.tensor(node.output()));
                self.pad((source, &inner.shape), (destination, &outer.shape), before, *value as i8)
            }
            Op::Concat { axis } => self.concatenate(node, *axis),
            Op::Transpose { permutation } => {
                let (source, destination) = (self.view(node.inputs[0]), self.buffer(node.output()));
                self.permute(source, &self.tensor(node.inputs[0]).shape, permutation, destination)
            }
            Op::Slice { begin, step, size } => self.slice(node, begin, step, size),
            Op::Take { picks } => self.take(node, picks)?,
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

    fn view(&mut self, tensor: usize) -> View {
        View::dense(self.buffer(tensor), &self.tensor(tensor).shape)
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
