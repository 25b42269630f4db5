//! What the two halves have in common: reset, synchroniser, pointer and flag.

use super::Shape;
use lacuna_hdl::{Domain, Module, Signal};

/// A domain whose reset falls with `reset_n` and rises on `clock`.
pub(super) fn domain(
    m: &mut Module,
    name: &str,
    clock: Signal,
    reset_n: Signal,
    shape: Shape,
) -> Domain {
    m.module("reset_synchroniser", name, |m| {
        m.comment(
            "Asserts at once and releases on the clock. It is one stage longer than the pointer\n\
             synchronisers, so they hold a cleared pointer by then.",
        );
        let clock_pin = m.named("clk", clock);
        let raw = Domain::with_async_reset(clock_pin, m.named("reset_n", reset_n));
        let high = m.constant(1, 1);
        let running = m.in_domain(raw, |m| m.synchroniser("running", high, shape.sync_stages + 1));
        Domain::with_async_reset(clock, running)
    })
}

/// A Verilog module for one half.
pub(super) fn module<T>(
    m: &mut Module,
    name: &str,
    domain: Domain,
    build: impl FnOnce(&mut Module) -> T,
) -> T {
    m.module(name, name, |m| {
        let (clock, reset_n) = (m.named("clk", domain.clock()), m.named("rst_n", domain.reset_n()));
        m.in_domain(Domain::with_async_reset(clock, reset_n), build)
    })
}

/// The other half's pointer, in this domain.
pub(super) fn synchronise(m: &mut Module, name: &str, pointer: Signal, shape: Shape) -> Signal {
    let pointer = m.named(name, pointer);
    let domain = Domain::without_reset(m.domain().clock());
    m.in_domain(domain, |m| m.synchroniser(name, pointer, shape.sync_stages))
}

/// A count of transfers that stops at a limit.
pub(super) struct Pointer {
    /// A wire to drive, high in a cycle that transfers. Needs `may_step`.
    pub step: Signal,
    /// Registered, and low from the cycle after the pointer reaches the limit.
    pub may_step: Signal,
    pub gray: Signal,
    pub address: Signal,
}

impl Pointer {
    pub fn new(m: &mut Module, flag: &str, limit: Signal, shape: Shape) -> Self {
        let bits = shape.pointer_bits();
        let (step, limit) = (m.wire("step", 1), m.named("limit", limit));
        // The binary count runs two ahead, which keeps its adder out of the Gray and flag paths.
        // Both halves address the RAM with the same lead.
        let ahead = m.state("count_ahead", bits, 2);
        let next_gray = m.state("next_gray", bits, 1);
        let gray = m.state("gray", bits, 0);
        ahead.set_when(step, ahead + 1);
        next_gray.set_when(step, (shape.code)(ahead));
        gray.set_when(step, next_gray);
        let may_step = m.flag(flag, step.mux(next_gray.ne(limit), gray.ne(limit)));
        Self { step, may_step, gray, address: m.named("address", ahead.low(bits - 1)) }
    }
}
