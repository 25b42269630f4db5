//! Cuts the load image into writes to the PEs' memories.

use super::load_control::LoadControl;
use crate::geometry::{Geometry, Section};
use lacuna_hdl::{Module, Signal, bits_for, bundle, index_bits};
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
        let record = m.register("record", index_bits(most(|section| section.capacity)));
        let part = m.register("part", index_bits(most(Section::words_per_record)));
        let of_section = |m: &Module, width, value: &dyn Fn(usize) -> usize| {
            let options: Vec<_> =
                (0..sections.len()).map(|i| m.constant(width, value(i))).collect();
            section.select(&options)
        };

        let signature = of_section(m, 32, &|index| geometry.signature(index) as usize);
        let capacity = of_section(m, 32, &|index| sections[index].capacity);
        let sound = words.data.above(32).eq(signature) & words.data.low(32).lt(capacity);
        let last_record = m.register("last_record", record.width());
        let last_part = of_section(m, part.width(), &|i| sections[i].words_per_record() - 1);
        let ends_record = m.named("ends_record", part.eq(last_part));
        let inputs = [
            ("word_valid", words.valid),
            ("may_start", m.named("may_start", may_start)),
            ("is_sound", sound),
            ("ends_section", ends_record & record.eq(last_record)),
            ("in_last_section", section.eq(sections.len() - 1)),
        ];
        let control = m.kernel("control", &LoadControl::default(), &inputs);
        words.ready.drive(control.get("word_ready"));

        let in_records = control.get("in_records");
        let body = m.named("body", words.valid & in_records);
        last_record.set_when(!in_records, words.data.low(record.width()));
        part.set_when(body, ends_record.mux(0, part + 1));
        part.set_when(!in_records, 0);
        record.set_when(body & ends_record, record + 1);
        record.set_when(!in_records, 0);
        section.set_when(control.get("advance"), section + 1);
        section.set_when(control.get("restart"), 0);

        let data = m.reg("data", words.data);
        let address = m.reg("address", record);
        let mut writes = Vec::new();
        for (index, layout) in sections.iter().enumerate() {
            // No reset: an image must follow one, and overwrites whatever it goes on to use.
            let mut strobe = |word: usize| {
                let name = format!("{}_write_{word}", layout.name);
                let in_section = body & section.eq(index);
                m.reg(
                    &name,
                    if layout.words_per_record() > 1 {
                        in_section & part.eq(word)
                    } else {
                        in_section
                    },
                )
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

        let primed = control.get("primed");
        let entries_loaded = m.register(
            "entries_loaded",
            bits_for(geometry.array.entries).max(geometry.pointer_bits()),
        );
        entries_loaded.set_when(entries[geometry.array.pes - 1].enable, entries_loaded + 1);
        entries_loaded.set_when(primed, 0);
        Load {
            leading: writes,
            codebook: codebook.remove(0),
            counts,
            entries,
            entries_loaded,
            waiting: control.get("waiting"),
            primed,
            rejected: control.get("rejected"),
        }
    })
}
