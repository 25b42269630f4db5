//! The state machines whose shape is the same in every tile.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Ring {
    Filling,
    Full,
}

/// Takes weight words while the ring has room for their slice.
#[derive(Default, LogicBlock)]
pub(super) struct RingControl {
    pub clock: Signal<In, Clock>,
    pub word_valid: Signal<In, Bit>,
    pub word_ends_slice: Signal<In, Bit>,
    /// One more slice would fill the ring.
    pub nearly_full: Signal<In, Bit>,
    /// At least one slice leaves in this cycle.
    pub releasing: Signal<In, Bit>,
    pub word_ready: Signal<Out, Bit>,
    pub take: Signal<Out, Bit>,
    /// A slice's last word is taken.
    pub completes: Signal<Out, Bit>,
    state: DFF<Ring>,
}

impl Logic for RingControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.word_ready.next = self.state.q.val() == Ring::Filling;
        self.take.next = self.word_ready.val() & self.word_valid.val();
        self.completes.next = self.take.val() & self.word_ends_slice.val();
        if self.releasing.val() {
            self.state.d.next = Ring::Filling;
        } else if self.completes.val() & self.nearly_full.val() {
            self.state.d.next = Ring::Full;
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Turn {
    Even,
    Odd,
}

/// Takes sums from the two adder trees in turn, which puts the outputs back in order.
#[derive(Default, LogicBlock)]
pub(super) struct OutputOrder {
    pub clock: Signal<In, Clock>,
    pub even_valid: Signal<In, Bit>,
    pub odd_valid: Signal<In, Bit>,
    pub ready: Signal<In, Bit>,
    pub even_ready: Signal<Out, Bit>,
    pub odd_ready: Signal<Out, Bit>,
    pub valid: Signal<Out, Bit>,
    pub is_odd: Signal<Out, Bit>,
    turn: DFF<Turn>,
}

impl Logic for OutputOrder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, turn);
        self.is_odd.next = self.turn.q.val() == Turn::Odd;
        self.even_ready.next = self.ready.val() & !self.is_odd.val();
        self.odd_ready.next = self.ready.val() & self.is_odd.val();
        match self.turn.q.val() {
            Turn::Even => {
                self.valid.next = self.even_valid.val();
                if self.even_valid.val() & self.ready.val() {
                    self.turn.d.next = Turn::Odd;
                }
            }
            Turn::Odd => {
                self.valid.next = self.odd_valid.val();
                if self.odd_valid.val() & self.ready.val() {
                    self.turn.d.next = Turn::Even;
                }
            }
        }
    }
}

/// Which operands give their high byte.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum High {
    Neither,
    Weight,
    Activation,
    Both,
}

/// Steps through the pairs of bytes that a product of wide operands is made of.
#[derive(Default, LogicBlock)]
pub(super) struct BytePairs {
    pub clock: Signal<In, Clock>,
    pub activation_is_wide: Signal<In, Bit>,
    pub weight_is_wide: Signal<In, Bit>,
    pub activation_high: Signal<Out, Bit>,
    pub weight_high: Signal<Out, Bit>,
    pub is_first: Signal<Out, Bit>,
    pub is_last: Signal<Out, Bit>,
    high: DFF<High>,
}

impl Logic for BytePairs {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, high);
        self.activation_high.next = false;
        self.weight_high.next = false;
        self.high.d.next = High::Neither;
        match self.high.q.val() {
            High::Neither => {
                if self.weight_is_wide.val() {
                    self.high.d.next = High::Weight;
                } else if self.activation_is_wide.val() {
                    self.high.d.next = High::Activation;
                }
            }
            High::Weight => {
                self.weight_high.next = true;
                if self.activation_is_wide.val() {
                    self.high.d.next = High::Activation;
                }
            }
            High::Activation => {
                self.activation_high.next = true;
                if self.weight_is_wide.val() {
                    self.high.d.next = High::Both;
                }
            }
            High::Both => {
                self.activation_high.next = true;
                self.weight_high.next = true;
            }
        }
        self.is_first.next = self.high.q.val() == High::Neither;
        self.is_last.next = self.high.d.val() == High::Neither;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Part {
    Header,
    Words,
    Padding,
}

/// Follows the packets of compressed weights, an item at a time.
#[derive(Default, LogicBlock)]
pub(super) struct PacketControl {
    pub clock: Signal<In, Clock>,
    /// All the bytes of the current item have arrived.
    pub is_whole: Signal<In, Bit>,
    /// The words of the packet, if the item is its header.
    pub count: Signal<In, Bits<31>>,
    pub word_ready: Signal<In, Bit>,
    pub at_header: Signal<Out, Bit>,
    pub in_words: Signal<Out, Bit>,
    /// The item is used up in this cycle.
    pub step: Signal<Out, Bit>,
    part: DFF<Part>,
    words_left: DFF<Bits<31>>,
}

impl Logic for PacketControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, words_left);
        self.at_header.next = self.part.q.val() == Part::Header;
        self.in_words.next = self.part.q.val() == Part::Words;
        self.step.next = self.is_whole.val() & (self.word_ready.val() | !self.in_words.val());
        if self.step.val() {
            match self.part.q.val() {
                Part::Header => {
                    self.words_left.d.next = self.count.val();
                    if self.count.val().any() {
                        self.part.d.next = Part::Words;
                    } else {
                        self.part.d.next = Part::Padding;
                    }
                }
                Part::Words => {
                    self.words_left.d.next = self.words_left.q.val() - 1;
                    if self.words_left.q.val() == 1 {
                        self.part.d.next = Part::Padding;
                    }
                }
                Part::Padding => {
                    self.part.d.next = Part::Header;
                }
            }
        }
    }
}
