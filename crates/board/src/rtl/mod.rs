//! The board's hardware.
//!
//! ```text
//!        uart_clk        │                      clk
//! rx ─ UART ─ SLIP ─ async FIFO ─ request ─┐          ┌─ AXI4-Lite ─ npu
//!                        │                 ├─ bridge ─┤               │ AXI4
//! tx ─ UART ─ SLIP ─ async FIFO ─ reply ───┘          └─────────── memory
//! ```

mod bridge;
mod bridge_control;
mod frame_control;
mod frames;
mod memory;
mod memory_control;
mod slip;
mod slip_control;
mod targets;
mod uart;
mod uart_control;

use crate::config::Board;
use lacuna_async_fifo::async_fifo;
use lacuna_block::Block;
use lacuna_hdl::{Domain, Module, Signal};
use lacuna_stream::Stream;
use slip::Token;

pub(crate) const FIFO_DEPTH: usize = 16;
const SYNC_STAGES: usize = 2;

pub(crate) fn top(m: &mut Module, board: &Board) {
    m.comment("The two clocks are unrelated. rst_n is asynchronous. The line is 8N1.");
    let [clock, uart_clock, reset_n, rx] =
        ["clk", "uart_clk", "rst_n", "uart_rx"].map(|name| m.input(name, 1));
    let core = domain(m, "core", clock, reset_n);
    let serial = domain(m, "uart", uart_clock, reset_n);
    // The FIFOs synchronise the reset themselves, and wake no earlier than it reaches the rest.
    let [core_side, serial_side] =
        [clock, uart_clock].map(|clock| Domain::with_async_reset(clock, reset_n));

    let received = m.in_domain(serial, |m| {
        let (valid, byte) =
            m.module("uart_rx", "receiver", |m| uart::receive(m, rx, board.uart_divisor));
        m.module("slip_decoder", "decoder", |m| slip::decode(m, valid, byte))
    });
    let received = crossing(m, "received", received, serial_side, core_side);

    let (replies, irq, bad_frame) = m.in_domain(core, |m| {
        let npu = m.instance("npu", "npu", |m| board.npu.build(m));
        npu.get("clk").drive(clock);
        npu.get("rst_n").drive(core.reset_n());
        let request = m.module("request", "request", |m| frames::request(m, received));
        let (access, words) = m.module("bridge", "bridge", |m| bridge::bridge(m, board, &request));
        targets::connect(m, board, &npu, &access);
        (m.module("reply", "reply", |m| frames::reply(m, words)), npu.get("irq"), request.dropped)
    });

    let replies = crossing(m, "replies", replies, core_side, serial_side);
    m.in_domain(serial, |m| {
        let bytes = m.module("slip_encoder", "encoder", |m| slip::encode(m, replies));
        let tx =
            m.module("uart_tx", "transmitter", |m| uart::transmit(m, bytes, board.uart_divisor));
        m.output("uart_tx", tx);
    });
    m.in_domain(core, |m| {
        m.output("irq", irq);
        m.output("bad_frame", bad_frame);
    });
}

/// An instance, like the npu, since the FIFO is a block with a bench of its own.
fn crossing(
    m: &mut Module,
    name: &str,
    tokens: Stream<Token>,
    from: Domain,
    to: Domain,
) -> Stream<Token> {
    let mut crossed = None;
    m.instance("crossing", name, |m| {
        crossed = Some(async_fifo(m, "fifo", tokens, from, to, FIFO_DEPTH, SYNC_STAGES));
    });
    crossed.expect("an instance is built at once")
}

/// A domain with a synchronous reset that covers every pulse of `reset_n`, however short.
///
/// It lasts two cycles or more, so a register that only follows another needs no reset.
fn domain(m: &mut Module, name: &str, clock: Signal, reset_n: Signal) -> Domain {
    let high = m.constant(1, 1);
    let released = m.in_domain(Domain::with_async_reset(clock, reset_n), |m| {
        m.synchroniser(&format!("{name}_released"), high, SYNC_STAGES)
    });
    // `released` falls at any time, so it is synchronised once more.
    let running = m.in_domain(Domain::without_reset(clock), |m| {
        m.synchroniser(&format!("{name}_rst_n"), released, SYNC_STAGES)
    });
    Domain::new(clock, running)
}
