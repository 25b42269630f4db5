//! The life of one run.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum State {
    Idle,
    /// The register files are RAMs, which take a cycle for each register.
    Clearing,
    Running,
    /// The program has ended, and the vector units finish what it gave them.
    Draining,
    Done,
}

#[derive(Default, LogicBlock)]
pub(super) struct RunControl {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub resume: Signal<In, Bit>,
    pub cleared: Signal<In, Bit>,
    pub ends: Signal<In, Bit>,
    pub drained: Signal<In, Bit>,
    pub idle: Signal<Out, Bit>,
    pub clearing: Signal<Out, Bit>,
    pub fetching: Signal<Out, Bit>,
    pub done: Signal<Out, Bit>,
    state: DFF<State>,
}

impl Logic for RunControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.idle.next = self.state.q.val() == State::Idle;
        self.clearing.next = self.state.q.val() == State::Clearing;
        self.fetching.next = self.clearing.val() | (self.state.q.val() == State::Running);
        self.done.next = self.state.q.val() == State::Done;
        match self.state.q.val() {
            State::Idle => {
                if self.start.val() {
                    self.state.d.next = State::Clearing;
                    if self.resume.val() {
                        self.state.d.next = State::Running;
                    }
                }
            }
            State::Clearing => {
                if self.cleared.val() {
                    self.state.d.next = State::Running;
                }
            }
            State::Running => {
                if self.ends.val() {
                    self.state.d.next = State::Draining;
                }
            }
            State::Draining => {
                if self.drained.val() {
                    self.state.d.next = State::Done;
                }
            }
            _ => {
                self.state.d.next = State::Idle;
            }
        }
    }
}
