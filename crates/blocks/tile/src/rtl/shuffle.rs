//! The lane shuffler. Non-zeros that crowd into the same lanes, slice after slice, are out of the
//! look-aside's reach; a different permutation for each slice spreads them.

use super::entry::Entry;
use super::interface::Mode;
use crate::config::Tile;
use crate::prepare::{SHUFFLE_SEED, SHUFFLE_TAPS, switches};
use lacuna_hdl::{Bundle, Module, Signal, concat};

pub(super) fn shuffle(m: &mut Module, tile: &Tile, mode: &Mode, entries: Vec<Entry>) -> Vec<Entry> {
    let state = m.state("generator", 32, SHUFFLE_SEED);
    let mut next = state;
    let shuffled = entries.into_iter().map(|mut entry| {
        let control = mode.depthwise.mux(0, next);
        let stepped = next >> 1 ^ next.bit(0).mux(next.like(SHUFFLE_TAPS), 0);
        next = entry.push.mux(entry.tag.last.mux(SHUFFLE_SEED, stepped), next);
        let mut lanes: Vec<(Signal, Signal)> =
            entry.payload.values.into_iter().zip(entry.tag.live.bits()).collect();
        for (index, (low, high)) in switches(tile.lanes).enumerate() {
            let pick = |own: usize, other: usize| {
                lanes[own].zip_signals(&lanes[other], |own, other| {
                    control.bit(index % 32).mux(other, own)
                })
            };
            (lanes[low], lanes[high]) = (pick(low, high), pick(high, low));
        }
        entry.tag.live = concat(lanes.iter().map(|lane| lane.1));
        entry.payload.values = lanes.into_iter().map(|lane| lane.0).collect();
        entry
    });
    let shuffled = shuffled.collect();
    state.set(next);
    Entry::delayed(m, "shuffled", shuffled)
}
