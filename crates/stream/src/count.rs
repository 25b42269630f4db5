//! Counters that buffers and their users share.

use lacuna_hdl::{Module, Signal, bits_for, index_bits};

/// A counter modulo `count`, and whether it is at its last value. Internal to Lacuna's crates.
#[doc(hidden)]
pub fn count_to(m: &mut Module, name: &str, count: usize, step: Signal) -> (Signal, Signal) {
    let index = m.state(name, index_bits(count), 0);
    let is_last = index.eq(count - 1);
    let wraps_by_itself = count == 1 << index.width();
    index.set_when(step, if wraps_by_itself { index + 1 } else { is_last.mux(0, index + 1) });
    (index, is_last)
}

/// How many of `capacity` places are in use. Internal to Lacuna's crates.
#[doc(hidden)]
#[non_exhaustive]
pub struct Occupancy {
    pub level: Signal,
    /// A register: the level is under the capacity.
    pub has_room: Signal,
    /// The level changes at the end of this cycle.
    pub changes: Signal,
}

impl Occupancy {
    /// Counts each place from when it is `taken` until it is `freed`, in a register called `name`.
    pub fn new(m: &mut Module, name: &str, capacity: usize, taken: Signal, freed: Signal) -> Self {
        let level = m.state(name, bits_for(capacity), 0);
        let has_room = m.state("has_room", 1, 1);
        let changes = m.named(&format!("{name}_changes"), taken ^ freed);
        level.set_when(changes, level + freed.mux(!level.like(0), 1));
        has_room.set_when(changes, freed | level.ne(capacity - 1));
        Self { level, has_room, changes }
    }
}

/// Flow control for a pipeline that cannot stall and ends in a queue: whether one more item may
/// enter, as a register. Each one `taken` reserves one of the queue's `capacity` places until a
/// cycle after it is `freed`. Internal to Lacuna's crates.
#[doc(hidden)]
pub fn credits(m: &mut Module, capacity: usize, taken: Signal, freed: Signal) -> Signal {
    let freed = m.flag("freed", freed);
    Occupancy::new(m, "reserved", capacity, taken, freed).has_room
}
