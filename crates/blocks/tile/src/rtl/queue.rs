//! A queue that takes and gives up to `window` entries a cycle. Consecutive entries sit in
//! different banks of distributed RAM.

use crate::config::Tile;
use lacuna_hdl::{Bundle, Module, Signal, any, bits_for, concat, index_bits};

/// The depth of one distributed RAM on most FPGAs.
const ROWS: usize = 16;

pub(super) fn banks(tile: &Tile) -> usize {
    tile.window().next_power_of_two()
}

pub(super) fn capacity(tile: &Tile) -> usize {
    banks(tile) * ROWS
}

/// The bank `distance` after `bank`.
pub(super) fn bank_after(tile: &Tile, bank: Signal, distance: usize) -> Signal {
    if banks(tile) == 1 { bank } else { bank + distance % banks(tile) }
}

/// `options[n]`, where the first `n` of `flags` are set. It spares late flags an adder.
pub(super) fn by_count(flags: &[Signal], options: &[Signal]) -> Signal {
    flags.iter().zip(&options[1..]).fold(options[0], |fewer, (flag, &more)| flag.mux(more, fewer))
}

/// `value > limit` for a small limit, without a carry chain.
pub(super) fn exceeds(value: Signal, limit: usize) -> Signal {
    let bits = bits_for(limit);
    if bits >= value.width() {
        value.gt(limit)
    } else {
        value.above(bits).any() | value.low(bits).gt(limit)
    }
}

/// A register that names a bank, and moves on by one for each of `steps` that is set.
pub(super) fn cursor(m: &mut Module, tile: &Tile, name: &str, steps: &[Signal]) -> Signal {
    if banks(tile) == 1 {
        return m.constant(1, 0);
    }
    let bank = m.state(name, index_bits(banks(tile)), 0);
    let after: Vec<Signal> = (0..=steps.len()).map(|count| bank_after(tile, bank, count)).collect();
    bank.set(by_count(steps, &after));
    bank
}

/// For each bank, whether one of the `chosen` entries, which start at bank `first`, is in it.
pub(super) fn banks_hit(tile: &Tile, first: Signal, chosen: &[Signal]) -> Vec<Signal> {
    let count = banks(tile);
    let hit = |bank: usize| {
        any(chosen
            .iter()
            .enumerate()
            .map(|(k, &chosen)| chosen & first.eq((bank + count - k) % count)))
    };
    (0..count).map(hit).collect()
}

/// Stores the `entries` that `push` selects. Returns the oldest entry of each bank, which `pop`
/// removes.
pub(super) fn store<T: Bundle>(
    m: &mut Module,
    tile: &Tile,
    entries: &[T],
    push: &[Signal],
    pop: &[Signal],
) -> Vec<T> {
    let count = banks(tile);
    let tail = cursor(m, tile, "tail_bank", push);
    let words: Vec<Signal> = entries.iter().map(Bundle::pack).collect();
    let words = m.named("entry", words);
    let writes = m.named("write", banks_hit(tile, tail, push));
    let front = |bank: usize| {
        let arriving =
            (0..count).map(|first| words[((bank + count - first) % count).min(words.len() - 1)]);
        let write_row = m.state(&format!("write_row_{bank}"), index_bits(ROWS), 0);
        write_row.set_when(writes[bank], write_row + 1);
        let read_row = counter_of_late_step(m, &format!("read_row_{bank}"), pop[bank]);
        let ram = m.memory(&format!("bank_{bank}"), words[0].width(), ROWS).collision_free();
        ram.write(m, writes[bank], write_row, tail.select(&arriving.collect::<Vec<_>>()));
        entries[0].unpack(m.named(&format!("front_{bank}"), ram.read_now(read_row)))
    };
    (0..count).map(front).collect()
}

/// A row that moves on with `step`. The step settles late, so it is data and not an enable,
/// which takes longer to reach.
fn counter_of_late_step(m: &mut Module, name: &str, step: Signal) -> Signal {
    let row = m.state(name, index_bits(ROWS), 0);
    let flips = (0..row.width()).map(|bit| (0..bit).fold(step, |carry, low| carry & row.bit(low)));
    row.set(row ^ concat(flips));
    row
}

/// The entry at the front of `bank`.
pub(super) fn front_of<T: Bundle>(fronts: &[T], bank: Signal) -> T {
    let words: Vec<Signal> = fronts.iter().map(Bundle::pack).collect();
    fronts[0].unpack(bank.select(&words))
}
