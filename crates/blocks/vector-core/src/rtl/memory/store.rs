//! The store unit. It also reads the indices of look-ups, gathers and scatters, since its crossbar
//! can pick a lane.

use super::DEPTH;
use super::index::Index;
use super::walk::{Step, walk};
use crate::embed::Write;
use crate::rtl::front::Job;
use crate::rtl::issue::Port;
use crate::rtl::opcodes::Unit;
use crate::rtl::parts::{Choice, at_least, below, constant, delay};
use crate::rtl::vectors::ReadAddress;
use lacuna_hdl::{Module, Signal, any, concat};
use lacuna_stream::{Ram, Stream};
use lacuna_vector_isa::Options;

/// Steps that can still be taken after the queue is seen to have no room.
const ON_THEIR_WAY: usize = 5;

pub struct Store {
    /// Whether it reads a register in the next cycle and in this one, and where.
    pub will_read: Signal,
    pub reads: Signal,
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
        let (half, active) = (m.reg("half", half), m.reg("active", step.lanes.active));
        let with_enable = |(byte, enable)| concat([byte, enable]);
        let bytes: Vec<_> =
            half.chunks(8).into_iter().zip(active.bits()).map(with_enable).collect();
        let opens = m.reg("opens", step.opens);
        let byte = |index: usize| {
            let (source, belongs) = source(step, index);
            let source = m.reg(&format!("source_{index}"), Choice::new(source));
            let belongs = m.reg(&format!("belongs_{index}"), belongs);
            let byte = m.register(&format!("byte_{index}"), 9);

            byte.set_when(belongs, source.of(&bytes));
            byte.set_when(opens & !belongs, 0);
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
            will_read: walk.steps,
            reads: walk.valid,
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
    let index = constant(layout.size, 3, index as u64);
    let in_element = below(layout.stored_size, 3);
    let start = index & below(layout.stride, 3) & !in_element;
    let is_even = start.eq(layout.even_start);
    let is_second_of_three = !is_even & index.eq(layout.odd_start);
    let lane = (index >> layout.stride | is_second_of_three.extend(3)).extend(5) << layout.size;
    // Narrow elements fill less than the access.
    let belongs = (is_even | is_second_of_three) & lane.above(3).eq(0);
    (step.offset | lane.low(3) | index & in_element, belongs)
}
