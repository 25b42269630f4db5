//! The engine boundary.
//!
//! An engine runs the commands with opcode `Engine`. It takes weight words, in the format its
//! compiler back end chose and possibly long before their command, and the chunks of activations
//! that the command's window covers. For each group and position, in that order, it gives one
//! signed 32-bit sum for each column. Everything else is shared.

mod eie;
mod fabric;
mod pe_array;
mod tile;

use super::parser::Tagged;
use super::sequencer::Command;
use super::sram::Chunk;
use crate::Npu;
use lacuna_hdl::{Module, Signal};
use lacuna_isa::{Engine, Opcode};
use lacuna_stream::Stream;
use lacuna_tile::Activity;

/// The third result, if the engine has commands that give no sums, pulses when one is done.
pub(super) fn engine(
    m: &mut Module,
    npu: &Npu,
    command: &Command,
    weights: Stream<Tagged>,
    chunks: Stream<Chunk>,
) -> (Stream<Vec<Signal>>, Activity, Option<Signal>) {
    let mut done = None;
    let (sums, activity) = match npu.target.engine {
        Engine::Tile { .. } => tile::engine(m, npu, command, weights, chunks),
        Engine::Eie(ref array) => {
            m.module("eie", "eie", |m| eie::engine(m, &npu.target, array, command, weights, chunks))
        }
        Engine::PeArray(ref array) => {
            let loaded = *done.insert(m.wire("planes_loaded", 1));
            m.module("pe_array", "pe_array", |m| {
                pe_array::engine(m, &npu.target, array, command, (weights, chunks), loaded)
            })
        }
    };
    (sums, activity, done)
}

/// The first cycle of a command that reads activations from SRAM.
pub(super) fn starts_fetch(npu: &Npu, command: &Command) -> Signal {
    match npu.target.engine {
        Engine::PeArray(_) => command.starts_compute() & !pe_array::multiplies(command),
        _ => command.starts_compute(),
    }
}

/// The last group that the fetch unit visits. EIE needs the activations once for all groups.
pub(super) fn last_fetched_group(npu: &Npu, command: &Command) -> Signal {
    let last_group = command.compute.last_group;
    match npu.target.engine {
        Engine::Tile { .. } | Engine::PeArray(_) => last_group,
        Engine::Eie(_) => command.is(Opcode::Engine).mux(0, last_group),
    }
}
