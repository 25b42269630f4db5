//! Decides between the load port and the activation port.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Phase {
    Loading,
    BetweenVectors,
    InVector,
    Emptying,
}

/// Lets a load start only once every vector taken has left, and no vector start before the
/// tables of a load are in place.
#[derive(Default, LogicBlock)]
pub(super) struct Admission {
    pub clock: Signal<In, Clock>,
    pub load_waiting: Signal<In, Bit>,
    pub primed: Signal<In, Bit>,
    pub beat_taken: Signal<In, Bit>,
    pub beat_is_last: Signal<In, Bit>,
    pub vector_left: Signal<In, Bit>,
    pub may_load: Signal<Out, Bit>,
    pub may_take: Signal<Out, Bit>,
    vector_taken: Signal<Local, Bit>,
    phase: DFF<Phase>,
    in_flight: DFF<Bits<4>>,
}

impl Logic for Admission {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, in_flight);
        self.vector_taken.next = self.beat_taken.val() & self.beat_is_last.val();
        if self.vector_taken.val() & !self.vector_left.val() {
            self.in_flight.d.next = self.in_flight.q.val() + 1;
        }
        if self.vector_left.val() & !self.vector_taken.val() {
            self.in_flight.d.next = self.in_flight.q.val() - 1;
        }
        self.may_load.next = false;
        self.may_take.next = false;
        match self.phase.q.val() {
            Phase::Loading => {
                self.may_load.next = true;
                if self.primed.val() {
                    self.phase.d.next = Phase::BetweenVectors;
                }
            }
            Phase::BetweenVectors => {
                self.may_take.next = !self.in_flight.q.val().all();
                if self.beat_taken.val() & !self.beat_is_last.val() {
                    self.phase.d.next = Phase::InVector;
                } else if self.load_waiting.val() {
                    self.phase.d.next = Phase::Emptying;
                }
            }
            Phase::InVector => {
                self.may_take.next = true;
                if self.vector_taken.val() {
                    if self.load_waiting.val() {
                        self.phase.d.next = Phase::Emptying;
                    } else {
                        self.phase.d.next = Phase::BetweenVectors;
                    }
                }
            }
            Phase::Emptying => {
                if !self.in_flight.q.val().any() {
                    self.phase.d.next = Phase::Loading;
                }
            }
        }
    }
}
