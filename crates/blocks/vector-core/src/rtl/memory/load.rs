//! The load unit: requests go out as it walks, and responses are dealt to lanes when they return.

use super::DEPTH;
use super::walk::{Layout, walk};
use crate::rtl::front::Job;
use crate::rtl::issue::{Port, Release};
use crate::rtl::opcodes::Unit;
use crate::rtl::parts::{Choice, at_least, below, constant};
use crate::rtl::vectors::{BankWrite, Placement};
use lacuna_hdl::{Bundle, Module, Signal, bundle, concat};
use lacuna_stream::{Ram, Stream};
use lacuna_vector_isa::Options;

/// Steps that can still be taken after the queue is seen to have no room.
const ON_THEIR_WAY: usize = 3;

bundle! {
    /// A step that awaits its response.
    struct Awaited {
        lanes: Placement,
        layout: Layout,
        /// It has a lane to load, and is the last to use its response.
        has_response: Signal,
        closes: Signal,
    }
}

pub struct Load {
    pub requests: Stream,
    pub takes_address: Signal,
    pub sent: Signal,
    pub writes: Vec<BankWrite>,
    pub release: Release,
}

/// `banks_taken` says which banks the arithmetic writes in this cycle.
pub fn load(
    m: &mut Module,
    options: Options,
    (port, job): (&Port, &Job),
    addresses: (Signal, Signal),
    responses: Stream,
    banks_taken: [Signal; 2],
) -> Load {
    let (awaited, requests, takes_address, sent) = m.module("load_walk", "load_walk", |m| {
        m.comment("Walks a load's registers, and requests each word that has a lane to load.");
        let has_room = m.register("has_room", 1);
        let walk = walk(m, options, Unit::Load, (port, job), has_room, addresses);
        let step = walk.step;
        let has_response = m.named("has_response", step.lanes.active.any());
        let awaited =
            Awaited { lanes: step.lanes, layout: step.layout, has_response, closes: step.closes };
        let awaited = Stream::new(m, "steps", walk.valid, awaited);
        let (awaited, level) = awaited.fifo(m, "awaited", DEPTH, Ram::Distributed);
        has_room.set(!at_least(level, (DEPTH - ON_THEIR_WAY + 1) as u64));

        let asks = Stream::new(m, "asks", walk.valid & step.opens & has_response, step.address);
        let queued = asks.fifo(m, "requests", DEPTH, Ram::Distributed).0;
        let waiting = queued.valid;
        let requests = queued.stage(m, "request");
        let sent =
            m.reg("sent", !(port.starts | walk.busy | walk.valid | waiting | requests.valid));
        (awaited, requests, walk.takes_address, sent)
    });
    let (writes, release) = m.module("load_crossbar", "load_crossbar", |m| {
        m.comment("Deals each response's bytes to lanes, and extends narrow elements.");
        responses.ready.drive(1);
        let arrived = Stream::new(m, "arrived", responses.valid, responses.data);
        let words = arrived.fifo(m, "responses", DEPTH, Ram::Distributed).0;
        deal(m, awaited, words, banks_taken)
    });
    Load { requests, takes_address, sent, writes, release }
}

fn deal(
    m: &mut Module,
    awaited: Stream<Awaited>,
    words: Stream,
    banks_taken: [Signal; 2],
) -> (Vec<BankWrite>, Release) {
    let (step, advance) = (&awaited.data, m.wire("advance", 1));
    let has_word = m.named("has_word", words.valid | !step.has_response);
    awaited.ready.drive(advance & has_word);
    words.ready.drive(advance & awaited.valid & step.has_response & step.closes);
    let [routed_valid, valid] = ["routed_valid", "dealt_valid"].map(|name| m.state(name, 1, 0));
    routed_valid.set_when(advance, awaited.valid & has_word);
    valid.set_when(advance, routed_valid);
    let word = m.reg_when("word", advance, words.data).chunks(8);
    let is_signed = m.reg_when("is_signed", advance, !step.layout.is_unsigned);
    let routed = m.reg_when("routed", advance, step.lanes.clone());

    let byte = |index: usize| {
        let (source, extends) = source(&step.layout, index);
        let source = m.reg_when(&format!("source_{index}"), advance, Choice::new(source));
        let extends = m.reg_when(&format!("will_extend_{index}"), advance, extends);
        let byte = m.reg_when(&format!("byte_{index}"), advance, source.of(&word));
        let active = routed.active.bit(index);
        let keeps = m.reg_when(&format!("keeps_{index}"), advance, active & !extends);
        let extends =
            m.reg_when(&format!("extends_{index}"), advance, active & extends & is_signed);
        keeps.mux(byte, (byte.msb() & extends).repeat(8))
    };
    let data = concat((0..8).map(byte));
    let to = m.reg_when("dealt", advance, routed);
    let write =
        BankWrite { valid, register: to.register, bytes: to.written, data, finishes: to.finishes };
    let writes = [!to.half, to.half].into_iter().zip(banks_taken).map(|(chosen, taken)| {
        let granted = valid & chosen & !taken;
        write.map_signals("", &mut |_, signal| granted.mux(signal, 0))
    });
    let writes = m.named("load_write", writes.collect::<Vec<_>>());
    let is_free = m.named("bank_is_free", !to.half.select(&banks_taken));
    advance.drive(!valid | is_free);
    let release = Release { valid: valid & is_free & to.finishes, register: to.register };
    (writes, m.named("load_release", release))
}

/// The byte of the response for byte `index` of a half, and whether only its sign is wanted.
fn source(layout: &Layout, index: usize) -> (Signal, Signal) {
    let index = constant(layout.size, 3, index as u64);
    let lane = index >> layout.size;
    let start = lane << layout.stride | lane.bit(0).mux(layout.odd_start, layout.even_start);
    let (in_lane, top) = (index & below(layout.size, 3), below(layout.stored_size, 3));
    let extends = (in_lane & !top).any();
    (start | extends.mux(top, in_lane), extends)
}
