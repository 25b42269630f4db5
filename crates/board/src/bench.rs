//! The board's bench. It touches only the pins, through the host's own protocol code.

use crate::host::Link;
use crate::protocol::*;
use crate::{Board, Device, Error, Line, SimulatedLine};
use lacuna_compiler::{Image, compile};
use lacuna_cosim::{Random, Result, Rng, Sim};
use lacuna_isa::registers::*;
use lacuna_tflite::{Graph, random, reference};

type Outcome = std::result::Result<(), Error>;
type Phase = fn(&Board, &mut SimulatedLine, &mut Random) -> Outcome;

/// Models are kept small, since each byte takes ten bit times to load.
const MODEL_BYTES: u32 = 3000;

pub(crate) fn verify(board: &Board, sim: &mut Sim) -> Result<()> {
    // Each with the core's cycles in one byte's time: from barely enough to faster than the UART.
    let phases: [(Phase, u64); 6] = [
        (transfers, 3),
        (refusals, 7),
        (damage, 11),
        (mistuned_host, 13 * board.uart_divisor as u64),
        (resets, 17),
        (models, 23),
    ];
    for (phase, core_cycles) in phases {
        let mut random = sim.random();
        let outcome = phase(board, &mut SimulatedLine::new(board, sim, core_cycles)?, &mut random);
        outcome.map_err(|error| sim.failure(error.to_string()))?;
    }
    Ok(())
}

/// One stray byte and a frame boundary, which raise `bad_frame`.
pub(crate) fn scenario(board: &Board, sim: &mut Sim) -> Result<()> {
    let mut line = SimulatedLine::new(board, sim, 10 * board.uart_divisor as u64)?;
    line.transmit(&[0x35, END])?;
    line.hold(true, line.sim.time() + 3 * line.bit)
}

fn ensure(holds: bool, otherwise: &str) -> Outcome {
    if holds { Ok(()) } else { Err(Error::Run(otherwise.into())) }
}

/// Rich in the bytes that need escaping.
fn words(random: &mut Random, count: usize) -> Vec<u32> {
    let special = [END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE, 0, 0xff];
    let byte =
        |_| special.get(random.random_range(0..24)).copied().unwrap_or_else(|| random.random());
    to_words(&(0..4 * count).map(byte).collect::<Vec<u8>>())
}

fn identify<L: Line>(board: &Board, link: &mut Link<L>) -> Outcome {
    let identity = link.read(Space::Board, 0, 2)?;
    ensure(identity == [IDENTITY, board.memory_bytes as u32], "the identity is wrong")
}

fn transfers(board: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
    let mut link = Link::new(line);
    identify(board, &mut link)?;
    // Both ends of the memory, and one word for each address bit.
    let long = MOST_WORDS + 1;
    let mut places = vec![(board.memory_bytes - 4 * long, long), (0, long)];
    let bits = (4 * long).ilog2() + 1..=(board.memory_bytes - 4 * long - 1).ilog2();
    places.extend(bits.map(|bit| (1 << bit, 1)));
    let data: Vec<_> =
        places.iter().map(|&(at, count)| (at as u32, words(random, count))).collect();
    for (address, words) in &data {
        link.write(Space::Memory, *address, words)?;
    }
    for (address, words) in &data {
        ensure(
            link.read(Space::Memory, *address, words.len())? == *words,
            "memory reads back wrong",
        )?;
    }
    let values: Vec<u32> = words(random, 3).iter().map(|word| word & !63).collect();
    link.write(Space::Registers, BASE.offset, &values)?;
    ensure(link.read(Space::Registers, BASE.offset, 3)? == values, "registers read back wrong")?;
    ensure(link.retries == 0, "a request was lost on a clean line")
}

fn refusals(board: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
    let mut link = Link::new(line);
    let kept = words(random, 2);
    link.write(Space::Memory, 0, &kept)?;
    let (read, write) = (Space::Memory.command(false), Space::Memory.command(true));
    let end = board.memory_bytes as u32;
    for (command, address, count, given) in [
        (Space::Board.command(true), 0, 1, 1),
        (Space::Board.command(false), 4, 2, 0),
        (Space::Registers.command(false), 1 << ADDRESS_BITS, 1, 0),
        (Space::Registers.command(true), 1 << ADDRESS_BITS, 1, 1),
        (6, 0, 1, 0),
        (0x40 | write, 0, 1, 1),
        (read, end - 4, 2, 0),
        (read, 0, MOST_WORDS + 1, 0),
        (read, 0, 1, 1),
        (write, end, 1, 1),
        (write, u32::MAX - 3, 2, 2),
        (write, 2, 1, 1),
        (write, 0, 2, 1),
        (write, 0, 1, 1 + 2 * MOST_WORDS),
    ] {
        let reply = link.request(command, address, count, &vec![0; given]);
        let what = format!("command {command} for {count} words at {address:#x} was not refused");
        ensure(matches!(reply, Err(Error::Unsuitable(_))), &what)?;
    }
    ensure(link.request(read, 0, 0, &[])?.is_empty(), "a read of nothing gave words")?;
    ensure(link.read(Space::Memory, 0, 2)? == kept, "a refused write changed the memory")?;
    ensure(link.retries == 0, "a request was lost on a clean line")
}

/// Everything that the board says until it falls silent.
fn exchange(line: &mut SimulatedLine, bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    line.send(bytes)?;
    let mut answer = Vec::new();
    while let bytes @ [_, ..] = &line.receive()?[..] {
        answer.extend(bytes);
    }
    Ok(answer)
}

fn damage(_: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
    let body =
        |sequence, value| to_bytes(&[header(Space::Memory.command(true), sequence, 1), 8, value]);
    let done = frame(&to_bytes(&[header(ACCEPTED, 9, 0)]));
    ensure(exchange(line, &frame(&body(9, 111)))? == done, "a write was not acknowledged")?;
    ensure(exchange(line, &frame(&body(9, 222)))? == done, "a repeat was not acknowledged")?;

    let whole = frame(&body(10, 333));
    let at = random.random_range(1..whole.len() - 1);
    let (mut flipped, mut short) = (whole.clone(), whole.clone());
    flipped[at] ^= 1 << random.random_range(0..8);
    short.remove(at);
    let (ragged, stub) = (frame(&[body(10, 333), vec![0]].concat()), frame(&body(10, 333)[..4]));
    let damaged =
        [flipped, short, ragged, stub, vec![7, ESCAPE, END], whole[..at + 1].to_vec(), vec![END]];
    ensure(line.sim.peek("bad_frame") == 0, "bad_frame is high on a clean line")?;
    ensure(exchange(line, &damaged.concat())?.is_empty(), "a damaged frame was answered")?;
    ensure(line.sim.peek("bad_frame") == 1, "bad_frame missed a damaged frame")?;

    let mut link = Link::new(Lossy { line, sent: 0 });
    ensure(link.read(Space::Memory, 8, 1)? == [111], "a repeated or damaged write took effect")?;
    let data = words(random, 5);
    link.write(Space::Memory, 64, &data)?;
    ensure(link.read(Space::Memory, 64, 5)? == data, "a lossy line changed the data")?;
    ensure(link.retries == 6, "the host did not retry each loss once")?;
    ensure(link.line.line.sim.peek("bad_frame") == 0, "bad_frame stayed high")
}

/// Of every three requests, cuts the first short and garbles the reply to the second.
struct Lossy<L> {
    line: L,
    sent: usize,
}

impl<L: Line> Line for Lossy<L> {
    fn send(&mut self, bytes: &[u8]) -> std::io::Result<()> {
        self.sent += 1;
        self.line.send(if self.sent % 3 == 1 { &bytes[..bytes.len() / 2] } else { bytes })
    }

    fn receive(&mut self) -> std::io::Result<Vec<u8>> {
        let mut bytes = self.line.receive()?;
        if self.sent % 3 == 2 {
            bytes.iter_mut().filter(|byte| **byte != END).for_each(|byte| *byte ^= 1);
        }
        Ok(bytes)
    }
}

/// A host whose baud rate is 2% off, after a glitch and a break.
fn mistuned_host(board: &Board, line: &mut SimulatedLine, _: &mut Random) -> Outcome {
    let exact = line.bit;
    for (percent, low) in [(98, exact / 8), (102, 25 * exact)] {
        line.bit = exact * percent / 100;
        for (level, time) in [(false, low), (true, 2 * exact)] {
            line.hold(level, line.sim.time() + time).map_err(std::io::Error::other)?;
        }
        let mut link = Link::new(&mut *line);
        identify(board, &mut link)?;
        ensure(link.retries == 0, "a request was lost to a small error in the baud rate")?;
    }
    Ok(())
}

/// A reset in the middle of a request, and in the middle of a reply.
fn resets(board: &Board, line: &mut SimulatedLine, _: &mut Random) -> Outcome {
    let request = frame(&to_bytes(&[header(Space::Memory.command(false), 1, 40), 0]));
    for sent in [7, request.len()] {
        line.send(&request[..sent])?;
        line.hold(true, line.sim.time() + 95 * line.bit).map_err(std::io::Error::other)?;
        line.reset().map_err(std::io::Error::other)?;
        ensure(exchange(line, &request[sent..])?.is_empty(), "a request outlived a reset")?;
        identify(board, &mut Link::new(&mut *line))?;
    }
    Ok(())
}

/// A random model that computes something, placed at the top of the memory.
fn small_model(board: &Board, random: &mut Random) -> (Graph, Image) {
    let base = (board.memory_bytes as u32 - MODEL_BYTES) & !63;
    loop {
        let graph = random::graph(random.random());
        if let Ok(image) = compile(&graph, board.npu.target(), base)
            && image.manifest.memory_bytes <= MODEL_BYTES
            && image.manifest.outputs.iter().any(|output| output.bytes > 64)
            && image.manifest.layers.iter().any(|layer| layer.macs > 0)
        {
            return (graph, image);
        }
    }
}

fn models(board: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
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
    let mut statuses = (0..1000).map(|_| link.read(Space::Registers, STATUS.offset, 1));
    let ended = statuses
        .find(|status| !matches!(status.as_deref(), Ok(&[word]) if word == BUSY.value))
        .transpose()?;
    ensure(ended == Some(vec![DONE.value]), "a run failed while the bridge read the memory")?;
    ensure(link.retries == 0, "a request was lost on a clean line")
}
