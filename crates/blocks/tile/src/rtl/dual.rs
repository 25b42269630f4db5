//! Dual sparsity. Multiplier `c` serves channels `c` and `c + cols`, and takes whichever of their
//! two weights is not zero. Where some multiplier of a row has two, the activation needs a second
//! turn, which the scheduler sees as one more slice; where the row has none, it needs no turn.

use super::entry::{Entry, Payload, Tag};
use super::weights::{Write, address_bits};
use crate::config::Tile;
use lacuna_hdl::{Module, Signal, any, concat};

/// For each multiplier, its two weights.
fn pairs(tile: &Tile, word: Signal) -> impl Iterator<Item = (Signal, Signal)> {
    let mut first = word.chunks(8);
    let second = first.split_off(tile.cols);
    first.into_iter().zip(second)
}

/// Splits each entry into its two turns, each live only in the lanes whose weights need it.
pub(super) fn split(m: &mut Module, tile: &Tile, write: &Write, entries: Vec<Entry>) -> Vec<Entry> {
    let needs_one = any(pairs(tile, write.values).map(|(a, b)| a.any() | b.any()));
    let needs_two = any(pairs(tile, write.values).map(|(a, b)| a.any() & b.any()));
    // A slice's words come in lane order, so its masks are whole when the last is shifted in.
    let masks = [("first_turn", needs_one), ("second_turn", needs_two)].map(|(name, needed)| {
        let earlier = m.register(name, tile.lanes);
        let mask = concat([earlier.above(1), needed]);
        earlier.set_when(any(write.enables.clone()), mask);
        mask
    });
    let (address, completes) = write.slice.expect("the loader marks slices for dual sparsity");
    let ram = m.memory("turn_masks", 2 * tile.lanes, 1 << address_bits(tile)).collision_free();
    ram.write(m, completes, address, concat(masks));

    // The extra stage lets the newest slice's masks be written first.
    let entries = Entry::delayed(m, "awaiting_masks", entries);
    let always = m.constant(1, 1);
    let masks: Vec<Signal> = entries
        .iter()
        .map(|entry| ram.read(m, "masks", always, entry.payload.weight_address))
        .collect();
    let entries = Entry::delayed(m, "with_masks", entries);
    let turns = entries.iter().zip(masks).flat_map(|(entry, masks)| {
        [false, true].map(|second| Entry {
            push: entry.push,
            tag: Tag {
                live: entry.tag.live & masks.chunks(tile.lanes)[usize::from(second)],
                last: entry.tag.last & second,
                release: entry.tag.release & second,
            },
            payload: Payload { second_turn: Some(always.like(second)), ..entry.payload.clone() },
        })
    });
    Entry::delayed(m, "turn", turns.collect())
}

/// Each multiplier's weight for this turn, and whether it belongs to the upper channel.
pub(super) fn choose(tile: &Tile, word: Signal, second_turn: Signal) -> Vec<(Signal, Signal)> {
    let choose = |(lower, upper): (Signal, Signal)| {
        let weight = lower.any().mux(second_turn.mux(upper, lower), second_turn.mux(0, upper));
        (weight, second_turn | !lower.any())
    };
    pairs(tile, word).map(choose).collect()
}
