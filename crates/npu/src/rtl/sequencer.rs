//! Runs commands one after another, reading in the next while one runs.

use super::sequencer_control::SequencerControl;
use lacuna_hdl::{Module, Signal, concat, index_bits};
use lacuna_isa::{
    COMMAND_WORDS, Common, Compute, Fill, Opcode, TABLE_ENTRIES, TileArgument, Transfer,
};
use lacuna_stream::Stream;

/// One write of a fill command.
pub(super) struct Entry {
    pub for_table: Signal,
    pub for_sequence: Signal,
    pub index: Signal,
    pub value: Signal,
}

/// The current command. Its fields hold from `start` until it is done.
pub(super) struct Command {
    opcodes: Vec<Signal>,
    pub compute: Compute<Signal>,
    pub transfer: Transfer<Signal>,
    pub entry: Entry,
    pub start: Signal,
    /// `start`, if the command is for the engine or the vector unit.
    starts_compute: Signal,
    pub busy: Signal,
    pub layer_done: Signal,
    /// The program has reached its end.
    pub finished: Signal,
}

impl Command {
    pub fn starts_compute(&self) -> Signal {
        self.starts_compute
    }

    pub fn is(&self, opcode: Opcode) -> Signal {
        self.opcodes[opcode as usize]
    }

    pub fn tile_argument(&self) -> TileArgument<Signal> {
        TileArgument::decode(|_, low, width| self.compute.engine_argument.slice(low, width))
    }
}

pub(super) fn sequence(m: &mut Module, words: Stream, done: Signal) -> Command {
    m.comment("Holds the current command, and collects the next.");
    let loaded = m.state("loaded", 1, 0);
    let filled = m.wire("filled", 1);
    let inputs = [("loaded", loaded), ("done", done | filled)];
    let control = m.kernel("control", &SequencerControl::default(), &inputs);
    let [launch, start, busy] = ["launch", "start", "busy"].map(|name| control.get(name));

    let filling = m.wire("filling", 1);
    let (payload, words) = words.route(m, "word", filling);
    words.ready.drive(!loaded);
    let slot = m.state("slot", index_bits(COMMAND_WORDS), 0);
    slot.set_when(words.fire(), slot + 1);
    loaded.set_when(words.fire() & slot.all(), 1);
    loaded.set_when(launch, 0);
    let next = (0..COMMAND_WORDS)
        .map(|i| m.reg_when(&format!("next_{i}"), !loaded & slot.eq(i), words.data));
    let next = concat(next);

    let common = Common::decode(|_, low, width| next.slice(low, width));
    let opcodes: Vec<Signal> = (0..1usize << common.opcode.width())
        .map(|code| {
            let is = m.state(&format!("opcode_is_{code}"), 1, 0);
            is.set_when(launch, common.opcode.eq(code));
            is
        })
        .collect();
    let computes =
        common.opcode.eq(Opcode::Engine as u32) | common.opcode.eq(Opcode::Vector as u32);
    let starts_compute = m.flag("starts_compute", launch & computes);
    let ends_layer = m.reg_when("ends_layer", launch, common.ends_layer);
    // Each kind of command has registers of its own, which can sit beside the unit they steer.
    let mut field =
        |name: &str, low: usize, width: usize| m.reg_when(name, launch, next.slice(low, width));
    let (compute, transfer, fill) =
        (Compute::decode(&mut field), Transfer::decode(&mut field), Fill::decode(&mut field));

    filling.drive(busy & opcodes[Opcode::Fill as usize]);
    let entries = payload.rewidth(m, "entry", 32);
    // The first cycle is left idle, so that `filled` cannot come before the sequencer waits for it.
    entries.ready.drive(!start);
    let take = m.named("take_entry", entries.fire());
    let index = m.register("index", index_bits(TABLE_ENTRIES));
    index.set_when(take, index + 1);
    index.set_when(launch, 0);
    filled.drive(take & index.eq(concat([m.constant(1, 1), fill.last_word])));
    let entry = Entry {
        for_table: m.flag("entry_for_table", take & !fill.sequence),
        for_sequence: m.flag("entry_for_sequence", take & fill.sequence),
        index: m.reg("entry_at", index),
        value: m.reg("entry_value", entries.data),
    };
    Command {
        finished: opcodes[Opcode::End as usize],
        layer_done: m.flag("layer_done", (done | filled) & ends_layer),
        opcodes,
        compute,
        transfer,
        entry,
        start,
        starts_compute,
        busy,
    }
}
