//! The state machine that empties a stage's memory.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum State {
    Filling,
    Draining,
}

#[derive(LogicBlock, Default)]
pub(super) struct DrainControl {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    /// A block's last word is being stored.
    pub start: Signal<In, Bit>,
    /// The last stored word is being read.
    pub at_end: Signal<In, Bit>,
    pub draining: Signal<Out, Bit>,
    state: DFF<State>,
}

impl Logic for DrainControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.draining.next = self.state.q.val() == State::Draining;
        if self.advance.val() {
            if self.at_end.val() {
                self.state.d.next = State::Filling;
            }
            if self.start.val() {
                self.state.d.next = State::Draining;
            }
        }
    }
}
