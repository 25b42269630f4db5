//! The state of a run.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum State {
    Idle,
    Running,
    /// No burst may begin, and those under way are finishing.
    Stopping,
}

#[derive(LogicBlock, Default)]
pub(super) struct RunControl {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub acknowledge: Signal<In, Bit>,
    pub finished: Signal<In, Bit>,
    /// An error code, or zero.
    pub fault: Signal<In, Bits<3>>,
    pub bus_idle: Signal<In, Bit>,
    pub active: Signal<Out, Bit>,
    pub stopping: Signal<Out, Bit>,
    pub irq: Signal<Out, Bit>,
    /// The first fault of the run.
    pub error: Signal<Out, Bits<3>>,
    state: DFF<State>,
    /// A register of its own, since it resets the whole core.
    is_active: DFF<Bit>,
    is_done: DFF<Bit>,
    code: DFF<Bits<3>>,
}

impl Logic for RunControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, is_active, is_done, code);
        self.active.next = self.is_active.q.val();
        self.stopping.next = self.state.q.val() == State::Stopping;
        self.irq.next = self.is_done.q.val();
        self.error.next = self.code.q.val();
        if self.acknowledge.val() {
            self.is_done.d.next = false;
        }
        match self.state.q.val() {
            State::Idle => {
                if self.start.val() {
                    self.state.d.next = State::Running;
                    self.is_active.d.next = true;
                    self.is_done.d.next = false;
                    self.code.d.next = 0.into();
                }
            }
            State::Running => {
                self.code.d.next = self.fault.val();
                if self.finished.val() | self.fault.val().any() {
                    self.state.d.next = State::Stopping;
                }
            }
            State::Stopping => {
                if self.bus_idle.val() {
                    self.state.d.next = State::Idle;
                    self.is_active.d.next = false;
                    self.is_done.d.next = true;
                }
            }
        }
    }
}
