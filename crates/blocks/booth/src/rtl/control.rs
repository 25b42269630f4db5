//! The multiplier's state machine.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Phase {
    Waiting,
    Working,
    Offering,
}

#[derive(Default, LogicBlock)]
pub(super) struct Control {
    pub clock: Signal<In, Clock>,
    pub operands_valid: Signal<In, Bit>,
    pub last_step: Signal<In, Bit>,
    pub product_ready: Signal<In, Bit>,
    pub waiting: Signal<Out, Bit>,
    pub working: Signal<Out, Bit>,
    pub offering: Signal<Out, Bit>,
    phase: DFF<Phase>,
}

impl Logic for Control {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase);
        self.waiting.next = self.phase.q.val() == Phase::Waiting;
        self.working.next = self.phase.q.val() == Phase::Working;
        self.offering.next = self.phase.q.val() == Phase::Offering;
        if self.waiting.val() & self.operands_valid.val() {
            self.phase.d.next = Phase::Working;
        }
        if self.working.val() & self.last_step.val() {
            self.phase.d.next = Phase::Offering;
        }
        if self.offering.val() & self.product_ready.val() {
            self.phase.d.next = Phase::Waiting;
        }
    }
}
