//! Steps through queued columns, an entry a cycle, with no bubble between them.

use super::pointers::Column;
use super::walk_control::WalkControl;
use crate::geometry::Geometry;
use lacuna_hdl::{Module, Signal, bundle};
use lacuna_stream::{Pipeline, Stream};

bundle! {
    /// One visit to an accumulator.
    pub(super) struct Step {
        pub value: Signal,
        pub address: Signal,
        pub first: Signal,
        pub last: Signal,
        /// Reads the accumulator out and zeroes it, where other steps add to it.
        pub drain: Signal,
        /// A drain whose sum is thrown away.
        pub discard: Signal,
        pub layer: Option<Signal>,
    }
}

/// The head of a pipeline of steps, whose `advance` is left to drive. Entries from `loaded` on are
/// waited for. Reset starts a drain of every row, which clears the accumulators.
pub(super) fn walk(
    m: &mut Module,
    geometry: &Geometry,
    queue: Stream<Column>,
    loaded: Signal,
) -> (Pipeline, Step) {
    let go = m.wire("go", 1);
    let remaining = m.state("remaining", geometry.count_bits(), geometry.rows());
    let address = m.register("address", geometry.pointer_bits());

    let last = m.named("last", remaining.eq(1));
    let inputs = [
        ("column_valid", queue.valid),
        ("column_is_drain", queue.data.drain),
        ("advance", go),
        ("entry_loaded", address.extend(loaded.width()).lt(loaded)),
        ("is_last", last),
    ];
    let control = m.kernel("walk", &WalkControl::default(), &inputs);
    let [next, stepping, first, drain, discard] =
        ["column_ready", "stepping", "is_first", "drain", "discard"].map(|name| control.get(name));

    queue.ready.drive(next);
    address.set_when(stepping, address + 1);
    remaining.set_when(stepping, remaining - 1);
    remaining.set_when(next, queue.data.length);
    address.set_when(next, queue.data.start);
    let value = m.reg_when("value", next, queue.data.value);
    let layer = m.reg_when("layer", next, queue.data.layer);
    (
        Pipeline { valid: stepping, advance: go },
        Step { value, address, first, last, drain, discard, layer },
    )
}
