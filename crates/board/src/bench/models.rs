//! Runs of the npu against the board's memory.

use super::{Outcome, ensure, words};
use crate::config::Board;
use crate::host::Link;
use crate::protocol::*;
use crate::{Device, Line, SimulatedLine};
use lacuna_compiler::{Image, compile_graph};
use lacuna_cosim::{Random, Rng};
use lacuna_graph::{Graph, reference};
use lacuna_isa::registers::*;
use lacuna_tflite::arbitrary;

/// Models are kept small, since each byte takes ten bit times to load.
const MODEL_BYTES: u32 = 3000;
/// More than this takes several bursts.
const BURST_BYTES: usize = 256;
/// Enough for the bridge to meet the npu's few write beats.
const CONTENDED_RUNS: usize = 6;
const INTERRUPTED_RUNS: usize = 4;

/// A random model that computes something, placed at the top of the memory.
fn small_model(board: &Board, random: &mut Random) -> (Graph, Image) {
    let base = (board.memory_bytes as u32 - MODEL_BYTES) & !63;
    loop {
        let graph = arbitrary::graph(random.random());
        if let Ok(image) = compile_graph(&graph, board.npu.target(), base)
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

    // Neither a reset as the program is being read nor a bus error spoils the next run.
    let link = &mut device.link;
    for round in 0..INTERRUPTED_RUNS {
        interrupt(link, &image, round)?;
        link.write(Space::Registers, BASE.offset, &[board.memory_bytes as u32, 64, 64])?;
        link.write(Space::Registers, CONTROL.offset, &[START.value])?;
        let error = final_status(link, |_| Ok(()))? >> ERROR_SHIFT;
        ensure(error == BUS.value, "a read outside the memory was no bus error")?;
        ensure(link.line.sim.peek("irq") == 1, "irq is low after a run")?;
    }

    let inputs = arbitrary::inputs(&graph, random.random());
    let inputs: Vec<&[i8]> = inputs.iter().map(Vec::as_slice).collect();
    let (inference, golden) = (device.infer(&inputs)?, reference::run(&graph, &inputs));
    let manifest = &image.manifest;
    let mut outputs = manifest.outputs.iter().zip(&inference.outputs);
    let equal = outputs.all(|(region, values)| golden[region.tensor].as_ref() == Some(values));
    ensure(equal, "an output differs from the golden model")?;

    for round in 0..CONTENDED_RUNS {
        contended_run(&mut device, &image, &inference.outputs, round)?;
    }
    let link = &mut device.link;
    write_outside(board, link, &image, random)?;
    ensure(link.retries == 0, "a request was lost on a clean line")
}

/// Starts the image, and resets the board `delay` bytes' time after the start is acknowledged.
fn interrupt(link: &mut Link<&mut SimulatedLine>, image: &Image, delay: usize) -> Outcome {
    let manifest = &image.manifest;
    let place = [manifest.base, manifest.program_bytes, manifest.memory_bytes];
    link.write(Space::Registers, BASE.offset, &place)?;
    link.write(Space::Registers, CONTROL.offset, &[START.value])?;
    link.line.send(&vec![END; delay])?;
    Ok(link.line.reset(true).map_err(std::io::Error::other)?)
}

/// The same run again, while the bridge takes cycles from the npu to read the program back.
fn contended_run<L: Line>(
    device: &mut Device<L>,
    image: &Image,
    outputs: &[Vec<i8>],
    delay: usize,
) -> Outcome {
    let (manifest, link) = (&image.manifest, &mut device.link);
    let written = || manifest.outputs.iter().zip(outputs);
    for (region, _) in written() {
        link.write(Space::Memory, region.address, &vec![!0; region.bytes.div_ceil(4)])?;
    }
    link.write(Space::Registers, CONTROL.offset, &[START.value])?;
    link.line.send(&vec![END; delay])?;
    let program = to_words(&image.bytes);
    let program = &program[..program.len().min(MOST_WORDS)];
    let status = final_status(link, |link| {
        let read = link.read(Space::Memory, manifest.base, program.len())?;
        ensure(read == program, "a read during a run is wrong")
    })?;
    ensure(status == DONE.value, "a run failed while the bridge read the memory")?;
    for (region, values) in written() {
        ensure(device.tensor(region)? == *values, "the bridge's reads changed a run's output")?;
    }
    Ok(())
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
    let error = final_status(link, |_| Ok(()))? >> ERROR_SHIFT;
    ensure(error == BUS.value, "a write outside the memory was no bus error")?;
    ensure(link.read(Space::Memory, 0, kept.len())? == kept, "a write outside changed the memory")
}

fn final_status<L: Line>(
    link: &mut Link<L>,
    meanwhile: impl Fn(&mut Link<L>) -> Outcome,
) -> Result<u32, crate::Error> {
    for _ in 0..1000 {
        meanwhile(link)?;
        let status = link.read(Space::Registers, STATUS.offset, 1)?[0];
        if status != BUSY.value {
            return Ok(status);
        }
    }
    Err(crate::Error::Run("a run did not end".into()))
}
