//! Nested loop counters.

use lacuna_hdl::{Module, Signal};

/// One loop of a nest.
#[derive(Clone, Copy)]
pub(super) struct Loop {
    start: Signal,
    /// This loop moves on, or wraps.
    steps: Signal,
    pub is_last: Signal,
    /// This loop and all inside it are in their last iteration.
    pub ends: Signal,
}

impl Loop {
    /// `initial + iteration × stride`.
    pub fn offset(&self, m: &mut Module, name: &str, initial: Signal, stride: Signal) -> Signal {
        let offset = m.register(name, initial.width());
        offset.set_when(self.steps, offset + stride);
        offset.set_when(self.start | (self.steps & self.is_last), initial);
        offset
    }
}

/// Loops, innermost first, given by name and last iteration. `start` rewinds them all, and
/// `step` moves the innermost.
pub(super) fn nest<const N: usize>(
    m: &mut Module,
    start: Signal,
    step: Signal,
    loops: [(&str, Signal); N],
) -> [Loop; N] {
    let mut inner_ends = m.constant(1, 1);
    loops.map(|(name, last)| {
        let left = m.register(&format!("{name}s_left"), last.width());
        let is_last = m.register(&format!("is_last_{name}"), 1);
        let steps = m.named(&format!("{name}_steps"), step & inner_ends);
        let rewinds = m.named(&format!("{name}_rewinds"), start | is_last);
        left.set_when(start | steps, rewinds.mux(last, left - 1));
        is_last.set_when(start | steps, rewinds.mux(!last.any(), left.eq(1)));
        inner_ends = inner_ends & is_last;
        Loop { start, steps, is_last, ends: inner_ends }
    })
}
