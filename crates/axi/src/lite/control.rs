//! The subordinate's two state machines. Each takes one request, and answers it once the last
//! answer has left.

use lacuna_hdl::rust_hdl::prelude::*;

/// Which halves of a write are in their registers.
#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Held {
    Nothing,
    Address,
    Data,
    Both,
}

#[derive(LogicBlock, Default)]
pub(super) struct LiteWriteControl {
    pub clock: Signal<In, Clock>,
    pub awvalid: Signal<In, Bit>,
    pub wvalid: Signal<In, Bit>,
    pub bready: Signal<In, Bit>,
    pub awready: Signal<Out, Bit>,
    pub wready: Signal<Out, Bit>,
    pub bvalid: Signal<Out, Bit>,
    /// The register is written in this cycle.
    pub write: Signal<Out, Bit>,
    held: DFF<Held>,
    answering: DFF<Bit>,
}

impl Logic for LiteWriteControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, answering);
        self.awready.next =
            (self.held.q.val() == Held::Nothing) | (self.held.q.val() == Held::Data);
        self.wready.next =
            (self.held.q.val() == Held::Nothing) | (self.held.q.val() == Held::Address);
        self.write.next = (self.held.q.val() == Held::Both) & !self.answering.q.val();
        self.bvalid.next = self.answering.q.val();
        if self.bready.val() {
            self.answering.d.next = false;
        }
        match self.held.q.val() {
            Held::Nothing => {
                if self.awvalid.val() {
                    self.held.d.next = Held::Address;
                    if self.wvalid.val() {
                        self.held.d.next = Held::Both;
                    }
                } else if self.wvalid.val() {
                    self.held.d.next = Held::Data;
                }
            }
            Held::Address => {
                if self.wvalid.val() {
                    self.held.d.next = Held::Both;
                }
            }
            Held::Data => {
                if self.awvalid.val() {
                    self.held.d.next = Held::Both;
                }
            }
            Held::Both => {
                if !self.answering.q.val() {
                    self.held.d.next = Held::Nothing;
                    self.answering.d.next = true;
                }
            }
        }
    }
}

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Read {
    Idle,
    /// The address is in its register, and the data may be a register behind.
    Selecting,
    Capturing,
}

#[derive(LogicBlock, Default)]
pub(super) struct LiteReadControl {
    pub clock: Signal<In, Clock>,
    pub arvalid: Signal<In, Bit>,
    pub rready: Signal<In, Bit>,
    pub arready: Signal<Out, Bit>,
    pub rvalid: Signal<Out, Bit>,
    /// The data is taken in this cycle.
    pub capture: Signal<Out, Bit>,
    state: DFF<Read>,
    answering: DFF<Bit>,
}

impl Logic for LiteReadControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, answering);
        self.arready.next = self.state.q.val() == Read::Idle;
        self.capture.next = self.state.q.val() == Read::Capturing;
        self.rvalid.next = self.answering.q.val();
        if self.rready.val() {
            self.answering.d.next = false;
        }
        match self.state.q.val() {
            Read::Idle => {
                if self.arvalid.val() {
                    self.state.d.next = Read::Selecting;
                }
            }
            Read::Selecting => {
                if !self.answering.q.val() {
                    self.state.d.next = Read::Capturing;
                }
            }
            Read::Capturing => {
                self.state.d.next = Read::Idle;
                self.answering.d.next = true;
            }
        }
    }
}
