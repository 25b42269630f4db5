//! Runs of the npu against the board's memory.

use super::{Outcome, ensure, words};
use crate::host::Link;
use crate::protocol::*;
use crate::{Board, Device, Line, SimulatedLine};
use lacuna_compiler::{Image, compile};
use lacuna_cosim::{Random, Rng};
use lacuna_isa::registers::*;
use lacuna_tflite::{Graph, random, reference};

/// Models are kept small, since each byte takes ten bit times to load.
const MODEL_BYTES: u32 = 3000;
/// More than this takes several bursts.
const BURST_BYTES: usize = 256;

/// A random model that computes something, placed at the top of the memory.
fn small_model(board: &Board, random: &mut Random) -> (Graph, Image) {
    let base = (board.memory_bytes as u32 - MODEL_BYTES) & !63;
    loop {
        let graph = random::graph(random.random());
        if let Ok(image) = compile(&graph, board.npu.target(), base)
            && image.manifest.memory_bytes <= MODEL_BYTES
            && image.manifest.outputs.iter().any(|output| output.bytes > BURST_BYTES)
            && image.manifest.layers.iter().any(|layer| layer.macs > 0)
        {
            return (graph, image);
        }
    }
}

pub(super) fn models(board: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
    let (graph, image) = small_model(board, random);
    let mut device = Device::load(line, &board.npu, &image)?;

    // A program outside the memory is a bus error, and the next run is right.
    let link = &mut device.link;
    link.write(Space::Registers, BASE.offset, &[board.memory_bytes as u32, 64, 64])?;
    link.write(Space::Registers, CONTROL.offset, &[START.value])?;
    let status = link.read(Space::Registers, STATUS.offset, 1)?[0];
    ensure(status >> ERROR_SHIFT == BUS.value, "a read outside the memory was no bus error")?;
    ensure(link.line.sim.peek("irq") == 1, "irq is low after a run")?;

    let inputs = random::inputs(&graph, random.random());
    let inputs: Vec<&[i8]> = inputs.iter().map(Vec::as_slice).collect();
    let (inference, golden) = (device.infer(&inputs)?, reference::run(&graph, &inputs));
    let manifest = &image.manifest;
    let mut outputs = manifest.outputs.iter().zip(&inference.outputs);
    let equal = outputs.all(|(region, values)| golden[region.tensor].as_ref() == Some(values));
    ensure(equal, "an output differs from the golden model")?;

    // The same again, while the bridge takes cycles from the npu to read the program back.
    let link = &mut device.link;
    link.write(Space::Registers, CONTROL.offset, &[START.value])?;
    let program = link.read(Space::Memory, manifest.base, 64)?;
    ensure(
        to_bytes(&program).iter().zip(&image.bytes).all(|(a, b)| a == b),
        "a read during a run is wrong",
    )?;
    ensure(final_status(link)? == DONE.value, "a run failed while the bridge read the memory")?;
    write_outside(board, link, &image, random)?;
    ensure(link.retries == 0, "a request was lost on a clean line")
}

/// Moves the image up until its last output starts where the memory ends.
fn write_outside<L: Line>(
    board: &Board,
    link: &mut Link<L>,
    image: &Image,
    random: &mut Random,
) -> Outcome {
    let manifest = &image.manifest;
    let last = manifest.outputs.iter().map(|output| output.address).max().unwrap_or(manifest.base);
    let base = board.memory_bytes as u32 - (last - manifest.base);
    let program = &image.bytes[..image.bytes.len().min((last - manifest.base) as usize)];
    link.write(Space::Memory, base, &to_words(program))?;
    // An address that lost its high bits would land here.
    let kept = words(random, 4);
    link.write(Space::Memory, 0, &kept)?;
    link.write(Space::Registers, BASE.offset, &[base])?;
    link.write(Space::Registers, CONTROL.offset, &[START.value])?;
    let error = final_status(link)? >> ERROR_SHIFT;
    ensure(error == BUS.value, "a write outside the memory was no bus error")?;
    ensure(link.read(Space::Memory, 0, kept.len())? == kept, "a write outside changed the memory")
}

fn final_status<L: Line>(link: &mut Link<L>) -> Result<u32, crate::Error> {
    for _ in 0..1000 {
        let status = link.read(Space::Registers, STATUS.offset, 1)?[0];
        if status != BUSY.value {
            return Ok(status);
        }
    }
    Err(crate::Error::Run("a run did not end".into()))
}
