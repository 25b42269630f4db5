//! SLIP's escapes, in each direction.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Mode {
    Plain,
    /// The last byte on the line was an escape.
    Escaped,
}

#[derive(LogicBlock, Default)]
pub(super) struct DecodeControl {
    pub clock: Signal<In, Clock>,
    pub byte_valid: Signal<In, Bit>,
    pub is_escape: Signal<In, Bit>,
    pub token_valid: Signal<Out, Bit>,
    pub escaped: Signal<Out, Bit>,
    mode: DFF<Mode>,
}

impl Logic for DecodeControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mode);
        self.escaped.next = self.mode.q.val() == Mode::Escaped;
        self.token_valid.next = self.byte_valid.val() & !self.is_escape.val();
        if self.byte_valid.val() {
            self.mode.d.next = Mode::Plain;
            if self.is_escape.val() {
                self.mode.d.next = Mode::Escaped;
            }
        }
    }
}

#[derive(LogicBlock, Default)]
pub(super) struct EncodeControl {
    pub clock: Signal<In, Clock>,
    pub token_valid: Signal<In, Bit>,
    /// The token is a byte that the line reserves.
    pub is_reserved: Signal<In, Bit>,
    pub line_ready: Signal<In, Bit>,
    pub token_ready: Signal<Out, Bit>,
    /// The byte on offer is an escape.
    pub escapes: Signal<Out, Bit>,
    pub escaped: Signal<Out, Bit>,
    mode: DFF<Mode>,
}

impl Logic for EncodeControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mode);
        self.escaped.next = self.mode.q.val() == Mode::Escaped;
        self.escapes.next = self.is_reserved.val() & !self.escaped.val();
        self.token_ready.next = self.line_ready.val() & !self.escapes.val();
        if self.token_valid.val() & self.line_ready.val() {
            self.mode.d.next = Mode::Plain;
            if self.escapes.val() {
                self.mode.d.next = Mode::Escaped;
            }
        }
    }
}
