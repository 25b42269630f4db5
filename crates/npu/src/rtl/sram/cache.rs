//! The activation cache. The SRAM can feed the engine by itself, so the cache saves no cycles:
//! it saves the power of reading block RAM for each tap of overlapping windows.

use lacuna_hdl::{Module, Signal, any, bundle, index_bits, one_hot_select};

bundle! {
    /// Words looked up in one cycle.
    pub(crate) struct Lookups {
        pub hits: Signal,
        pub misses: Signal,
    }
}

/// A fully associative cache of one bank, which replaces its oldest word.
///
/// Its ports are `flush`, `wanted`, `bypass` and `row`. `bank` builds the RAM from its read enable.
/// Like the RAM, the cache gives the word of `row` two cycles later; on `bypass`, the RAM's own.
pub(super) fn cached(
    m: &mut Module,
    words: usize,
    ports: [Signal; 4],
    bank: impl FnOnce(&mut Module, Signal) -> Signal,
) -> (Signal, Lookups) {
    m.comment("Keeps the latest words of one SRAM bank, so that the bank need not be read again.");
    let names = ["flush", "wanted", "bypass", "row"];
    let [flush, wanted, bypass, row] = std::array::from_fn(|i| m.named(names[i], ports[i]));
    let miss = m.wire("miss", 1);
    let oldest = m.state("oldest", index_bits(words), 0);
    oldest.set_when(miss, oldest.eq(words - 1).mux(0, oldest + 1));
    let matches = (0..words).map(|slot| {
        let replace = miss & oldest.eq(slot);
        let valid = m.state(&format!("valid_{slot}"), 1, 0);
        valid.set_when(replace | flush, !flush);
        (valid & m.reg_when(&format!("row_{slot}"), replace, row).eq(row), oldest.like(slot))
    });
    let matches: Vec<(Signal, Signal)> = matches.collect();
    let hit = m.named("hit", wanted & any(matches.iter().map(|found| found.0)));
    miss.drive(wanted & !hit);

    let read = bank(m, miss | bypass);
    let bypassed = m.reg("bypassing", bypass);
    let bypassed = m.reg("bypassed", bypassed);
    let slot = miss.mux(oldest, one_hot_select(matches));
    let lookups = Lookups { hits: m.flag("was_hit", hit), misses: m.flag("was_miss", miss) };
    let (slot, arriving) = (m.reg("slot", slot), m.flag("arriving", lookups.misses));
    let slot = m.reg("word_slot", slot);
    let held = m.memory("held", read.width(), words);
    held.write(m, arriving, slot, read);
    (m.named("word", (arriving | bypassed).mux(read, held.read_now(slot))), lookups)
}
