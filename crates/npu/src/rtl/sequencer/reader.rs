//! Reads in the next command while earlier ones run.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum State {
    Header,
    Payload,
    /// The command waits for its units.
    Loaded,
    /// The command has begun, and its data pass to its unit.
    Data,
}

#[derive(LogicBlock, Default)]
pub(super) struct CommandReader {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    /// The word's counts, if it is a header.
    pub leading_words: Signal<In, Bits<10>>,
    pub payload_words: Signal<In, Bits<4>>,
    pub units_idle: Signal<In, Bit>,
    pub data_ready: Signal<In, Bit>,
    pub ready: Signal<Out, Bit>,
    pub at_header: Signal<Out, Bit>,
    /// The next word to be taken is not part of a payload.
    pub payload_ends: Signal<Out, Bit>,
    pub loaded: Signal<Out, Bit>,
    pub in_data: Signal<Out, Bit>,
    state: DFF<State>,
    words_left: DFF<Bits<10>>,
    payload_left: DFF<Bits<4>>,
}

impl Logic for CommandReader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, words_left, payload_left);
        self.at_header.next = self.state.q.val() == State::Header;
        self.loaded.next = self.state.q.val() == State::Loaded;
        self.in_data.next = self.state.q.val() == State::Data;
        self.payload_ends.next = true;
        self.ready.next = true;
        match self.state.q.val() {
            State::Header => {
                self.words_left.d.next = self.leading_words.val();
                self.payload_left.d.next = self.payload_words.val();
                self.payload_ends.next = !self.payload_words.val().any();
                if self.valid.val() {
                    self.state.d.next = State::Loaded;
                    if self.payload_words.val().any() {
                        self.state.d.next = State::Payload;
                    }
                }
            }
            State::Payload => {
                self.payload_ends.next = self.payload_left.q.val() == 1;
                if self.valid.val() {
                    self.words_left.d.next = self.words_left.q.val() - 1;
                    self.payload_left.d.next = self.payload_left.q.val() - 1;
                    if self.payload_left.q.val() == 1 {
                        self.state.d.next = State::Loaded;
                    }
                }
            }
            State::Loaded => {
                self.ready.next = false;
                if self.units_idle.val() {
                    self.state.d.next = State::Header;
                    if self.words_left.q.val().any() {
                        self.state.d.next = State::Data;
                    }
                }
            }
            State::Data => {
                self.ready.next = self.data_ready.val();
                if self.valid.val() & self.data_ready.val() {
                    self.words_left.d.next = self.words_left.q.val() - 1;
                    if self.words_left.q.val() == 1 {
                        self.state.d.next = State::Header;
                    }
                }
            }
        }
    }
}
