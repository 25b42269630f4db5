//! The write side. Data never waits for its address to be taken, as AXI requires.

use super::bursts::{self, Burst};
use super::control::StoreControl;
use super::ports::Bus;
use super::{OUTSTANDING, WordPlace, WriteWord};
use lacuna_hdl::{Module, Signal};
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
    let (issued, acknowledged) = (m.wire("issued", 1), m.wire("acknowledged", 1));
    let is_final = bursts.data.span.is_final;
    let inputs = [("issued", issued), ("is_final", is_final), ("acknowledged", acknowledged)];
    let control = m.kernel("control", &StoreControl::default(), &inputs);
    let bursts = bursts.only_when(m, "allowed", !stop & control.get("has_room"));
    issued.drive(bursts.fire());
    let (addresses, spans) = bursts.fork(m, "issue");
    bus.address_channel(m, "aw", addresses);
    bus.write_data(m, words);
    let spans = spans.map(|burst| (burst.span, None::<Signal>));
    let spans = spans.fifo(m, "pending", OUTSTANDING, Ram::Distributed).0.skid(m, "span");
    let requests = bursts::words(m, bus, spans).map(|(place, _)| place);

    let (response, error) = bus.write_response(m);
    acknowledged.drive(response);
    Write { requests, done: control.get("done"), idle: control.get("idle"), error }
}
