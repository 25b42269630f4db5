//! Flow control for a pipeline that cannot stall and ends in a queue.

use lacuna_hdl::{Module, Signal, bits_for};

/// Whether one more item may enter, as a register. Each one `taken` reserves one of the queue's
/// `capacity` places until it is `freed`.
pub(super) fn credits(m: &mut Module, capacity: usize, taken: Signal, freed: Signal) -> Signal {
    let reserved = m.state("reserved", bits_for(capacity), 0);
    let has_room = m.state("has_room", 1, 1);
    let freed = m.flag("freed", freed);
    let changes = m.named("changes", taken ^ freed);
    reserved.set_when(changes, reserved + freed.mux(!reserved.like(0), 1));
    has_room.set_when(changes, freed | reserved.ne(capacity - 1));
    has_room
}
