//! Cuts the load image into writes to the PEs' memories.

use crate::geometry::{Geometry, Section};
use lacuna_hdl::{Module, Signal, bundle, index_bits};
use lacuna_stream::Stream;

bundle! {
    pub(super) struct Write {
        pub enable: Signal,
        pub address: Signal,
        pub data: Signal,
    }
}

/// Each vector of writes has one for each slot of its section.
pub(super) struct Load {
    /// The caller's sections.
    pub leading: Vec<Vec<Write>>,
    pub codebook: Write,
    pub counts: Vec<Write>,
    pub entries: Vec<Write>,
    /// How many entries every PE holds so far.
    pub entries_loaded: Signal,
    /// The first word of an image is on offer.
    pub waiting: Signal,
    /// Pulses once all but the entries are written, from when activations may flow.
    pub primed: Signal,
    /// Pulses when a header is wrong. Words are then dropped up to the start of an image.
    pub rejected: Signal,
}

/// Takes a word a cycle. The first of an image waits for `may_start`.
pub(super) fn loader(
    m: &mut Module,
    geometry: &Geometry,
    leading: &[Section],
    words: Stream,
    may_start: Signal,
) -> Load {
    let sections = [leading, &geometry.sections()].concat();
    m.module("loader", "loader", |m| {
        m.comment("Each section of an image is a header word, then records with a field per PE.");
        let words = words.named(m, "word");
        let most = |size: fn(&Section) -> usize| sections.iter().map(size).max().unwrap_or(1);
        let section = m.state("section", index_bits(sections.len()), 0);
        let in_body = m.state("in_body", 1, 0);
        let record = m.register("record", index_bits(most(|section| section.capacity)));
        let part = m.register("part", index_bits(most(Section::words_per_record)));
        let of_section = |m: &Module, width, value: &dyn Fn(usize) -> usize| {
            let options: Vec<_> =
                (0..sections.len()).map(|i| m.constant(width, value(i))).collect();
            section.select(&options)
        };

        let at_start = m.named("at_start", section.eq(0) & !in_body);
        words.ready.drive(m.named("may_start", may_start) | !at_start);
        let header = m.named("header", words.fire() & !in_body);
        let signature = of_section(m, 32, &|index| geometry.signature(index) as usize);
        let capacity = of_section(m, 32, &|index| sections[index].capacity);
        let sound = words.data.above(32).eq(signature) & words.data.low(32).lt(capacity);
        let sound = m.named("header_sound", sound);
        let last_record = m.reg_when("last_record", !in_body, words.data.low(record.width()));

        let body = m.named("body", words.valid & in_body);
        let last_part = of_section(m, part.width(), &|i| sections[i].words_per_record() - 1);
        let record_done = m.named("record_done", body & part.eq(last_part));
        let section_done = m.named("section_done", record_done & record.eq(last_record));
        let in_entries = section.eq(sections.len() - 1);
        part.set_when(body, part + 1);
        part.set_when(record_done | !in_body, 0);
        record.set_when(record_done, record + 1);
        record.set_when(!in_body, 0);
        in_body.set_when(header, sound);
        in_body.set_when(section_done, 0);
        section.set_when(section_done, in_entries.mux(0, section + 1));
        section.set_when(header & !sound, 0);

        let data = m.reg("data", words.data);
        let address = m.reg("address", record);
        let mut writes = Vec::new();
        for (index, layout) in sections.iter().enumerate() {
            let mut strobe = |word: usize| {
                let name = format!("{}_write_{word}", layout.name);
                m.flag(&name, body & section.eq(index) & part.eq(word))
            };
            let strobes: Vec<_> = (0..layout.words_per_record()).map(&mut strobe).collect();
            let write = |slot: usize| Write {
                enable: strobes[slot / layout.slots_per_word()],
                address: address.low(index_bits(layout.capacity)),
                data: data
                    .slice(slot % layout.slots_per_word() * layout.slot_bits, layout.slot_bits),
            };
            writes.push((0..layout.slots).map(write).collect::<Vec<_>>());
        }
        let [mut codebook, counts, entries] =
            writes.split_off(leading.len()).try_into().expect("the array has three sections");

        let primed = m.flag("primed", header & sound & in_entries);
        let entries_loaded = m.state("entries_loaded", geometry.pointer_bits(), 0);
        entries_loaded.set_when(entries[geometry.array.pes - 1].enable, entries_loaded + 1);
        entries_loaded.set_when(primed, 0);
        Load {
            leading: writes,
            codebook: codebook.remove(0),
            counts,
            entries,
            entries_loaded,
            waiting: words.valid & at_start,
            primed,
            rejected: m.flag("rejected", header & !sound),
        }
    })
}
