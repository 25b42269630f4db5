//! An 8N1 receiver and transmitter.

use super::uart_control::{ReceiveControl, TransmitControl};
use lacuna_hdl::{Domain, Module, Signal, bits_for, concat};
use lacuna_stream::Stream;

/// Pulses once in each bit; first `lead` cycles after `idle` falls.
fn bit_timer(m: &mut Module, idle: Signal, lead: usize, divisor: usize) -> Signal {
    let timer = m.register("timer", bits_for(divisor - 1));
    let elapsed = m.named("elapsed", timer.eq(0));
    timer.set(elapsed.mux(divisor - 1, timer - 1));
    timer.set_when(idle, lead - 1);
    elapsed
}

/// A pulse for each byte that has its stop bit, and the byte.
pub(super) fn receive(m: &mut Module, rx: Signal, divisor: usize) -> (Signal, Signal) {
    m.comment("Samples the middle of each bit. A start bit that does not last is ignored.");
    let free_running = Domain::without_reset(m.domain().clock());
    let line = m.in_domain(free_running, |m| m.synchroniser("line", rx, 2));
    let idle = m.wire("idle", 1);
    let elapsed = bit_timer(m, idle, (divisor - 1) / 2, divisor);
    let inputs = [("line", line), ("was_high", m.reg("was_high", line)), ("elapsed", elapsed)];
    let control = m.kernel("control", &ReceiveControl::default(), &inputs);
    idle.drive(control.get("idle"));
    let data = m.register("data", 8);
    data.set_when(control.get("sample"), concat([data.above(1), line]));
    (m.reg("valid", control.get("complete")), data)
}

pub(super) fn transmit(m: &mut Module, bytes: Stream, divisor: usize) -> Signal {
    let bytes = bytes.named(m, "in");
    let elapsed = bit_timer(m, bytes.ready, divisor, divisor);
    let unsent = m.register("unsent", 8);
    unsent.set_when(elapsed, concat([unsent.above(1), m.constant(1, 1)]));
    unsent.set_when(bytes.ready, bytes.data);
    let inputs = [("valid", bytes.valid), ("elapsed", elapsed), ("next_bit", unsent.bit(0))];
    let control = m.kernel("control", &TransmitControl::default(), &inputs);
    bytes.ready.drive(control.get("idle"));
    control.get("line")
}
