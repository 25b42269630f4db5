//! The life of a frame, coming in and going out.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Request {
    /// No byte has come since the last boundary.
    Between,
    Receiving,
    /// A whole frame waits for the bridge to finish with it.
    Pending,
}

#[derive(LogicBlock, Default)]
pub(super) struct RequestControl {
    pub clock: Signal<In, Clock>,
    pub token_valid: Signal<In, Bit>,
    pub boundary: Signal<In, Bit>,
    /// The words so far are enough for a request, and end with their CRC.
    pub checks_out: Signal<In, Bit>,
    pub finished: Signal<In, Bit>,
    pub between: Signal<Out, Bit>,
    pub pending: Signal<Out, Bit>,
    pub takes_word: Signal<Out, Bit>,
    pub dropped: Signal<Out, Bit>,
    state: DFF<Request>,
    /// The next byte's place in its word.
    lane: DFF<Bits<2>>,
    was_damaged: DFF<Bit>,
}

impl Logic for RequestControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, lane, was_damaged);
        self.between.next = self.state.q.val() == Request::Between;
        self.pending.next = self.state.q.val() == Request::Pending;
        self.dropped.next = self.was_damaged.q.val();
        // A boundary in place of a word's last byte spoils the frame anyway.
        self.takes_word.next = self.token_valid.val() & self.lane.q.val().all();
        if self.finished.val() {
            self.state.d.next = Request::Between;
        }
        if self.token_valid.val() & !self.pending.val() {
            if !self.boundary.val() {
                self.state.d.next = Request::Receiving;
                self.lane.d.next = self.lane.q.val() + 1;
            } else if self.state.q.val() == Request::Receiving {
                self.state.d.next = Request::Between;
                self.lane.d.next = 0.into();
                self.was_damaged.d.next = true;
                if self.checks_out.val() & (self.lane.q.val() == 0) {
                    self.state.d.next = Request::Pending;
                    self.was_damaged.d.next = false;
                }
            }
        }
    }
}

/// The part of a reply that is on offer.
#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Reply {
    Opening,
    Body,
    Checksum,
    Closing,
}

#[derive(LogicBlock, Default)]
pub(super) struct ReplyControl {
    pub clock: Signal<In, Clock>,
    pub word_valid: Signal<In, Bit>,
    pub last_word: Signal<In, Bit>,
    pub token_ready: Signal<In, Bit>,
    pub word_ready: Signal<Out, Bit>,
    pub token_valid: Signal<Out, Bit>,
    pub in_body: Signal<Out, Bit>,
    pub boundary: Signal<Out, Bit>,
    /// The byte on offer, of a word or of the CRC.
    pub byte_index: Signal<Out, Bits<2>>,
    state: DFF<Reply>,
    lane: DFF<Bits<2>>,
}

impl Logic for ReplyControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, lane);
        self.in_body.next = self.state.q.val() == Reply::Body;
        self.boundary.next =
            (self.state.q.val() == Reply::Opening) | (self.state.q.val() == Reply::Closing);
        self.token_valid.next = self.word_valid.val()
            | (self.state.q.val() == Reply::Checksum)
            | (self.state.q.val() == Reply::Closing);
        self.word_ready.next =
            self.in_body.val() & self.token_ready.val() & self.lane.q.val().all();
        self.byte_index.next = self.lane.q.val();
        if self.token_valid.val() & self.token_ready.val() {
            if !self.boundary.val() {
                self.lane.d.next = self.lane.q.val() + 1;
            }
            match self.state.q.val() {
                Reply::Opening => self.state.d.next = Reply::Body,
                Reply::Body => {
                    if self.lane.q.val().all() & self.last_word.val() {
                        self.state.d.next = Reply::Checksum;
                    }
                }
                Reply::Checksum => {
                    if self.lane.q.val().all() {
                        self.state.d.next = Reply::Closing;
                    }
                }
                Reply::Closing => self.state.d.next = Reply::Opening,
            }
        }
    }
}
