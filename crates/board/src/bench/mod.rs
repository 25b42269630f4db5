//! The board's bench. It touches only the pins, through the host's own protocol code.

mod mishaps;
mod models;
mod requests;

use crate::config::Board;
use crate::host::Link;
use crate::protocol::*;
use crate::{Error, Line, SimulatedLine};
use lacuna_cosim::{Random, Result, Rng, Sim};
use mishaps::{damage, mistuned_host, resets};
use models::models;
use requests::{backlog, long_frames, refusals, repeats, transfers};

type Outcome = std::result::Result<(), Error>;
type Phase = fn(&Board, &mut SimulatedLine, &mut Random) -> Outcome;

pub(crate) fn verify(board: &Board, sim: &mut Sim) -> Result<()> {
    // Each with the core's cycles in one byte's time: from barely enough to faster than the UART.
    // Short phases come first, so that most faults are found early.
    let phases: [(Phase, u64); 10] = [
        (transfers, 3),
        (damage, 11),
        (refusals, 7),
        (mistuned_host, 13 * board.uart_divisor as u64),
        (repeats, 29),
        (resets, 17),
        (models, 3),
        (long_frames, 3),
        (resets, 61),
        (backlog, 19),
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

/// Everything that the board says until it falls silent, in answer to short requests.
fn exchange(line: &mut SimulatedLine, bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    line.send(bytes)?;
    let mut answer = Vec::new();
    line.longest_request = 8;
    while let bytes @ [_, ..] = &line.receive()?[..] {
        answer.extend(bytes);
    }
    line.longest_request = MOST_WORDS;
    Ok(answer)
}
