//! Where the parser is in the program.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum State {
    FirstWord,
    Header,
    Command,
    Parameters,
    Weights,
    /// The final packet is over; what follows is padding.
    Ended,
}

#[derive(LogicBlock, Default)]
pub(super) struct ParserControl {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    /// The word's fields, if it is a header.
    pub leading_words: Signal<In, Bits<10>>,
    pub weight_words: Signal<In, Bits<19>>,
    pub has_parameters: Signal<In, Bit>,
    pub is_final: Signal<In, Bit>,
    pub command_ready: Signal<In, Bit>,
    pub parameter_ready: Signal<In, Bit>,
    pub weight_ready: Signal<In, Bit>,
    pub ready: Signal<Out, Bit>,
    pub at_first_word: Signal<Out, Bit>,
    pub at_header: Signal<Out, Bit>,
    pub in_command: Signal<Out, Bit>,
    pub in_parameters: Signal<Out, Bit>,
    pub at_last_parameter: Signal<Out, Bit>,
    pub in_weights: Signal<Out, Bit>,
    pub ended: Signal<Out, Bit>,
    after_packet: Signal<Local, State>,
    state: DFF<State>,
    leading_left: DFF<Bits<10>>,
    weights_left: DFF<Bits<19>>,
    has_weights: DFF<Bit>,
    in_final_packet: DFF<Bit>,
}

impl Logic for ParserControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, leading_left, weights_left, has_weights, in_final_packet);
        self.at_first_word.next = self.state.q.val() == State::FirstWord;
        self.at_header.next = self.state.q.val() == State::Header;
        self.in_command.next = self.state.q.val() == State::Command;
        self.in_parameters.next = self.state.q.val() == State::Parameters;
        self.in_weights.next = self.state.q.val() == State::Weights;
        self.ended.next = self.state.q.val() == State::Ended;
        self.at_last_parameter.next = self.leading_left.q.val() == 1;
        self.after_packet.next = State::Header;
        if self.in_final_packet.q.val() {
            self.after_packet.next = State::Ended;
        }
        self.ready.next = false;
        match self.state.q.val() {
            State::FirstWord => {
                self.ready.next = true;
                if self.valid.val() {
                    self.state.d.next = State::Header;
                }
            }
            State::Header => {
                // A command's header joins the queue of commands.
                self.ready.next = self.command_ready.val();
                self.leading_left.d.next = self.leading_words.val();
                self.weights_left.d.next = self.weight_words.val();
                self.has_weights.d.next = self.weight_words.val().any();
                self.in_final_packet.d.next = self.is_final.val();
                if self.valid.val() & self.command_ready.val() {
                    if self.leading_words.val().any() {
                        if self.has_parameters.val() {
                            self.state.d.next = State::Parameters;
                        } else {
                            self.state.d.next = State::Command;
                        }
                    } else if self.has_parameters.val() & self.weight_words.val().any() {
                        self.state.d.next = State::Weights;
                    } else if self.is_final.val() {
                        self.state.d.next = State::Ended;
                    }
                }
            }
            State::Command => {
                self.ready.next = self.command_ready.val();
                if self.valid.val() & self.command_ready.val() {
                    self.leading_left.d.next = self.leading_left.q.val() - 1;
                    if self.leading_left.q.val() == 1 {
                        self.state.d.next = self.after_packet.val();
                    }
                }
            }
            State::Parameters => {
                self.ready.next = self.parameter_ready.val();
                if self.valid.val() & self.parameter_ready.val() {
                    self.leading_left.d.next = self.leading_left.q.val() - 1;
                    if self.leading_left.q.val() == 1 {
                        self.state.d.next = self.after_packet.val();
                        if self.has_weights.q.val() {
                            self.state.d.next = State::Weights;
                        }
                    }
                }
            }
            State::Weights => {
                self.ready.next = self.weight_ready.val();
                if self.valid.val() & self.weight_ready.val() {
                    self.weights_left.d.next = self.weights_left.q.val() - 1;
                    if self.weights_left.q.val() == 1 {
                        self.state.d.next = self.after_packet.val();
                    }
                }
            }
            State::Ended => {}
        }
    }
}
