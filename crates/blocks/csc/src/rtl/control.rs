//! The state machines of the scanner and the decoder.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Held {
    Nothing,
    Row,
    /// The vector's last row, which stays until the end has been sent too.
    LastRow,
}

/// Holds each row while its non-zero values leave, and takes the next as the last of them does.
#[derive(Default, LogicBlock)]
pub(super) struct ScanControl {
    pub clock: Signal<In, Clock>,
    pub row_valid: Signal<In, Bit>,
    pub row_is_last: Signal<In, Bit>,
    /// The held row has a non-zero value left, and another after that.
    pub has_value: Signal<In, Bit>,
    pub has_more: Signal<In, Bit>,
    pub item_ready: Signal<In, Bit>,
    pub item_valid: Signal<Out, Bit>,
    pub row_ready: Signal<Out, Bit>,
    /// The held row is done in this cycle.
    pub finished: Signal<Out, Bit>,
    pub in_last_row: Signal<Out, Bit>,
    held: DFF<Held>,
}

impl Logic for ScanControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        self.in_last_row.next = self.held.q.val() == Held::LastRow;
        match self.held.q.val() {
            Held::Nothing => {
                self.item_valid.next = false;
                self.finished.next = false;
            }
            Held::Row => {
                self.item_valid.next = self.has_value.val();
                self.finished.next = self.item_ready.val() & !self.has_more.val();
            }
            Held::LastRow => {
                self.item_valid.next = true;
                self.finished.next = self.item_ready.val() & !self.has_value.val();
            }
        }
        self.row_ready.next = self.finished.val() | (self.held.q.val() == Held::Nothing);
        if self.row_ready.val() {
            if !self.row_valid.val() {
                self.held.d.next = Held::Nothing;
            } else if self.row_is_last.val() {
                self.held.d.next = Held::LastRow;
            } else {
                self.held.d.next = Held::Row;
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Due {
    Beat,
    /// The value of a last beat has gone, and its end has not.
    End,
}

/// Drops bridging zeros, and makes two items of a last beat that carries a value.
#[derive(Default, LogicBlock)]
pub(super) struct DecodeControl {
    pub clock: Signal<In, Clock>,
    pub beat_valid: Signal<In, Bit>,
    pub beat_has_value: Signal<In, Bit>,
    pub beat_is_last: Signal<In, Bit>,
    pub item_ready: Signal<In, Bit>,
    pub beat_ready: Signal<Out, Bit>,
    pub item_valid: Signal<Out, Bit>,
    pub item_is_end: Signal<Out, Bit>,
    is_double: Signal<Local, Bit>,
    due: DFF<Due>,
}

impl Logic for DecodeControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, due);
        self.item_is_end.next = !self.beat_has_value.val() | (self.due.q.val() == Due::End);
        self.is_double.next = self.beat_is_last.val() & !self.item_is_end.val();
        self.item_valid.next =
            self.beat_valid.val() & (self.beat_has_value.val() | self.beat_is_last.val());
        self.beat_ready.next = self.item_ready.val() & !self.is_double.val();
        if self.item_valid.val() & self.item_ready.val() {
            if self.is_double.val() {
                self.due.d.next = Due::End;
            } else {
                self.due.d.next = Due::Beat;
            }
        }
    }
}
