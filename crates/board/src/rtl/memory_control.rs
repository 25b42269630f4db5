//! The memory's two AXI4 state machines, which take one burst at a time.

use lacuna_hdl::rust_hdl::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Write {
    Idle,
    Storing,
    Acknowledging,
}

#[derive(LogicBlock, Default)]
pub(super) struct BurstWriteControl {
    pub clock: Signal<In, Clock>,
    pub awvalid: Signal<In, Bit>,
    pub wvalid: Signal<In, Bit>,
    pub wlast: Signal<In, Bit>,
    pub bready: Signal<In, Bit>,
    /// The bridge has the RAM in this cycle.
    pub borrowed: Signal<In, Bit>,
    pub awready: Signal<Out, Bit>,
    pub wready: Signal<Out, Bit>,
    pub bvalid: Signal<Out, Bit>,
    pub stores: Signal<Out, Bit>,
    state: DFF<Write>,
}

impl Logic for BurstWriteControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.awready.next = self.state.q.val() == Write::Idle;
        self.wready.next = (self.state.q.val() == Write::Storing) & !self.borrowed.val();
        self.bvalid.next = self.state.q.val() == Write::Acknowledging;
        self.stores.next = self.wvalid.val() & self.wready.val();
        if self.awvalid.val() & self.awready.val() {
            self.state.d.next = Write::Storing;
        }
        if self.stores.val() & self.wlast.val() {
            self.state.d.next = Write::Acknowledging;
        }
        if self.bvalid.val() & self.bready.val() {
            self.state.d.next = Write::Idle;
        }
    }
}

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Read {
    Idle,
    Fetching,
}

#[derive(LogicBlock, Default)]
pub(super) struct BurstReadControl {
    pub clock: Signal<In, Clock>,
    pub arvalid: Signal<In, Bit>,
    /// The RAM is free, and the queue has room for a row.
    pub may_fetch: Signal<In, Bit>,
    pub last: Signal<In, Bit>,
    pub arready: Signal<Out, Bit>,
    pub fetches: Signal<Out, Bit>,
    state: DFF<Read>,
}

impl Logic for BurstReadControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.arready.next = self.state.q.val() == Read::Idle;
        self.fetches.next = !self.arready.val() & self.may_fetch.val();
        if self.arvalid.val() {
            self.state.d.next = Read::Fetching;
        }
        if self.fetches.val() & self.last.val() {
            self.state.d.next = Read::Idle;
        }
    }
}
