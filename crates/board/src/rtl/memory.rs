//! Block RAM behind the npu's AXI4 port. The bridge borrows single cycles of it.

use super::bridge::Access;
use super::memory_control::{BurstReadControl, BurstWriteControl};
use crate::protocol::Space;
use lacuna_hdl::{Module, Pins, Signal, concat, index_bits};
use lacuna_stream::{Ram, Stream};

const DECERR: usize = 3;
/// From asking for a row to having it: the address register, the RAM and the data register.
const READ_LATENCY: usize = 3;
const READ_QUEUE: usize = 8;

/// The burst under way on one address channel. Bursts are aligned, full-width INCR.
struct Burst {
    row: Signal,
    outside: Signal,
}

struct Ports<'a> {
    npu: &'a Pins,
    bytes: usize,
    row_bytes: usize,
}

impl Ports<'_> {
    fn pin(&self, name: &str) -> Signal {
        self.npu.get(&format!("m_axi_{name}"))
    }

    fn row_of(&self, address: Signal) -> Signal {
        address.slice(self.row_bytes.ilog2() as usize, index_bits(self.bytes / self.row_bytes))
    }

    /// Takes a burst while its channel is ready, and moves on a row with each `step`.
    fn burst(&self, m: &mut Module, channel: &str, step: Signal) -> Burst {
        let [idle, address] = ["ready", "addr"].map(|pin| self.pin(&format!("{channel}{pin}")));
        let row = m.reg_when(&format!("{channel}_row"), idle, self.row_of(address));
        row.set_when(step, row + 1);
        let outside = m.reg_when(&format!("{channel}_outside"), idle, address.ge(self.bytes));
        Burst { row, outside }
    }
}

/// Gives a pulse when the bridge's access is done, and the word that it read.
pub(super) fn memory(
    m: &mut Module,
    bytes: usize,
    npu: &Pins,
    access: &Access,
) -> (Signal, Signal) {
    m.comment("One RAM for each byte lane. An address outside the memory is answered DECERR.");
    let ports = Ports { npu, bytes, row_bytes: npu.get("m_axi_wstrb").width() };
    let row_words = ports.row_bytes / 4;
    let borrowed = m.named("borrowed", access.starts(Space::Memory));
    let host_row = ports.row_of(access.address.append_zeros(2));
    let host_word = access.address.low(index_bits(row_words)) & (row_words - 1);

    let mut inputs = vec![("borrowed", borrowed)];
    inputs.extend(["awvalid", "wvalid", "wlast", "bready"].map(|pin| (pin, ports.pin(pin))));
    let writer = m.kernel("writer", &BurstWriteControl::default(), &inputs);
    ["awready", "wready", "bvalid"].iter().for_each(|pin| ports.pin(pin).drive(writer.get(pin)));
    let stores = writer.get("stores");
    let write = ports.burst(m, "aw", stores);
    ports.pin("bresp").drive(write.outside.mux(m.constant(2, DECERR), 0));
    ports.pin("bid").drive(0);

    let host_strobes =
        (0..row_words).map(|at| (borrowed & access.write & host_word.eq(at)).repeat(4));
    let strobes = (stores & !write.outside).mux(ports.pin("wstrb"), concat(host_strobes));
    let strobes = m.reg("write_strobes", strobes);
    let write_row = m.reg("write_row", borrowed.mux(host_row, write.row));
    let write_data =
        m.reg("write_data", borrowed.mux(access.data.repeat(row_words), ports.pin("wdata")));

    let (may_fetch, always) = (m.wire("may_fetch", 1), m.constant(1, 1));
    let beats_left = m.reg_when("beats_left", ports.pin("arready"), ports.pin("arlen"));
    let last = m.named("last", beats_left.eq(0));
    let inputs = [("arvalid", ports.pin("arvalid")), ("may_fetch", may_fetch), ("last", last)];
    let reader = m.kernel("reader", &BurstReadControl::default(), &inputs);
    ports.pin("arready").drive(reader.get("arready"));
    let fetches = reader.get("fetches");
    beats_left.set_when(fetches, beats_left - 1);
    let read = ports.burst(m, "ar", fetches);
    let read_row = m.reg("read_row", borrowed.mux(host_row, read.row));
    let lanes = strobes.bits().into_iter().zip(write_data.chunks(8)).enumerate();
    let lanes: Vec<Signal> = lanes
        .map(|(lane, (strobe, byte))| {
            let ram =
                m.memory(&format!("lane_{lane}"), 8, bytes / ports.row_bytes).collision_free();
            ram.write(m, strobe, write_row, byte);
            ram.read(m, &format!("lane_{lane}_read"), always, read_row)
        })
        .collect();
    let data = m.reg("read_data", concat(lanes));

    let fetching =
        (1..READ_LATENCY).fold(fetches, |valid, stage| m.flag(&format!("fetching_{stage}"), valid));
    let fetched = m.reg("fetched", fetching);
    let mut delayed = |name: &str, value: Signal| {
        (0..READ_LATENCY).fold(value, |value, stage| m.reg(&format!("{name}_{stage}"), value))
    };
    let beat = (data, (delayed("last", last), delayed("outside", read.outside)));
    // An idle bridge ignores a pulse that outlives a reset.
    let done = delayed("borrowed", borrowed);
    let (beats, level) =
        Stream::new(m, "beat", fetched, beat).fifo(m, "beats", READ_QUEUE, Ram::Distributed);
    // Rows in flight cannot wait, so the queue keeps room for them.
    may_fetch.drive(!borrowed & level.lt(READ_QUEUE - READ_LATENCY));
    let (row, (last, outside)) = beats.data;
    ports.pin("rvalid").drive(beats.valid);
    ports.pin("rdata").drive(row);
    ports.pin("rlast").drive(last);
    ports.pin("rresp").drive(outside.mux(m.constant(2, DECERR), 0));
    ports.pin("rid").drive(0);
    beats.ready.drive(ports.pin("rready"));

    (done, host_word.select(&data.chunks(32)))
}
