//! The engine boundary.
//!
//! An engine runs the commands with opcode `Engine`. It takes weight words, in the format its
//! compiler back end chose and possibly long before their command, and the chunks of activations
//! that the command's window covers. For each group and position, in that order, it gives one
//! signed 32-bit sum for each column. Everything else is shared.

mod eie;
mod fabric;
mod tile;

use super::parser::Tagged;
use super::sequencer::Command;
use super::sram::Chunk;
use crate::Npu;
use lacuna_hdl::{Module, Signal};
use lacuna_isa::{Engine, Opcode};
use lacuna_stream::Stream;
use lacuna_tile::Activity;

pub(super) fn engine(
    m: &mut Module,
    npu: &Npu,
    command: &Command,
    weights: Stream<Tagged>,
    chunks: Stream<Chunk>,
) -> (Stream<Vec<Signal>>, Activity) {
    match npu.target.engine {
        Engine::Tile { .. } => tile::engine(m, npu, command, weights, chunks),
        Engine::Eie(ref array) => {
            m.module("eie", "eie", |m| eie::engine(m, &npu.target, array, command, weights, chunks))
        }
    }
}

/// The last group that the fetch unit visits. EIE needs the activations once for all groups.
pub(super) fn last_fetched_group(npu: &Npu, command: &Command) -> Signal {
    let last_group = command.compute.last_group;
    match npu.target.engine {
        Engine::Tile { .. } => last_group,
        Engine::Eie(_) => command.is(Opcode::Engine).mux(0, last_group),
    }
}
