//! The life of one request.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum State {
    Idle,
    /// The next word to write is leaving the frame buffer.
    Fetching,
    Accessing,
    Awaiting,
    SendingHeader,
    SendingWord,
    Finishing,
}

#[derive(LogicBlock, Default)]
pub(super) struct BridgeControl {
    pub clock: Signal<In, Clock>,
    pub pending: Signal<In, Bit>,
    pub write: Signal<In, Bit>,
    /// Words remain to be read or written.
    pub more: Signal<In, Bit>,
    pub done: Signal<In, Bit>,
    pub reply_ready: Signal<In, Bit>,
    pub idle: Signal<Out, Bit>,
    pub access: Signal<Out, Bit>,
    pub send_header: Signal<Out, Bit>,
    pub send_word: Signal<Out, Bit>,
    pub finish: Signal<Out, Bit>,
    state: DFF<State>,
}

impl Logic for BridgeControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.idle.next = self.state.q.val() == State::Idle;
        self.access.next = self.state.q.val() == State::Accessing;
        self.send_header.next = self.state.q.val() == State::SendingHeader;
        self.send_word.next = self.state.q.val() == State::SendingWord;
        self.finish.next = self.state.q.val() == State::Finishing;
        match self.state.q.val() {
            State::Idle => {
                if self.pending.val() {
                    self.state.d.next = State::Fetching;
                }
            }
            State::Fetching => {
                self.state.d.next = State::SendingHeader;
                if self.write.val() & self.more.val() {
                    self.state.d.next = State::Accessing;
                }
            }
            State::Accessing => {
                self.state.d.next = State::Awaiting;
            }
            State::Awaiting => {
                if self.done.val() {
                    self.state.d.next = State::SendingWord;
                    if self.write.val() {
                        self.state.d.next = State::Fetching;
                    }
                }
            }
            State::Finishing => {
                self.state.d.next = State::Idle;
            }
            State::SendingHeader => {}
            State::SendingWord => {}
        }
        if (self.send_header.val() | self.send_word.val()) & self.reply_ready.val() {
            self.state.d.next = State::Finishing;
            if self.more.val() {
                self.state.d.next = State::Accessing;
            }
        }
    }
}
