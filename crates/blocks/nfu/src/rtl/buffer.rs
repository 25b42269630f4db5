//! An operand buffer: it fills whenever it has room, and is read as instructions direct.

use lacuna_hdl::{Module, Signal, bundle, index_bits};
use lacuna_stream::Stream;

bundle! {
    /// Read the oldest `rows` rows, at least one, and then free them unless `keep` is set.
    pub(super) struct Read {
        pub rows: Signal,
        pub keep: Signal,
    }
}

/// `depth` is a power of two.
pub(super) fn buffer(
    m: &mut Module,
    name: &str,
    depth: usize,
    rows: Stream,
    reads: Stream<Read>,
) -> Stream {
    m.module("buffer", name, |m| {
        let (rows, reads) = (rows.named(m, "in"), reads.named(m, "read"));
        // A lap bit above the address tells full from empty.
        let address_bits = index_bits(depth);
        let [written, next, oldest] =
            ["written", "next", "oldest"].map(|name| m.state(name, address_bits + 1, 0));
        let memory = m.memory("rows", rows.data.width(), depth).collision_free();
        rows.ready.drive(written.ne(oldest ^ depth));
        memory.write(m, rows.fire(), written.low(address_bits), rows.data);
        written.set_when(rows.fire(), written + 1);

        let valid = m.state("out_valid", 1, 0);
        let ready = m.wire("out_ready", 1);
        let advance = m.named("advance", ready | !valid);
        let issue = m.named("issue", advance & reads.valid & next.ne(written));
        let count = m.state("count", reads.data.rows.width(), 1);
        let last = m.named("last", count.eq(reads.data.rows));
        count.set_when(issue, last.mux(1, count + 1));
        next.set_when(issue, (last & reads.data.keep).mux(oldest, next + 1));
        oldest.set_when(issue & !reads.data.keep, next + 1);
        valid.set_when(advance, issue);
        reads.ready.drive(issue & last);
        Stream { valid, ready, data: memory.read(m, "out_data", advance, next.low(address_bits)) }
    })
}
