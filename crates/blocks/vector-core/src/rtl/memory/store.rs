//! The store unit. It also reads the indices of look-ups, gathers and scatters, since its crossbar
//! can pick a lane.

use super::DEPTH;
use super::index::Index;
use super::walk::{Step, walk};
use crate::embed::Write;
use crate::rtl::front::Job;
use crate::rtl::issue::Port;
use crate::rtl::opcodes::Unit;
use crate::rtl::parts::{at_least, below, constant, delay, pick};
use crate::rtl::vectors::ReadAddress;
use lacuna_hdl::{Module, Signal, any, concat};
use lacuna_stream::{Ram, Stream};
use lacuna_vector_isa::Options;

/// Steps that can still be taken after the queue is seen to have no room.
const ON_THEIR_WAY: usize = 5;

pub struct Store {
    pub read: ReadAddress,
    pub writes: Stream<Write>,
    pub takes_address: Signal,
    pub sent: Signal,
    /// Three cycles after its step.
    pub index: Index,
}

/// `half` is the data at [`Store::read`].
pub fn store(
    m: &mut Module,
    options: Options,
    (port, job): (&Port, &Job),
    (addresses, addresses_have_room): ((Signal, Signal), Signal),
    half: Signal,
) -> Store {
    let has_room = m.wire("store_has_room", 1);
    let walk = m.module("store_walk", "store_walk", |m| {
        m.comment("Walks a store's registers, or the register of an instruction's indices.");
        walk(m, options, Unit::Store, (port, job), has_room, addresses)
    });
    let step = &walk.step;
    m.module("store_crossbar", "store_crossbar", |m| {
        m.comment("Collects the lanes of one or more steps into a word, and queues it.");
        let bytes = m.reg("half", half).chunks(8);
        let (active, opens) = (m.reg("active", step.lanes.active), m.reg("opens", step.opens));
        let byte = |index: usize| {
            let (source, belongs) = source(step, index);
            let source = m.reg(&format!("source_{index}"), source);
            let belongs = m.reg(&format!("belongs_{index}"), belongs);
            let byte = m.register(&format!("byte_{index}"), 9);
            byte.set_when(opens, 0);
            byte.set_when(belongs, concat([source.select(&bytes), source.select(&active.bits())]));
            (byte.low(8), byte.msb())
        };
        let (data, mask): (Vec<_>, Vec<_>) = (0..8).map(byte).unzip();
        let (data, mask) = (m.named("data", concat(data)), m.named("mask", concat(mask)));
        let routed = m.flag("routed", walk.valid & step.closes);
        let whole = m.flag("whole", routed);
        let is_index = delay(m, "is_index", 2, step.is_index);
        let write = Write { address: delay(m, "address", 2, step.address), data, mask };

        let words = Stream::new(m, "words", whole & !is_index & mask.any(), write);
        let (queued, level) = words.fifo(m, "writes", DEPTH, Ram::Distributed);
        let is_full = at_least(level, (DEPTH - ON_THEIR_WAY + 1) as u64);
        has_room.drive(m.reg("has_room", !is_full & addresses_have_room));
        let waiting = queued.valid;
        let writes = queued.stage(m, "write");
        let unsent =
            any([port.starts, walk.busy, walk.valid, routed, whole, waiting, writes.valid]);
        let last = delay(m, "last", 2, step.last);
        let index =
            Index { valid: whole & is_index, value: data.low(32), active: mask.bit(0), last };
        Store {
            read: ReadAddress { register: step.lanes.register, half: step.lanes.half },
            writes,
            takes_address: walk.takes_address,
            sent: m.reg("sent", !unsent),
            index: m.named("index", index),
        }
    })
}

/// The byte of the half for byte `index` of the access, and whether this step supplies it.
fn source(step: &Step, index: usize) -> (Signal, Signal) {
    let layout = &step.layout;
    let of_element = |part: fn(usize, usize) -> usize, width| {
        let sizes = |components| [0, 1, 2].map(|size| part(index >> size, components) as u64);
        layout.components.select(&[1, 2, 3, 4].map(|s| pick(layout.stored_size, width, &sizes(s))))
    };
    let lane = of_element(|element, components| element / components, 5) << layout.size;
    let slot = of_element(|element, components| element % components, 2);
    let in_element = constant(slot, 3, index as u64) & below(layout.stored_size, 3);
    let belongs = slot.eq(layout.slot) & (lane >> layout.span).eq(0);
    (step.offset | lane.low(3) | in_element, belongs)
}
