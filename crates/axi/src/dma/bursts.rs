//! From runs of bytes to bursts, and from bursts to words.

use super::WordPlace;
use super::control::{SplitControl, WordControl};
use super::ports::Bus;
use lacuna_hdl::{Module, Signal, bundle, concat};
use lacuna_stream::Stream;

/// A burst stays inside one block of 2^8 bytes, so it never crosses a 4 KB boundary.
pub(super) const BLOCK_BITS: usize = 8;
const WORD_BITS: usize = 3;

bundle! {
    pub(super) struct Run {
        pub address: Signal,
        /// The length, less one.
        pub last_byte: Signal,
        pub local: Signal,
        /// The last run of its transfer.
        pub is_final: Signal,
    }
}

bundle! {
    /// The bytes of a block that a burst is for.
    pub(super) struct Span {
        pub first: Signal,
        pub last: Signal,
        /// The local address of the block's byte 0.
        pub origin: Signal,
        /// The last burst of its transfer.
        pub is_final: Signal,
    }
}

bundle! {
    pub(super) struct Burst {
        pub block: Signal,
        pub span: Span,
    }
}

/// One burst a cycle, and one cycle more for each run.
pub(super) fn split(m: &mut Module, runs: Stream<Run>) -> Stream<Burst> {
    m.comment("Cuts runs of bytes at 256-byte boundaries.");
    let run = &runs.data;
    let block = m.register("block", 32 - BLOCK_BITS);
    let first = m.register("first", BLOCK_BITS);
    let origin = m.register("origin", run.local.width());
    // The run's last byte, counted from the start of the current block.
    let end = m.register("last_byte", run.last_byte.width() + 1);
    let ends_here = m.named("ends_here", !end.above(BLOCK_BITS).any());
    let ready = m.wire("burst_ready", 1);
    let inputs = [("run_valid", runs.valid), ("burst_ready", ready), ("ends_here", ends_here)];
    let cutting = m.kernel("control", &SplitControl::default(), &inputs).get("cutting");
    runs.ready.drive(!cutting);

    let is_final = m.reg_when("is_final", !cutting, run.is_final);
    let last = ends_here.mux(end.low(BLOCK_BITS), 0xff);
    let span = Span { first, last, origin, is_final: is_final & ends_here };
    let bursts = Stream { valid: cutting, ready, data: Burst { block, span } };
    let offset = run.address.low(BLOCK_BITS);
    for (register, next, initial) in [
        (block, block + 1, run.address.above(BLOCK_BITS)),
        (first, first.like(0), offset),
        (origin, origin + (1 << BLOCK_BITS), run.local - offset.extend(origin.width())),
        (end, end - (1 << BLOCK_BITS), run.last_byte.add_wide(offset)),
    ] {
        register.set_when(bursts.ready, next);
        register.set_when(!cutting, initial);
    }
    bursts.skid(m, "cut")
}

/// Bits of a byte offset below the unit that bursts are rounded to: a beat, or a word if wider.
pub(super) fn unit_bits(bus: Bus) -> usize {
    bus.size().max(WORD_BITS)
}

/// The place of each word that the bursts move. `tag` travels with them.
pub(super) fn words<T: lacuna_hdl::Bundle>(
    m: &mut Module,
    bus: Bus,
    spans: Stream<(Span, T)>,
) -> Stream<(WordPlace, T)> {
    let (span, tag) = spans.data.clone();
    let unit = unit_bits(bus);
    let (ready, ends_burst) = (m.wire("place_ready", 1), m.wire("ends_burst", 1));
    let inputs = [("span_valid", spans.valid), ("place_ready", ready), ("ends_burst", ends_burst)];
    let control = m.kernel("words", &WordControl::default(), &inputs);
    spans.ready.drive(control.get("span_ready"));
    let following = m.register("following_word", BLOCK_BITS - WORD_BITS);
    let first_word = span.first.above(unit).append_zeros(unit - WORD_BITS);
    let word = m.named("word", control.get("is_first").mux(first_word, following));
    following.set_when(control.get("step"), word + 1);
    let last_word =
        m.named("last_word", span.last.above(WORD_BITS) | ((1 << (unit - WORD_BITS)) - 1));
    ends_burst.drive(word.eq(last_word));

    let all = m.constant(8, 0xff);
    let (first, last) = (span.first.above(WORD_BITS), span.last.above(WORD_BITS));
    // Only a bus wider than a word brings whole words that lie outside the run.
    let outside = if unit > WORD_BITS { word.lt(first) | word.gt(last) } else { m.constant(1, 0) };
    let head = word.eq(first).mux(all << span.first.low(WORD_BITS), all);
    let tail = word.eq(last).mux(all >> !span.last.low(WORD_BITS), all);
    let offset = concat([m.constant(WORD_BITS, 0), word]).extend(span.origin.width());
    let place =
        WordPlace { address: span.origin + offset, mask: outside.mux(0, head & tail), ends_burst };

    Stream { valid: spans.valid, ready, data: (place, tag) }.skid(m, "placed")
}
