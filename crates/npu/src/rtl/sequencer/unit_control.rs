//! The life of one command on one unit.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum State {
    Idle,
    Working,
    /// The command ends a layer, and an earlier layer has yet to be recorded.
    AwaitingRecord,
}

#[derive(LogicBlock, Default)]
pub(super) struct UnitControl {
    pub clock: Signal<In, Clock>,
    pub launch: Signal<In, Bit>,
    pub done: Signal<In, Bit>,
    pub ends_layer: Signal<In, Bit>,
    pub may_record: Signal<In, Bit>,
    pub busy: Signal<Out, Bit>,
    pub record: Signal<Out, Bit>,
    state: DFF<State>,
    /// A register of its own, since it holds every field of the command.
    is_busy: DFF<Bit>,
}

impl Logic for UnitControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, is_busy);
        self.busy.next = self.is_busy.q.val();
        self.record.next = false;
        match self.state.q.val() {
            State::Idle => {
                if self.launch.val() {
                    self.state.d.next = State::Working;
                    self.is_busy.d.next = true;
                }
            }
            State::Working => {
                if self.done.val() {
                    if self.ends_layer.val() & !self.may_record.val() {
                        self.state.d.next = State::AwaitingRecord;
                    } else {
                        self.record.next = self.ends_layer.val();
                        self.state.d.next = State::Idle;
                        self.is_busy.d.next = false;
                    }
                }
            }
            State::AwaitingRecord => {
                if self.may_record.val() {
                    self.record.next = true;
                    self.state.d.next = State::Idle;
                    self.is_busy.d.next = false;
                }
            }
        }
    }
}
