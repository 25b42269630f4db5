//! The DMA's state machines.

use super::OUTSTANDING;
use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Split {
    Idle,
    Cutting,
}

/// Holds a run until its last burst has left.
#[derive(LogicBlock, Default)]
pub(super) struct SplitControl {
    pub clock: Signal<In, Clock>,
    pub run_valid: Signal<In, Bit>,
    pub burst_ready: Signal<In, Bit>,
    pub ends_here: Signal<In, Bit>,
    pub cutting: Signal<Out, Bit>,
    state: DFF<Split>,
}

impl Logic for SplitControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.cutting.next = self.state.q.val() == Split::Cutting;
        match self.state.q.val() {
            Split::Idle => {
                if self.run_valid.val() {
                    self.state.d.next = Split::Cutting;
                }
            }
            Split::Cutting => {
                if self.burst_ready.val() & self.ends_here.val() {
                    self.state.d.next = Split::Idle;
                }
            }
        }
    }
}

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Word {
    First,
    Later,
}

/// Follows the words of one burst after another.
#[derive(LogicBlock, Default)]
pub(super) struct WordControl {
    pub clock: Signal<In, Clock>,
    pub span_valid: Signal<In, Bit>,
    pub place_ready: Signal<In, Bit>,
    pub ends_burst: Signal<In, Bit>,
    pub is_first: Signal<Out, Bit>,
    pub step: Signal<Out, Bit>,
    pub span_ready: Signal<Out, Bit>,
    word: DFF<Word>,
}

impl Logic for WordControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, word);
        self.is_first.next = self.word.q.val() == Word::First;
        self.step.next = self.span_valid.val() & self.place_ready.val();
        self.span_ready.next = self.place_ready.val() & self.ends_burst.val();
        if self.step.val() {
            self.word.d.next = Word::Later;
            if self.ends_burst.val() {
                self.word.d.next = Word::First;
            }
        }
    }
}

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Program {
    Unrequested,
    Requested,
}

/// Asks for the whole program once after reset, and lets a burst of it go only when the queue has
/// room for all its words.
#[derive(LogicBlock)]
pub(super) struct ProgramControl {
    pub clock: Signal<In, Clock>,
    pub run_ready: Signal<In, Bit>,
    /// A burst is issued.
    pub issued: Signal<In, Bit>,
    /// A word has left the queue.
    pub taken: Signal<In, Bit>,
    pub requesting: Signal<Out, Bit>,
    pub has_room: Signal<Out, Bit>,
    state: DFF<Program>,
    /// Counts a whole burst for each one issued; a short one, first or last, just wastes a little.
    reserved: DFF<Bits<8>>,
    remaining: Signal<Local, Bits<8>>,
    burst_words: Constant<Bits<8>>,
    most_reserved: Constant<Bits<8>>,
}

impl ProgramControl {
    pub fn new(queue_words: usize, burst_words: usize) -> Self {
        Self {
            clock: Default::default(),
            run_ready: Default::default(),
            issued: Default::default(),
            taken: Default::default(),
            requesting: Default::default(),
            has_room: Default::default(),
            state: Default::default(),
            reserved: Default::default(),
            remaining: Default::default(),
            burst_words: Constant::new(burst_words.to_bits()),
            most_reserved: Constant::new((queue_words - burst_words).to_bits()),
        }
    }
}

impl Logic for ProgramControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, reserved);
        self.requesting.next = self.state.q.val() == Program::Unrequested;
        if self.run_ready.val() {
            self.state.d.next = Program::Requested;
        }
        self.has_room.next = self.reserved.q.val() <= self.most_reserved.val();
        self.remaining.next = self.reserved.q.val() - bit_cast::<8, 1>(self.taken.val().into());
        self.reserved.d.next = self.remaining.val();
        if self.issued.val() {
            self.reserved.d.next = self.remaining.val() + self.burst_words.val();
        }
    }
}

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Store {
    Issuing,
    /// The transfer's last burst has been issued, and acknowledgements are due.
    Draining,
}

/// Limits the write bursts under way, and says when a transfer's have all been acknowledged.
#[derive(LogicBlock)]
pub(super) struct StoreControl {
    pub clock: Signal<In, Clock>,
    pub issued: Signal<In, Bit>,
    pub is_final: Signal<In, Bit>,
    pub acknowledged: Signal<In, Bit>,
    pub has_room: Signal<Out, Bit>,
    pub idle: Signal<Out, Bit>,
    pub done: Signal<Out, Bit>,
    state: DFF<Store>,
    open_bursts: DFF<Bits<4>>,
    drained: DFF<Bit>,
    change: Signal<Local, Bits<4>>,
    outstanding: Constant<Bits<4>>,
}

impl Default for StoreControl {
    fn default() -> Self {
        Self {
            clock: Default::default(),
            issued: Default::default(),
            is_final: Default::default(),
            acknowledged: Default::default(),
            has_room: Default::default(),
            idle: Default::default(),
            done: Default::default(),
            state: Default::default(),
            open_bursts: Default::default(),
            drained: Default::default(),
            change: Default::default(),
            outstanding: Constant::new(OUTSTANDING.to_bits()),
        }
    }
}

impl Logic for StoreControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, open_bursts, drained);
        self.has_room.next = self.open_bursts.q.val() != self.outstanding.val();
        self.idle.next = !self.open_bursts.q.val().any();
        self.change.next = 1.into();
        if self.acknowledged.val() {
            // Minus one, so that one adder counts both ways.
            self.change.next = 0xf.into();
        }
        if self.issued.val() ^ self.acknowledged.val() {
            self.open_bursts.d.next = self.open_bursts.q.val() + self.change.val();
        }
        self.done.next = self.drained.q.val();
        self.drained.d.next = (self.state.q.val() == Store::Draining) & self.idle.val();
        if self.idle.val() {
            self.state.d.next = Store::Issuing;
        }
        if self.issued.val() & self.is_final.val() {
            self.state.d.next = Store::Draining;
        }
    }
}
