//! The weight banks: a ring that fills ahead of the commands, and replays the weights of `cols`
//! outputs for each band.

use super::Context;
use crate::rtl::loops::nest;
use crate::rtl::parser::bits_of;
use lacuna_compiler::engine::pe_array::{ENTRY_BITS, StreamHeader};
use lacuna_hdl::{Module, Signal, bits_for, bundle, index_bits};
use lacuna_pe_array::rtl::KERNEL;
use lacuna_stream::{Pipeline, Ram, Stream};

/// Streams that can wait in the ring.
const STREAMS: usize = 16;

bundle! {
    /// Where a slot stands in its command.
    pub(super) struct Progress {
        pub ends_band: Signal,
        pub in_last_band: Signal,
    }
}

/// Each stream's last slot, and its entries a turn of the banks at a time.
fn split_headers(m: &mut Module, context: &Context, words: Stream) -> (Stream, Stream) {
    let banks = context.config.weight_banks();
    // With its fillers, no step of an output has more than one slot beyond a whole kernel.
    let slots = context.shape.cols * context.config.bank_tiles * (KERNEL * KERNEL + 1);
    let header = StreamHeader::decode(bits_of(words.data));
    let in_body = m.state("in_body", 1, 0);
    let words_left = m.register("words_left", bits_for(slots * banks * ENTRY_BITS / 64));
    in_body.set_when(words.fire(), !in_body | words_left.any());
    words_left.set_when(
        words.fire(),
        in_body.mux(words_left - 1, header.last_word.low(words_left.width())),
    );
    let (body, headers) = words.route(m, "word", in_body);
    let lengths = headers.map(|_| header.last_slot.low(bits_for(slots)));
    let (lengths, _) = lengths.fifo(m, "lengths", STREAMS, Ram::Distributed);
    (lengths.stage(m, "last_slot"), body.rewidth(m, "turn", banks * ENTRY_BITS))
}

/// An entry for each PE, and whether they are waited for.
pub(super) fn banks(
    m: &mut Module,
    context: &Context,
    words: Stream,
) -> (Stream<(Vec<Signal>, Progress)>, Signal) {
    m.comment("Weight banks, and the crossbar that gives each PE its group's entry.");
    let Context { config, shape, positions, multiply, levels, starts_sums: start, .. } = *context;
    let (lengths, turns) = split_headers(m, context, words);
    // Pointers have a bit more than an address, to tell a full ring from an empty one.
    let (address_bits, bank_bits) =
        (index_bits(config.bank_weights), index_bits(config.weight_banks()));
    let [written, first, freed] =
        ["written", "first", "freed"].map(|name| m.state(name, address_bits + 1, 0));
    let entry = m.state("entry", bank_bits + address_bits + 1, 0);
    let turn = entry.above(bank_bits);
    turns.ready.drive((written ^ freed).ne(config.bank_weights));
    written.set_when(turns.fire(), written + 1);

    let running = m.state("running", 1, 0);
    let present = m.named("present", lengths.valid & turn.ne(written));
    let slots = Stream::new(m, "slot", running & present, entry.low(bank_bits));
    let step = m.named("step", slots.fire());
    let slot = m.state("slot_index", lengths.data.width(), 0);
    let ends_band = m.named("ends_band", slot.eq(lengths.data));
    let loops =
        [("band", multiply.last_band.low(context.step_bits())), ("group", positions.last_group)];
    let [band, group] = nest(m, start, step & ends_band, loops);
    let ends_stream = m.named("ends_stream", step & ends_band & band.is_last);
    lengths.ready.drive(ends_stream);
    running.set_when(ends_stream & group.is_last, 0);
    running.set_when(start, 1);
    slot.set_when(step, ends_band.mux(0, slot + 1));
    let groups = m.reg("groups", m.constant(bits_for(shape.pes), 1) << levels);
    let resume_at = band.is_last.mux(turn + 1, first).append_zeros(bank_bits);
    entry.set_when(step, ends_band.mux(resume_at, entry + groups.extend(entry.width())));
    first.set_when(ends_stream, turn + 1);
    freed.set((running & band.is_last).mux(turn, first));

    let (mut pipeline, first_bank) = Pipeline::start(m, slots);
    let ring = m.memory("ring", turns.data.width(), config.bank_weights).collision_free();
    ring.write(m, turns.fire(), written.low(address_bits), turns.data);
    let read = ring.read(m, "turn_read", pipeline.advance, turn.low(address_bits));
    let progress = Progress { ends_band, in_last_band: band.is_last };
    let waiting = pipeline.stage(m, "reading", (first_bank, progress));
    let (read, (first_bank, progress)) = pipeline.stage(m, "read", (read, waiting));
    let routed = (0..shape.pes).map(|pe| {
        let group = shape.by_grouping(levels, |groups| m.constant(bank_bits, pe % groups));
        (first_bank | group).select(&read.chunks(ENTRY_BITS))
    });
    let routed: Vec<Signal> = routed.collect();
    let routed = pipeline.stage(m, "routed", (routed, progress));
    (pipeline.finish(routed).skid(m, "entries"), running & !present)
}
