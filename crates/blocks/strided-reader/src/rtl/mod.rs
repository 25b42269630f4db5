//! The address generator: one row a cycle, across entries and passes. A band of 0 costs a cycle.

mod control;

use crate::config::StridedReader;
use control::ReaderControl;
use lacuna_hdl::{Bundle, Module, Signal, bundle};
use lacuna_stream::{Beat, Stream};

bundle! {
    /// One read. The first three fields are as wide as a row address, and rows wrap.
    pub struct Program {
        pub start: Signal,
        /// Rows to read in all.
        pub count: Signal,
        /// From the start of one pass to the start of the next.
        pub superstride: Signal,
        /// An index into the sequence memory, which wraps.
        pub first_entry: Signal,
        /// Entries in a pass; one bit wider than an index.
        pub loop_size: Signal,
    }
}

bundle! {
    pub struct SequenceWrite {
        /// Bit 8 set: a band of bits 7:0. Clear: a stride of bits 7:0, signed.
        pub entry: Signal,
        pub index: Signal,
    }
}

bundle! {
    pub struct Row {
        pub address: Signal,
        pub last: Signal,
    }
}

impl StridedReader {
    /// Builds the generator. Sequence writes and further programs wait while a read is active.
    pub fn rows(
        &self,
        m: &mut Module,
        programs: Stream<Program>,
        writes: Stream<SequenceWrite>,
    ) -> Stream<Row> {
        let new = &programs.data;
        let [row_ready, last, empty_band] =
            ["row_ready", "last", "empty_band"].map(|name| m.wire(name, 1));
        let inputs = [
            ("start", programs.valid & new.count.any()),
            ("row_ready", row_ready),
            ("last", last),
            ("empty_band", empty_band),
        ];
        let control = m.kernel("control", &ReaderControl::default(), &inputs);
        let (idle, step) = (control.get("idle"), control.get("step"));
        programs.ready.drive(idle);
        writes.ready.drive(idle);
        let begin = m.named("begin_read", programs.fire());
        let program = m.reg_when("program", begin, new.clone());

        let row = m.register("row", self.row_bits);
        let pass_start = m.register("pass_start", self.row_bits);
        let rows_left = m.register("rows_left", self.row_bits);
        let index = m.register("index", self.index_bits());
        let entries_left = m.register("entries_left", new.loop_size.width());
        let band_left = m.register("band_left", 8);
        last.drive(rows_left.eq(1));

        let sequence = m.memory("sequence_ram", 9, self.entries);
        let write = writes.fire();
        sequence.write(m, write, writes.data.index, writes.data.entry);
        let entry = m.named("entry", sequence.read_now(index));
        let (is_band, n) = (entry.bit(8), entry.low(8));

        let in_band = m.named("in_band", band_left.any());
        let next_pass = m.named("next_pass", !in_band & !entries_left.any());
        let next_entry = m.named("next_entry", !in_band & entries_left.any());
        empty_band.drive(next_entry & is_band & !n.any());
        let distance =
            (in_band | is_band).mux((!empty_band).extend(8), n).signed().extend(self.row_bits);
        let next_start = m.named("next_start", pass_start + program.superstride);

        row.set_when(step, next_pass.mux(next_start, row + distance));
        pass_start.set_when(step & next_pass, next_start);
        index.set_when(step & !in_band, next_pass.mux(program.first_entry, index + 1));
        entries_left.set_when(step & !in_band, next_pass.mux(program.loop_size, entries_left - 1));
        band_left.set_when(step & in_band, band_left - 1);
        band_left.set_when(step & next_entry & is_band & !empty_band, n - 1);
        rows_left.set_when(control.get("taken"), rows_left - 1);

        let initial = [
            (row, new.start),
            (pass_start, new.start),
            (rows_left, new.count),
            (index, new.first_entry),
            (entries_left, new.loop_size),
            (band_left, band_left.like(0)),
        ];
        for (register, value) in initial {
            register.set_when(begin, value);
        }
        Stream {
            valid: control.get("row_valid"),
            ready: row_ready,
            data: Row { address: row, last },
        }
    }
}

pub(crate) fn top(m: &mut Module, reader: &StridedReader) {
    m.comment("s_axis_tdata, from bit 0: start, count, superstride, first entry, loop size.");
    m.comment("s_sequence_tdata, from bit 0: the 9-bit entry, then its index.");
    m.clock_and_reset();
    let (row, index) = (m.constant(reader.row_bits, 0), m.constant(reader.index_bits(), 0));
    let write = SequenceWrite { entry: m.constant(9, 0), index };
    let loop_size = index.extend(index.width() + 1);
    let program =
        Program { start: row, count: row, superstride: row, first_entry: index, loop_size };
    let writes =
        Stream::axis_input(m, "s_sequence", write.pack().width()).map(|bits| write.unpack(bits));
    let programs =
        Stream::axis_input(m, "s_axis", program.pack().width()).map(|bits| program.unpack(bits));
    let rows = reader.rows(m, programs, writes);
    rows.map(|row| Beat { data: row.address, user: None, last: Some(row.last) })
        .axis_output(m, "m_axis");
}
