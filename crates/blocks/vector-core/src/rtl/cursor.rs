//! The walk over a job's registers that each unit makes, a step a cycle.

use super::front::Route;
use super::issue::Port;
use super::parts::{below, constant, one_hot};
use lacuna_hdl::{Module, Signal, concat};

pub struct Cursor {
    pub busy: Signal,
    /// A step is taken in this cycle.
    pub steps: Signal,
    pub span: Signal,
    /// The step's first byte among its component's registers.
    pub position: Signal,
    pub component: Signal,
    pub last_component: Signal,
    pub last_position: Signal,
    pub last: Signal,
    /// The step's bytes, in their half of a register, that get a result.
    pub active: Signal,
    /// Those that get a result or zero.
    pub written: Signal,
}

/// A walk of memory has `components`, one less than the visits to each position. Any other walk
/// covers one register from its start.
pub fn cursor(
    m: &mut Module,
    port: &Port,
    offered: &Route,
    components: Option<Signal>,
    may_step: Signal,
) -> Cursor {
    let (busy, last) = (m.state("busy", 1, 0), m.register("last", 1));
    let (steps, ready) = (m.named("steps", busy & may_step), port.ready);
    ready.drive(!busy | last & may_step);
    busy.set_when(ready, port.starts);
    let route = m.reg_when("route", ready, offered.clone());
    let bits = if components.is_some() { 6 } else { 4 };
    let (position, left) = (m.register("position", bits), m.register("positions_left", bits));

    let (yes, none) = (constant(busy, 1, 1), constant(busy, 2, 0));
    let (mut component, mut last_component, mut next_is_last, mut only_one) = (none, yes, yes, yes);
    if let Some(offered) = components {
        let components = m.reg_when("components", ready, offered);
        component = m.register("component", 2);
        last_component = m.named("last_component", component.eq(components));
        let next = last_component.mux(0, component + 1);
        component.set_when(steps, next);
        component.set_when(ready, 0);
        (next_is_last, only_one) = (next.eq(components), offered.eq(0));
    }
    position.set_when(steps & last_component, position + one_hot(route.span, bits));
    left.set_when(steps & last_component, left - 1);
    last.set_when(steps, next_is_last & left.eq(last_component.extend(bits)));
    position.set_when(ready, components.map_or(position.like(0), |_| offered.start.extend(bits)));
    left.set_when(ready, offered.steps.low(bits));
    last.set_when(ready, offered.steps.low(bits).eq(0) & only_one);

    let outside_span = !below(route.span, 3);
    let within = concat((0..8).map(|byte| ((position.low(3) ^ byte) & outside_span).eq(0)));
    let within = m.named("within", within);
    let limit = route.limit.low(bits + 1);
    let (half, limit_half) = (position.above(3).extend(bits - 2), limit.above(3));
    let counted = half.eq(limit_half).mux(below(limit.low(3), 8), half.lt(limit_half).repeat(8));
    let counted = m.named("counted", counted);
    let allowed = m.named("allowed", position.bit(3).select(&route.allowed.chunks(8)));
    let kept = counted & !allowed & !route.zeroes_masked.repeat(8)
        | !counted & !route.zeroes_tail.repeat(8);
    Cursor {
        busy,
        steps,
        span: route.span,
        position,
        component,
        last_component,
        last_position: left.eq(0),
        last,
        active: within & counted & allowed,
        written: within & !kept,
    }
}
