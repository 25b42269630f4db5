//! The compiler's product: `image.bin` and `model.json`.

use crate::Error;
use crate::lower::Lowered;
use crate::place::Placement;
use crate::program::Program;
use crate::target::Target;
use crate::task::{Task, Work};
use lacuna_graph::{Graph, Node};
use lacuna_isa::registers::{BASE, CONTROL, MEMORY_BYTES, PROFILE_RECORDS, PROGRAM_BYTES, START};
use lacuna_isa::{ALIGNMENT, FOOTER_BYTES, FORMAT, OLDEST_FORMAT};
use serde::Serialize;

pub(crate) const HOST: &str = "host";

/// A model compiled for one configuration of the `npu`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Image {
    /// Commands, weights, constants and initial state, to be loaded at [`Manifest::base`].
    pub bytes: Vec<u8>,
    pub manifest: Manifest,
}

/// What a host must know to run an image; `model.json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The version of this file, which is also what the low byte of the device's `ID` must read.
    pub format: u32,
    /// The version of the image. The device's `NEWEST_FORMAT` must not be below it.
    pub image_format: u32,
    /// What the device's `SIGNATURE` register must read.
    pub signature: u32,
    pub base: u32,
    pub program_bytes: u32,
    /// All that a run may touch, from `base` up.
    pub memory_bytes: u32,
    /// A run that takes longer has hung; for time-outs.
    pub cycle_limit: u64,
    /// The (register offset, value) writes that begin a run.
    pub start: Vec<[u32; 2]>,
    /// The first of `inputs`.
    pub input: Option<Region>,
    /// The first of `outputs`.
    pub output: Option<Region>,
    pub inputs: Vec<Region>,
    /// For each output of the model, the last tensor that the device computes.
    pub outputs: Vec<Region>,
    /// The operators that the host applies to the outputs.
    pub host_ops: Vec<&'static str>,
    pub layers: Vec<Layer>,
    pub state: Option<State>,
}

/// The part of the image that each run updates. Copying it from the image again resets it.
///
/// Its first byte is 1 while it is whole. A run that fails leaves it as it was, or as a whole run
/// would have, or with that byte 0 until it is reset.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct State {
    pub address: u32,
    pub bytes: usize,
}

/// A tensor in memory: row-major and little-endian.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Region {
    pub address: u32,
    pub bytes: usize,
    /// `int8`, `int16`, `int32` or `bool`.
    #[serde(rename = "type")]
    pub kind: &'static str,
    /// Its index in the `.tflite` file.
    pub tensor: usize,
    pub shape: Vec<usize>,
    pub scale: f32,
    pub zero_point: i32,
}

/// One operator of the model.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Layer {
    /// Its position in the `.tflite` file.
    pub index: usize,
    pub op: &'static str,
    /// The engine's name, `core`, `vector`, `host`, or `free` where it needs no work of its own.
    pub engine: &'static str,
    /// Multiply-accumulates as the model defines them, zeros and padding included.
    pub macs: u64,
    /// The profile record made when it ends.
    pub record: Option<usize>,
}

/// Every operator of `graph`, which was lowered as `folded`.
pub(crate) fn layers(
    graph: &Graph,
    folded: &Graph,
    lowered: &Lowered,
    target: &Target,
) -> Vec<Layer> {
    let index = |task: &Task| folded.nodes[task.node].index;
    let mut done = std::collections::HashMap::new();
    for (record, tasks) in lowered.tasks.chunk_by(|a, b| index(a) == index(b)).enumerate() {
        let engine = tasks.iter().find_map(|task| task.work.engine());
        let on_core = tasks.iter().any(|task| matches!(task.work, Work::Core(_)));
        let unit = if on_core { "core" } else { "vector" };
        let engine = engine.map_or(unit, |engine| target.engines()[engine].name());
        done.insert(index(&tasks[0]), (engine, Some(record.min(PROFILE_RECORDS - 1))));
    }
    done.extend(lowered.host_nodes.iter().map(|node| (node.index, (HOST, None))));
    let layer = |nodes: &[Node]| {
        let (node, macs) = (&nodes[0], nodes.iter().map(|node| graph.macs(node)).sum());
        let (engine, record) = done.get(&node.index).copied().unwrap_or(("free", None));
        Layer { index: node.index, op: node.name, engine, macs, record }
    };
    let edges = graph.input_edges.iter().chain(&graph.output_edges);
    let edges = edges.map(|edge| Layer {
        index: edge.index,
        op: edge.name,
        engine: HOST,
        macs: 0,
        record: None,
    });
    let mut layers: Vec<Layer> = graph.operators().map(layer).chain(edges).collect();
    layers.sort_by_key(|layer| layer.index);
    layers
}

pub(crate) fn link(
    graph: &Graph,
    lowered: &Lowered,
    placement: &Placement,
    program: Program,
    layers: Vec<Layer>,
    base: u32,
) -> Result<Image, Error> {
    if !(base as usize).is_multiple_of(ALIGNMENT) {
        return Err(Error::Memory(format!(
            "the base address {base:#x} is not a multiple of {ALIGNMENT}"
        )));
    }
    let program_bytes = program.bytes();
    let memory_bytes = program_bytes + placement.external_bytes;
    if base as usize + memory_bytes > 1 << 32 || memory_bytes >= 1 << 32 {
        return Err(Error::Memory(format!(
            "{memory_bytes} bytes from {base:#x} do not fit 32-bit addresses"
        )));
    }
    let offset =
        |buffer: usize| placement.places[buffer].external.map(|offset| program_bytes + offset);
    let cycle_limit = program.cycle_limit();
    let mut bytes = program.finish();
    let signature = u32::from_le_bytes([bytes[4], bytes[5], bytes[6], bytes[7]]);
    let state = program_bytes + placement.state.start..program_bytes + placement.state.end;
    bytes.resize((state.end + FOOTER_BYTES).next_multiple_of(ALIGNMENT) - FOOTER_BYTES, 0);
    bytes.extend([state.start, state.len()].iter().flat_map(|&n| (n as u32).to_le_bytes()));
    for (id, buffer) in lowered.buffers.iter().enumerate() {
        if let (Some(values), Some(offset)) = (&buffer.constant, offset(id)) {
            bytes[offset..].iter_mut().zip(values).for_each(|(byte, &value)| *byte = value as u8);
        }
    }

    let region = |&(id, buffer): &(usize, usize)| {
        let tensor = &graph.tensors[id];
        Region {
            address: base + offset(buffer).expect("inputs and outputs are external") as u32,
            bytes: tensor.bytes(),
            kind: tensor.kind.name(),
            tensor: id,
            shape: tensor.shape.clone(),
            scale: tensor.scale,
            zero_point: tensor.zero_point,
        }
    };
    let inputs: Vec<Region> = lowered.inputs.iter().map(region).collect();
    let outputs: Vec<Region> = lowered.outputs.iter().map(region).collect();
    let (program_bytes, memory_bytes) = (program_bytes as u32, memory_bytes as u32);
    let start = [
        (BASE, base),
        (PROGRAM_BYTES, program_bytes),
        (MEMORY_BYTES, memory_bytes),
        (CONTROL, START.value),
    ];
    let host_ops = lowered
        .host_nodes
        .iter()
        .map(|node| node.name)
        .chain(graph.output_edges.iter().map(|edge| edge.name));
    let manifest = Manifest {
        format: OLDEST_FORMAT,
        image_format: FORMAT,
        signature,
        base,
        program_bytes,
        memory_bytes,
        cycle_limit,
        start: start.iter().map(|(register, value)| [register.offset, *value]).collect(),
        input: inputs.first().cloned(),
        output: outputs.first().cloned(),
        inputs,
        outputs,
        host_ops: host_ops.collect(),
        layers,
        state: (!state.is_empty())
            .then(|| State { address: base + state.start as u32, bytes: state.len() }),
    };
    Ok(Image { bytes, manifest })
}
