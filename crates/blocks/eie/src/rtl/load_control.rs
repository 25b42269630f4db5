//! The state machines that follow a load image.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Expecting {
    /// The header of the first section.
    Image,
    Header,
    Records,
}

/// Tells headers from records. After a wrong header, words are dropped until an image starts.
#[derive(Default, LogicBlock)]
pub(super) struct LoadControl {
    pub clock: Signal<In, Clock>,
    pub word_valid: Signal<In, Bit>,
    pub may_start: Signal<In, Bit>,
    /// The word is the right header for the current section.
    pub is_sound: Signal<In, Bit>,
    pub ends_section: Signal<In, Bit>,
    pub in_last_section: Signal<In, Bit>,
    pub word_ready: Signal<Out, Bit>,
    pub in_records: Signal<Out, Bit>,
    /// The first word of an image is on offer.
    pub waiting: Signal<Out, Bit>,
    /// The section count goes up by one, or back to the first.
    pub advance: Signal<Out, Bit>,
    pub restart: Signal<Out, Bit>,
    /// The cycle after the last section's header, and after a wrong one.
    pub primed: Signal<Out, Bit>,
    pub rejected: Signal<Out, Bit>,
    expecting: DFF<Expecting>,
    was_last_header: DFF<Bit>,
    was_wrong: DFF<Bit>,
}

impl Logic for LoadControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, expecting, was_last_header, was_wrong);
        self.primed.next = self.was_last_header.q.val();
        self.rejected.next = self.was_wrong.q.val();
        self.was_last_header.d.next = false;
        self.was_wrong.d.next = false;
        self.in_records.next = self.expecting.q.val() == Expecting::Records;
        self.word_ready.next = self.may_start.val() | (self.expecting.q.val() != Expecting::Image);
        self.waiting.next = self.word_valid.val() & (self.expecting.q.val() == Expecting::Image);
        self.advance.next = false;
        self.restart.next = false;
        if self.in_records.val() {
            if self.word_valid.val() & self.ends_section.val() {
                if self.in_last_section.val() {
                    self.restart.next = true;
                    self.expecting.d.next = Expecting::Image;
                } else {
                    self.advance.next = true;
                    self.expecting.d.next = Expecting::Header;
                }
            }
        } else if self.word_valid.val() & self.word_ready.val() {
            if self.is_sound.val() {
                self.was_last_header.d.next = self.in_last_section.val();
                self.expecting.d.next = Expecting::Records;
            } else {
                self.was_wrong.d.next = true;
                self.restart.next = true;
                self.expecting.d.next = Expecting::Image;
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Demand {
    Idle,
    Wanted,
    /// What is left of a corrupt image must drain, or its checksum would never be reached.
    Draining,
}

/// Holds an image back until it is asked for, and vectors until its tables are in place.
#[derive(Default, LogicBlock)]
pub(super) struct ImageRequest {
    pub clock: Signal<In, Clock>,
    pub ask: Signal<In, Bit>,
    pub primed: Signal<In, Bit>,
    /// What waits in place of an image's first word is something else.
    pub stray_word: Signal<In, Bit>,
    pub wanted: Signal<Out, Bit>,
    pub may_start: Signal<Out, Bit>,
    demand: DFF<Demand>,
}

impl Logic for ImageRequest {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, demand);
        self.wanted.next = self.demand.q.val() == Demand::Wanted;
        self.may_start.next = self.demand.q.val() != Demand::Idle;
        if self.ask.val() | (self.wanted.val() & !self.primed.val()) {
            self.demand.d.next = Demand::Wanted;
        } else if self.stray_word.val() {
            self.demand.d.next = Demand::Draining;
        } else {
            self.demand.d.next = Demand::Idle;
        }
    }
}
