//! The life of one pass.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Phase {
    Loading,
    Issuing,
    Draining,
}

#[derive(LogicBlock, Default)]
pub(super) struct PassControl {
    pub clock: Signal<In, Clock>,
    pub run: Signal<In, Bit>,
    /// The pass's last weight is being read.
    pub issued: Signal<In, Bit>,
    /// The pass's last tile is being written.
    pub written: Signal<In, Bit>,
    pub issuing: Signal<Out, Bit>,
    pub busy: Signal<Out, Bit>,
    phase: DFF<Phase>,
}

impl Logic for PassControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase);
        self.issuing.next = self.phase.q.val() == Phase::Issuing;
        self.busy.next = self.phase.q.val() != Phase::Loading;
        match self.phase.q.val() {
            Phase::Loading => {
                if self.run.val() {
                    self.phase.d.next = Phase::Issuing;
                }
            }
            Phase::Issuing => {
                if self.issued.val() {
                    self.phase.d.next = Phase::Draining;
                }
            }
            Phase::Draining => {
                if self.written.val() {
                    self.phase.d.next = Phase::Loading;
                }
            }
        }
    }
}
