//! The weight store: a ring of slices, loaded while earlier ones are in use.
//!
//! Each row of multipliers has a RAM with the weights of every lane it can reach, lane `l` of
//! slice `s` at `s · reach + l mod reach`. Borrowing a weight then costs an address, not a
//! multiplexer as wide as the row.

use super::control::RingControl;
use super::interface::WeightWord;
use crate::config::Tile;
use lacuna_hdl::{Module, Signal, any, bits_for, bundle, concat, index_bits, one_hot_select};
use lacuna_stream::Stream;

bundle! {
    pub(super) struct Write {
        /// One for each row.
        pub enables: Vec<Signal>,
        pub address: Signal,
        pub values: Signal,
        /// For dual sparsity: the slice's own address, and whether this word completes it.
        pub slice: Option<(Signal, Signal)>,
    }
}

pub(super) struct Store {
    pub write: Write,
    /// The address after the last whole slice, with one more bit to count laps.
    pub end: Signal,
}

pub(super) fn address_bits(tile: &Tile) -> usize {
    index_bits(tile.weight_slices * tile.reach())
}

/// `released` counts the slices whose weights were read for the last time.
pub(super) fn load(
    m: &mut Module,
    tile: &Tile,
    words: Stream<WeightWord>,
    released: Signal,
) -> Store {
    m.comment("Writes weights into the ring as room comes free.");
    let bits = address_bits(tile);
    let end = m.state("ring_end", bits + 1, 0);
    let held = m.state("slices_held", bits_for(tile.weight_slices), 0);
    let lane = m.state("lane", tile.lanes, 1);
    let depthwise = words.data.depthwise;
    let inputs = [
        ("word_valid", words.valid),
        ("word_ends_slice", depthwise | lane.msb()),
        ("nearly_full", held.eq(tile.weight_slices - 1)),
        ("releasing", released.any()),
    ];
    let control = m.kernel("control", &RingControl::default(), &inputs);
    words.ready.drive(control.get("word_ready"));
    let (take, completes) = (control.get("take"), control.get("completes"));

    let mut next_lane = lane.bits();
    next_lane.rotate_right(1);
    lane.set_when(take & !depthwise, concat(next_lane));
    end.set_when(completes, end + tile.reach());
    // No more slices can leave than are held, however wide the window.
    let remaining = m.named("remaining", held - released.resize(held.width()));
    held.set(completes.mux(remaining + 1, remaining));

    let offset =
        one_hot_select((0..tile.lanes).map(|l| (lane.bit(l), m.constant(bits, l % tile.reach()))));
    // These need no reset: a stray write lands before any word that is loaded afterwards.
    let enables = (0..tile.lanes).map(|row| {
        let reachable = (0..tile.lanes).filter(|l| l.abs_diff(row) <= tile.lookaside);
        m.reg(&format!("write_row_{row}"), take & (depthwise | any(reachable.map(|l| lane.bit(l)))))
    });
    let write = Write {
        enables: enables.collect(),
        address: m.reg("write_address", end.low(bits) + offset),
        values: m.reg("write_values", words.data.values),
        slice: tile
            .dual_sparsity
            .then(|| (m.reg("write_slice", end.low(bits)), m.reg("write_completes", completes))),
    };
    Store { write, end }
}
