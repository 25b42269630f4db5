//! The life of one command.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum State {
    Idle,
    Starting,
    Waiting,
}

#[derive(LogicBlock, Default)]
pub(super) struct SequencerControl {
    pub clock: Signal<In, Clock>,
    /// The next command has been read in.
    pub loaded: Signal<In, Bit>,
    pub done: Signal<In, Bit>,
    /// Make the next command the current one.
    pub launch: Signal<Out, Bit>,
    /// The current command's first cycle.
    pub start: Signal<Out, Bit>,
    pub busy: Signal<Out, Bit>,
    state: DFF<State>,
}

impl Logic for SequencerControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.launch.next = false;
        self.start.next = false;
        self.busy.next = true;
        match self.state.q.val() {
            State::Idle => {
                self.busy.next = false;
                if self.loaded.val() {
                    self.launch.next = true;
                    self.state.d.next = State::Starting;
                }
            }
            State::Starting => {
                self.start.next = true;
                self.state.d.next = State::Waiting;
            }
            State::Waiting => {
                if self.done.val() {
                    self.state.d.next = State::Idle;
                }
            }
        }
    }
}
