//! Two mirrored halves around a dual-clock RAM.

mod control;
mod ports;
mod side;

pub(crate) use ports::top;

use lacuna_hdl::{Bundle, Domain, Module, Signal};
use lacuna_stream::Stream;
use side::Pointer;

/// How a pointer is written for the crossing. Tests pass a worse one than [`gray`].
pub(crate) type Code = fn(Signal) -> Signal;

pub(crate) fn gray(count: Signal) -> Signal {
    count ^ count.above(1).extend(count.width())
}

#[derive(Clone, Copy)]
struct Shape {
    depth: usize,
    sync_stages: usize,
    code: Code,
}

/// Carries `input` from the domain `from` to the domain `to`. Exactly `depth` words fit.
///
/// A reset in either domain empties the FIFO at once, so both resets must be free of glitches.
///
/// # Panics
/// Unless `depth` is a power of two from 4 up and `sync_stages` is at least 2.
#[track_caller]
pub fn async_fifo<T: Bundle>(
    m: &mut Module,
    name: &str,
    input: Stream<T>,
    from: Domain,
    to: Domain,
    depth: usize,
    sync_stages: usize,
) -> Stream<T> {
    assert!(depth >= 4 && depth.is_power_of_two(), "depth {depth} is not a power of two from 4 up");
    let (payload, shape) = (input.data.clone(), Shape { depth, sync_stages, code: gray });
    let output = streaming(m, name, input.map(|data| data.pack()), [from, to], shape);
    output.map(|bits| payload.unpack(bits))
}

/// What the read half tells the rest.
struct Reader<T> {
    /// The RAM's read enable.
    fetch: Signal,
    /// The pointer up to which places may be written again.
    released: Signal,
    outputs: T,
}

/// The RAM's output register holds the first word, which keeps its place until it leaves.
fn streaming(
    m: &mut Module,
    name: &str,
    input: Stream,
    domains: [Domain; 2],
    shape: Shape,
) -> Stream {
    let ((valid, ready), data) = fifo(m, name, input, domains, shape, |m, pointer| {
        let (valid, ready) = (m.state("out_valid", 1, 0), m.wire("out_ready", 1));
        let advance = m.named("advance", ready | !valid);
        valid.set_when(advance, pointer.may_step);
        let released = m.state("released_gray", pointer.gray.width(), 0);
        released.set_when(advance, pointer.gray);
        Reader { fetch: advance & pointer.may_step, released, outputs: (valid, ready) }
    });
    Stream { valid, ready, data }
}

/// Everything but the read handshake, which `reader` builds. Gives its outputs and the word read.
fn fifo<T>(
    m: &mut Module,
    name: &str,
    input: Stream,
    [from, to]: [Domain; 2],
    shape: Shape,
    reader: impl FnOnce(&mut Module, &Pointer) -> Reader<T>,
) -> (T, Signal) {
    m.module("core", name, |m| {
        m.comment(&format!(
            "Dual-clock FIFO of {} words. Each side sends the other a registered Gray pointer.\n\
             A reset clears both sides at once; each then restarts on its own clock.\n\
             The Gray buses need bounds on delay and skew.",
            shape.depth
        ));
        let input = input.named(m, "in");
        let reset_n = m.named("reset_n", from.reset_n() & to.reset_n());
        let from = side::domain(m, "write_reset", from.clock(), reset_n, shape);
        let to = side::domain(m, "read_reset", to.clock(), reset_n, shape);
        let read_gray = m.wire("read_gray", shape.pointer_bits());

        let write = side::module(m, "write_side", from, |m| {
            let seen = side::synchronise(m, "read_gray", read_gray, shape);
            // The writer stops one lap ahead of the reader.
            let limit = seen ^ (shape.code)(seen.like(shape.depth));
            let pointer = Pointer::new(m, "has_room", limit, shape);
            pointer.step.drive(m.named("in_valid", input.valid) & pointer.may_step);
            pointer
        });
        input.ready.drive(write.may_step);
        let (read, reader) = side::module(m, "read_side", to, |m| {
            let seen = side::synchronise(m, "write_gray", write.gray, shape);
            let pointer = Pointer::new(m, "has_word", seen, shape);
            let reader = reader(m, &pointer);
            pointer.step.drive(reader.fetch);
            (pointer, reader)
        });
        read_gray.drive(reader.released);

        let words = m.memory("words", input.data.width(), shape.depth).collision_free();
        m.in_domain(from, |m| words.write(m, write.step, write.address, input.data));
        (reader.outputs, m.in_domain(to, |m| words.read(m, "read_data", read.step, read.address)))
    })
}

impl Shape {
    fn pointer_bits(self) -> usize {
        self.depth.ilog2() as usize + 1
    }
}
