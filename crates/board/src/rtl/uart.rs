//! An 8N1 receiver and transmitter.

use lacuna_hdl::{Domain, Module, Signal, bits_for, concat};
use lacuna_stream::Stream;

/// Start, eight data bits and stop.
const BITS: usize = 10;

/// Counts the bits of one character, and pulses once in each; first `lead` cycles after `begin`.
fn bit_clock(m: &mut Module, begin: Signal, lead: usize, divisor: usize) -> (Signal, Signal) {
    let bits_left = m.state("bits_left", bits_for(BITS), 0);
    let timer = m.register("timer", bits_for(divisor - 1));
    let tick = m.named("tick", bits_left.any() & timer.eq(0));
    timer.set_when(bits_left.any(), tick.mux(divisor - 1, timer - 1));
    timer.set_when(begin, lead - 1);
    bits_left.set_when(tick, bits_left - 1);
    bits_left.set_when(begin, BITS);
    (bits_left, tick)
}

/// A pulse for each byte that has its stop bit, and the byte.
pub(super) fn receive(m: &mut Module, rx: Signal, divisor: usize) -> (Signal, Signal) {
    m.comment("Samples the middle of each bit. A start bit that does not last is ignored.");
    let free_running = Domain::without_reset(m.domain().clock());
    let line = m.in_domain(free_running, |m| m.synchroniser("line", rx, 2));
    let was_high = m.reg("was_high", line);
    let begin = m.wire("falling", 1);
    let (bits_left, tick) = bit_clock(m, begin, (divisor - 1) / 2, divisor);
    begin.drive(bits_left.eq(0) & was_high & !line);
    bits_left.set_when(tick & bits_left.eq(BITS) & line, 0);
    let at_stop = m.named("at_stop", bits_left.eq(1));
    let data = m.register("data", 8);
    data.set_when(tick & !at_stop, concat([data.above(1), line]));
    (m.reg("valid", tick & at_stop & line), data)
}

pub(super) fn transmit(m: &mut Module, bytes: Stream, divisor: usize) -> Signal {
    let bytes = bytes.named(m, "in");
    let (bits_left, tick) = bit_clock(m, bytes.fire(), divisor, divisor);
    bytes.ready.drive(bits_left.eq(0));
    // Held inverted, so that the line idles from the moment an FPGA is configured.
    let low = m.state("low", BITS - 1, 0);
    low.set_when(tick, low >> 1);
    low.set_when(bytes.fire(), !bytes.data.append_zeros(1));
    !low.bit(0)
}
