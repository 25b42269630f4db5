//! A PE's column pointers, in an even and an odd bank so that both ends are read at once.

use crate::geometry::Geometry;
use lacuna_hdl::{Module, Signal, bundle};
use lacuna_stream::Stream;

bundle! {
    /// Where u[j] and u[j + 1] are.
    pub(super) struct BankAddress {
        pub even: Signal,
        pub odd: Signal,
    }
}

impl BankAddress {
    /// u[0] is always zero and is not stored. The last pointer of a full bank wraps into its
    /// place, which saves doubling the RAM for one word.
    pub fn of(geometry: &Geometry, column: Signal) -> Self {
        let column = column.extend(geometry.column_bits());
        Self { even: (column + 1).above(1), odd: column.above(1) }
    }
}

bundle! {
    /// The number of entries in a column, as it is loaded.
    pub(super) struct CountWrite {
        pub enable: Signal,
        pub address: BankAddress,
        pub is_first: Signal,
        pub is_odd: Signal,
        pub length: Signal,
    }
}

bundle! {
    /// Three stages of the shared pipeline: `address`, then `at_origin`, then the rest.
    pub(super) struct Broadcast {
        pub advance: Signal,
        pub address: BankAddress,
        pub at_origin: Signal,
        pub push: Signal,
        pub is_odd: Signal,
        pub value: Signal,
        pub end: Signal,
        pub rows: Signal,
        pub layer: Option<Signal>,
    }
}

bundle! {
    /// Work for a PE: `length` entries from `start` on or, with `drain` set, `length` sums.
    pub(super) struct Column {
        pub value: Signal,
        pub start: Signal,
        pub length: Signal,
        pub drain: Signal,
        pub layer: Option<Signal>,
    }
}

/// The columns that hold an entry of this PE. The array pushes only while all are ready.
pub(super) fn look_up(
    m: &mut Module,
    geometry: &Geometry,
    count: &CountWrite,
    input: &Broadcast,
) -> Stream<Column> {
    let width = geometry.pointer_bits();
    let total = m.register("total", width);
    let pointer = m.named("pointer", count.is_first.mux(0, total) + count.length.extend(width));
    total.set_when(count.enable, pointer);

    let depth = (geometry.array.inputs / 2 + 1).min(1 << input.address.even.width());
    let even_bank = m.memory("even_bank", width, depth).collision_free();
    let odd_bank = m.memory("odd_bank", width, depth).collision_free();
    even_bank.write(m, count.enable & count.is_odd, count.address.even, pointer);
    odd_bank.write(m, count.enable & !count.is_odd, count.address.odd, pointer);
    let even = even_bank.read(m, "even_read", input.advance, input.address.even);
    let odd = odd_bank.read(m, "odd_read", input.advance, input.address.odd);
    let even = m.reg_when("even", input.advance, input.at_origin.mux(0, even));
    let odd = m.reg_when("odd", input.advance, odd);

    let short = |pointer: Signal| pointer.low(geometry.count_bits());
    let start = m.named("start", input.is_odd.mux(odd, even));
    let stop = m.named("stop", input.is_odd.mux(short(even), short(odd)));
    let column = Column {
        value: input.value,
        start,
        length: input.end.mux(input.rows, stop - short(start)),
        drain: input.end,
        layer: input.layer,
    };
    let has_work = m.named("has_work", input.end | short(even).ne(short(odd)));
    Stream::new(m, "column", input.push & has_work, column)
}
