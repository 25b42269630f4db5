//! The reader's state machine.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum State {
    Idle,
    Offering,
    /// The last entry was a band of no rows.
    Skipping,
}

#[derive(LogicBlock, Default)]
pub(super) struct ReaderControl {
    pub clock: Signal<In, Clock>,
    /// A program of one row or more is offered.
    pub start: Signal<In, Bit>,
    pub row_ready: Signal<In, Bit>,
    pub last: Signal<In, Bit>,
    pub empty_band: Signal<In, Bit>,
    pub idle: Signal<Out, Bit>,
    pub row_valid: Signal<Out, Bit>,
    pub taken: Signal<Out, Bit>,
    /// The address moves on.
    pub step: Signal<Out, Bit>,
    state: DFF<State>,
}

impl Logic for ReaderControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.idle.next = self.state.q.val() == State::Idle;
        self.row_valid.next = self.state.q.val() == State::Offering;
        self.taken.next = self.row_valid.val() & self.row_ready.val();
        self.step.next = self.taken.val() | (self.state.q.val() == State::Skipping);
        if self.idle.val() & self.start.val() {
            self.state.d.next = State::Offering;
        }
        if self.step.val() {
            self.state.d.next = State::Offering;
            if self.empty_band.val() {
                self.state.d.next = State::Skipping;
            }
        }
        if self.taken.val() & self.last.val() {
            self.state.d.next = State::Idle;
        }
    }
}
