//! What the two halves have in common: reset, synchroniser, pointer and flag.

use super::Shape;
use super::control::{ClaimControl, ResetHandshake};
use lacuna_hdl::{Domain, Module, Signal, concat};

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
        let running = m.in_domain(raw, |m| {
            let released = m.synchroniser("released", high, shape.sync_stages);
            m.kernel("handshake", &ResetHandshake::default(), &[("released", released)])
        });
        let running = m.named("running", running.get("running"));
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
        // Raising the flag claims a place, so `next_gray` is the pointer after the coming transfer
        // and one comparator serves both to raise the flag and to keep it up. The binary count is
        // one further on, and both halves address the RAM with that lead.
        let ahead = m.state("count_ahead", bits, 1);
        let (next_gray, gray) = (m.state("next_gray", bits, 0), m.state("gray", bits, 0));
        let inputs = [("step", step), ("at_limit", equal(next_gray, limit))];
        let control = m.kernel("control", &ClaimControl::default(), &inputs);
        let (may_step, claim) = (m.named(flag, control.get("may_step")), control.get("claim"));
        ahead.set_when(claim, ahead + 1);
        next_gray.set_when(claim, (shape.code)(ahead));
        gray.set_when(step, next_gray);
        Self { step, may_step, gray, address: m.named("address", ahead.low(bits - 1)) }
    }
}

/// Compares two bits to a LUT and joins the results on a carry chain. Given `==`, Yosys builds wide
/// multiplexers of twice the size.
fn equal(a: Signal, b: Signal) -> Signal {
    let width = a.width();
    let pair = |low: usize| {
        let bits = 2.min(width - low);
        a.slice(low, bits).eq(b.slice(low, bits))
    };
    let pairs = concat((0..width).step_by(2).map(pair));
    (pairs.extend(pairs.width() + 1) + 1).msb()
}
