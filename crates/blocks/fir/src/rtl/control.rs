//! The sequencer's state machine.

use lacuna_hdl::rust_hdl::prelude::*;

/// Where a cycle stands among those of one sample.
#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Phase {
    First,
    Middle,
    /// The newest sample is broadcast, and replaces the oldest.
    Last,
}

/// What the RAM holds at the address being read. Until the ring has filled, only words past its
/// wrap have been written, so reset need not clear the RAM.
#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum History {
    Unwritten,
    Written,
    Full,
}

#[derive(LogicBlock, Default)]
pub(super) struct SampleControl {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    /// One row is left after this one.
    pub nearly_done: Signal<In, Bit>,
    /// The next read of this sample is past the wrap.
    pub stride_wraps: Signal<In, Bit>,
    /// The address is the ring's last.
    pub ring_ends: Signal<In, Bit>,
    pub first: Signal<Out, Bit>,
    pub last: Signal<Out, Bit>,
    pub written: Signal<Out, Bit>,
    phase: DFF<Phase>,
    history: DFF<History>,
}

impl Logic for SampleControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, history);
        self.first.next = self.phase.q.val() == Phase::First;
        self.last.next = self.phase.q.val() == Phase::Last;
        self.written.next = self.history.q.val() != History::Unwritten;
        if self.step.val() {
            self.phase.d.next = Phase::Middle;
            if self.nearly_done.val() {
                self.phase.d.next = Phase::Last;
            }
            if self.last.val() {
                self.phase.d.next = Phase::First;
            }
        }
        if self.step.val() & (self.history.q.val() != History::Full) {
            if self.stride_wraps.val() {
                self.history.d.next = History::Written;
            }
            if self.last.val() {
                self.history.d.next = History::Unwritten;
                if self.ring_ends.val() {
                    self.history.d.next = History::Full;
                }
            }
        }
    }
}
