//! Some instructions go down the pipeline twice. The prelude of a look-up, gather or scatter works
//! out its addresses; that of a partial instruction copies the lanes that pass through.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Phase {
    First,
    /// A gather must know which of its lanes faults.
    AwaitingAddresses,
    Second,
}

#[derive(Default, LogicBlock)]
pub(super) struct Splitter {
    pub clock: Signal<In, Clock>,
    pub leaves: Signal<In, Bit>,
    pub splits: Signal<In, Bit>,
    pub gathers: Signal<In, Bit>,
    pub checked: Signal<In, Bit>,
    pub prelude: Signal<Out, Bit>,
    pub waiting: Signal<Out, Bit>,
    phase: DFF<Phase>,
}

impl Logic for Splitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase);
        self.prelude.next = self.splits.val() & (self.phase.q.val() == Phase::First);
        self.waiting.next = self.phase.q.val() == Phase::AwaitingAddresses;
        if self.leaves.val() {
            self.phase.d.next = Phase::First;
            if self.prelude.val() {
                self.phase.d.next = Phase::Second;
                if self.gathers.val() {
                    self.phase.d.next = Phase::AwaitingAddresses;
                }
            }
        }
        if self.checked.val() {
            self.phase.d.next = Phase::Second;
        }
    }
}
