//! The UART's two state machines. Each moves on when its bit timer has elapsed.

use lacuna_hdl::rust_hdl::prelude::*;

/// The part of a character that is on the line.
#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Part {
    Idle,
    Start,
    Data,
    Stop,
}

#[derive(LogicBlock, Default)]
pub(super) struct ReceiveControl {
    pub clock: Signal<In, Clock>,
    pub line: Signal<In, Bit>,
    pub was_high: Signal<In, Bit>,
    pub elapsed: Signal<In, Bit>,
    pub idle: Signal<Out, Bit>,
    /// The line is a data bit.
    pub sample: Signal<Out, Bit>,
    /// A byte has its stop bit.
    pub complete: Signal<Out, Bit>,
    part: DFF<Part>,
    data_bits: DFF<Bits<3>>,
}

impl Logic for ReceiveControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, data_bits);
        self.idle.next = self.part.q.val() == Part::Idle;
        self.sample.next = (self.part.q.val() == Part::Data) & self.elapsed.val();
        self.complete.next =
            (self.part.q.val() == Part::Stop) & self.elapsed.val() & self.line.val();
        match self.part.q.val() {
            Part::Idle => {
                if self.was_high.val() & !self.line.val() {
                    self.part.d.next = Part::Start;
                }
            }
            Part::Start => {
                if self.elapsed.val() {
                    self.part.d.next = Part::Data;
                    if self.line.val() {
                        self.part.d.next = Part::Idle;
                    }
                }
            }
            Part::Data => {
                if self.elapsed.val() {
                    self.data_bits.d.next = self.data_bits.q.val() + 1;
                    if self.data_bits.q.val().all() {
                        self.part.d.next = Part::Stop;
                    }
                }
            }
            Part::Stop => {
                if self.elapsed.val() {
                    self.part.d.next = Part::Idle;
                }
            }
        }
    }
}

#[derive(LogicBlock, Default)]
pub(super) struct TransmitControl {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    /// Never high while idle.
    pub elapsed: Signal<In, Bit>,
    /// The data bit that is due next, or high after the last.
    pub next_bit: Signal<In, Bit>,
    pub idle: Signal<Out, Bit>,
    pub line: Signal<Out, Bit>,
    part: DFF<Part>,
    data_bits: DFF<Bits<3>>,
    /// The line inverted, so that it idles from the moment an FPGA is configured.
    low: DFF<Bit>,
}

impl Logic for TransmitControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, data_bits, low);
        self.idle.next = self.part.q.val() == Part::Idle;
        self.line.next = !self.low.q.val();
        if self.idle.val() & self.valid.val() {
            self.part.d.next = Part::Start;
            self.low.d.next = true;
        }
        if self.elapsed.val() {
            self.low.d.next = !self.next_bit.val();
            match self.part.q.val() {
                Part::Start => self.part.d.next = Part::Data,
                Part::Data => {
                    self.data_bits.d.next = self.data_bits.q.val() + 1;
                    if self.data_bits.q.val().all() {
                        self.part.d.next = Part::Stop;
                    }
                }
                Part::Stop => self.part.d.next = Part::Idle,
                Part::Idle => {}
            }
        }
    }
}
