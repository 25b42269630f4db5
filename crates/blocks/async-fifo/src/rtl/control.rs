//! The state machines of one half.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Reset {
    /// This half is held, while the other's cleared pointer crosses.
    Clearing,
    Running,
}

/// Either side's reset puts it in `Clearing` at once. It runs a cycle after the release has passed
/// a synchroniser as long as the pointers', which therefore hold a cleared pointer by then.
#[derive(LogicBlock, Default)]
pub(super) struct ResetHandshake {
    pub clock: Signal<In, Clock>,
    pub released: Signal<In, Bit>,
    pub running: Signal<Out, Bit>,
    state: DFF<Reset>,
}

impl Logic for ResetHandshake {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.running.next = self.state.q.val() == Reset::Running;
        if self.released.val() {
            self.state.d.next = Reset::Running;
        }
    }
}

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Place {
    Awaited,
    /// The next transfer has its place: a free one to write, or a word to read.
    Claimed,
}

/// Claims the next place as soon as the last is used and the limit allows.
#[derive(LogicBlock, Default)]
pub(super) struct ClaimControl {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub at_limit: Signal<In, Bit>,
    pub may_step: Signal<Out, Bit>,
    pub claim: Signal<Out, Bit>,
    place: DFF<Place>,
    holding: Signal<Local, Bit>,
}

impl Logic for ClaimControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place);
        self.may_step.next = self.place.q.val() == Place::Claimed;
        self.holding.next = self.may_step.val() & !self.step.val();
        self.claim.next = !(self.holding.val() | self.at_limit.val());
        self.place.d.next = Place::Awaited;
        if self.holding.val() | !self.at_limit.val() {
            self.place.d.next = Place::Claimed;
        }
    }
}
