//! Collects commands and weights, and works out what each command waits for.

mod access;
mod packets;

pub(crate) use access::Access;

use crate::scale::Scale;
use crate::task::Function;
use access::Running;
use lacuna_isa::*;
use packets::{Command, Group, Payload};
use std::collections::HashMap;

/// A program this large means that the model does not suit the SRAM.
const MAX_WORDS: usize = 1 << 27;
/// The first word, and the header that ends the program.
const FIXED_WORDS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Load,
    Store,
}

pub(crate) struct Program {
    geometry: Geometry,
    signature: u32,
    commands: Vec<Command>,
    running: Running,
    words: usize,
    /// Chunks fetched, bytes moved and other steps that take a cycle unless something stalls them.
    steps: u64,
    /// What the hardware holds at this point, which need not be sent again.
    scales: Vec<Scale>,
    table: Vec<i32>,
    sequence: Vec<i32>,
    weights: HashMap<usize, Vec<u64>>,
}

/// The chunks that a command fetches.
pub(crate) fn chunks(at: &Positions, window: &Window) -> u64 {
    let Window { last_tap_row, last_tap_column, last_chunk, .. } = *window;
    let loops =
        [at.last_group, at.last_row, at.last_column, last_tap_row, last_tap_column, last_chunk];
    loops.iter().map(|&last| last as u64 + 1).product()
}

/// The step of a loop. One that runs once takes none, so its stride need not fit a field.
pub(crate) fn step(count: usize, stride: isize) -> i64 {
    if count > 1 { stride as i64 } else { 0 }
}

fn pack_entries(entries: &[i32]) -> Vec<u64> {
    pack(32, entries.iter().map(|&entry| entry as u64))
}

impl Program {
    pub fn new(geometry: Geometry, signature: u32) -> Self {
        Self {
            geometry,
            signature,
            commands: vec![],
            running: Running::default(),
            words: FIXED_WORDS,
            steps: 0,
            scales: vec![],
            table: vec![],
            sequence: vec![],
            weights: HashMap::new(),
        }
    }

    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// Fails once the program has outgrown any use; emitters ask as they go.
    pub fn check_size(&self) -> Result<(), String> {
        match self.words > MAX_WORDS {
            true => Err(
                "cutting it to fit the SRAM makes the program larger than 1 GiB; raise sram_kib"
                    .into(),
            ),
            false => Ok(()),
        }
    }

    fn push(
        &mut self,
        unit: Unit,
        operation: i64,
        access: Access,
        payload: Payload,
        data: Vec<u64>,
    ) {
        let waits = self.running.start(unit, access);
        let control = Control { unit: unit as i64, operation, waits, ..Control::default() };
        let command = Command { control, payload, data, groups: vec![] };
        self.words += command.words();
        self.commands.push(command);
    }

    /// Must be followed by a [`group`](Self::group) for each group of sums that it gives.
    pub fn engine(&mut self, engine: usize, payload: Vec<u64>, access: Access, steps: u64) {
        self.steps += steps;
        self.push(Unit::Engine, engine as i64, access, Payload::Words(payload), vec![]);
    }

    /// One set of parameters, padded to the columns, and any weights.
    pub fn group(&mut self, biases: &[i32], scales: &[Scale], weights: Vec<u64>, fields: Weights) {
        let cols = self.geometry.cols;
        let mut parameters = pack_entries(biases);
        parameters.resize(bias_words(cols), 0);
        if !self.scales.starts_with(scales) {
            self.scales = scales.to_vec();
            self.scales.resize(cols, scales[0]);
            parameters.extend(pack(32, self.scales.iter().map(|scale| scale.q.into())));
            parameters.extend(pack_bytes(self.scales.iter().map(|s| s.shift_byte()).collect()));
        }
        let group = Group { parameters, weights, fields };
        self.words += group.words();
        self.commands.last_mut().expect("a group follows its command").groups.push(group);
    }

    /// The weights to send to `engine`, which are none if it has them already.
    pub fn unless_resident(&mut self, engine: usize, weights: Vec<u64>) -> Vec<u64> {
        match self.weights.insert(engine, weights.clone()) {
            Some(resident) if resident == weights => vec![],
            _ => weights,
        }
    }

    pub fn vector(&mut self, at: &Positions, window: &Window, results: &Results, f: &Function) {
        if !self.table.starts_with(&f.table) {
            self.table.clone_from(&f.table);
            self.fill(Unit::Vector, &f.table);
        }
        let function = VectorFunction {
            op: f.op as i64,
            shift: f.scale.shift().into(),
            round_twice: f.scale.round_twice.into(),
            bias: f.bias.into(),
            multiplier: f.scale.q.into(),
        };
        let payload = Words::default().with(at).with(window).with(results).with(&function);
        let access = Access::of(at, window, results, &self.geometry);
        self.steps += chunks(at, window);
        let payload = Payload::Words(payload.finish());
        self.push(Unit::Vector, Operation::Run as i64, access, payload, vec![]);
    }

    /// `read` must be exact: an engine's command that waited for this one would wait for ever.
    pub fn feed(&mut self, at: &Positions, window: &Window, read: std::ops::Range<i64>) {
        let payload = Payload::Words(Words::default().with(at).with(window).finish());
        let access = Access { reads: [read].into(), ..Access::default() };
        self.steps += chunks(at, window);
        self.push(Unit::Vector, Operation::Feed as i64, access, payload, vec![]);
    }

    /// Writes `instructions` to the vector core's memory from `origin`, which is even, and runs from
    /// there for at most `steps` cycles. The rest of that memory keeps its contents.
    pub fn core(&mut self, origin: usize, instructions: &[u32], access: Access, steps: u64) {
        let payload = Payload::Words(vec![CoreProgram { origin: origin as i64 }.word()]);
        let data = pack(32, instructions.iter().map(|&instruction| instruction.into()));
        self.steps += steps;
        self.push(Unit::Core, Operation::Run as i64, access, payload, data);
    }

    pub fn transfer(&mut self, direction: Direction, transfer: Transfer) {
        let bytes = transfer.rows * (transfer.last_byte + 1);
        let range = transfer.sram..transfer.sram + bytes;
        let sram = vec![range];
        let (operation, access) = match direction {
            Direction::Load => (Operation::Run, Access { writes: sram, ..Access::default() }),
            Direction::Store => (Operation::Store, Access { reads: sram, ..Access::default() }),
        };
        self.steps += bytes as u64;
        self.push(Unit::Dma, operation as i64, access, Payload::Transfer(transfer), vec![]);
    }

    /// Makes the DMA's sequence memory start with `entries`.
    pub fn need_sequence(&mut self, entries: &[i32]) {
        if !self.sequence.starts_with(entries) {
            self.sequence = entries.to_vec();
            self.fill(Unit::Dma, entries);
        }
    }

    fn fill(&mut self, unit: Unit, entries: &[i32]) {
        let (payload, data) = (Payload::Words(vec![]), pack_entries(entries));
        self.push(unit, Operation::Fill as i64, Access::default(), payload, data);
    }

    /// Has the counters recorded after the latest command.
    pub fn end_layer(&mut self) {
        self.commands.last_mut().into_iter().for_each(|command| command.control.ends_layer = 1);
    }

    /// A bound on the cycles of a run, far above what any working device takes.
    pub fn cycle_limit(&self) -> u64 {
        10_000 + 200 * (self.steps + self.words as u64)
    }

    /// The size of the finished program.
    pub fn bytes(&self) -> usize {
        (8 * self.words).next_multiple_of(ALIGNMENT)
    }

    pub fn finish(self) -> Vec<u8> {
        let size = self.bytes();
        packets::write(self.signature, self.commands, size)
    }
}
