//! What a PE is doing.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Work {
    /// After reset: a drain of every row, whose sums are thrown away.
    Clearing,
    Draining,
    Idle,
    Multiplying,
}

/// Takes the next column as the last step of one goes, and waits for entries still to be loaded.
#[derive(Default, LogicBlock)]
pub(super) struct WalkControl {
    pub clock: Signal<In, Clock>,
    pub column_valid: Signal<In, Bit>,
    pub column_is_drain: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub entry_loaded: Signal<In, Bit>,
    pub is_last: Signal<In, Bit>,
    pub column_ready: Signal<Out, Bit>,
    pub stepping: Signal<Out, Bit>,
    pub is_first: Signal<Out, Bit>,
    pub drain: Signal<Out, Bit>,
    pub discard: Signal<Out, Bit>,
    work: DFF<Work>,
    has_stepped: DFF<Bit>,
}

impl Logic for WalkControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, work, has_stepped);
        self.is_first.next = !self.has_stepped.q.val();
        self.discard.next = self.work.q.val() == Work::Clearing;
        self.drain.next = self.discard.val() | (self.work.q.val() == Work::Draining);
        self.stepping.next = self.advance.val()
            & (self.drain.val()
                | ((self.work.q.val() == Work::Multiplying) & self.entry_loaded.val()));
        self.column_ready.next =
            (self.work.q.val() == Work::Idle) | (self.stepping.val() & self.is_last.val());
        if self.column_ready.val() {
            self.has_stepped.d.next = false;
            if !self.column_valid.val() {
                self.work.d.next = Work::Idle;
            } else if self.column_is_drain.val() {
                self.work.d.next = Work::Draining;
            } else {
                self.work.d.next = Work::Multiplying;
            }
        } else if self.stepping.val() {
            self.has_stepped.d.next = true;
        }
    }
}
