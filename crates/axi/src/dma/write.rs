//! The write side. Data never waits for its address to be taken, as AXI requires.

use super::bursts::{self, Burst};
use super::ports::Bus;
use super::{OUTSTANDING, WordPlace, WriteWord};
use lacuna_hdl::{Module, Signal, bits_for};
use lacuna_stream::{Ram, Stream};

pub(super) struct Write {
    pub requests: Stream<WordPlace>,
    pub done: Signal,
    pub idle: Signal,
    pub error: Signal,
}

pub(super) fn write(
    m: &mut Module,
    bus: Bus,
    bursts: Stream<Burst>,
    words: Stream<WriteWord>,
    stop: Signal,
) -> Write {
    m.comment("Issues write bursts and counts their acknowledgements.");
    let open = m.state("open_bursts", bits_for(OUTSTANDING), 0);
    let bursts = bursts.only_when(m, "allowed", !stop & open.ne(OUTSTANDING));
    let issued = m.named("issued", bursts.fire());
    let is_final = bursts.data.span.is_final;
    let (addresses, spans) = bursts.fork(m, "issue");
    bus.address_channel(m, "aw", addresses);
    bus.write_data(m, words);
    let spans = spans.map(|burst| (burst.span, None::<Signal>));
    let spans = spans.fifo(m, "pending", OUTSTANDING, Ram::Distributed).0.skid(m, "span");
    let requests = bursts::words(m, bus, spans).map(|(place, _)| place);

    let (acknowledged, error) = bus.write_response(m);
    open.set_when(issued ^ acknowledged, open + acknowledged.mux(!open.like(0), 1));
    let idle = m.named("idle", !open.any());
    let all_issued = m.state("all_issued", 1, 0);
    all_issued.set((issued & is_final) | (all_issued & !idle));
    Write { requests, done: m.flag("done", all_issued & idle), idle, error }
}
