//! The stream bundle and its register slices.

use lacuna_hdl::{Bundle, Module, Signal};

/// A payload that moves in each cycle with `valid` and `ready` both high.
///
/// The producer makes the stream, and its one consumer [drives](Signal::drive) `ready`. Once
/// `valid` is high, it and the payload hold until the transfer.
#[derive(Clone, Debug)]
pub struct Stream<T = Signal> {
    pub valid: Signal,
    pub ready: Signal,
    pub data: T,
}

impl<T: Bundle> Stream<T> {
    /// A stream whose `ready` is a new wire, `{name}_ready`.
    pub fn new(m: &mut Module, name: &str, valid: Signal, data: T) -> Self {
        Self { valid, ready: m.wire(&format!("{name}_ready"), 1), data }
    }

    /// High in the cycles that transfer.
    pub fn fire(&self) -> Signal {
        self.valid & self.ready
    }

    /// The same handshake with another payload. Cuts no path.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Stream<U> {
        Stream { valid: self.valid, ready: self.ready, data: change(self.data) }
    }

    /// Names the stream inside a submodule, and so names the ports it enters by.
    pub fn named(self, m: &mut Module, name: &str) -> Self {
        let valid = m.named(&format!("{name}_valid"), self.valid);
        let data = m.named(&format!("{name}_data"), self.data);
        let inner = Self::new(m, name, valid, data);
        self.ready.drive(inner.ready);
        inner
    }

    /// One register stage. Cuts `valid` and the payload; `ready` stays combinational.
    pub fn stage(self, m: &mut Module, name: &str) -> Self {
        let valid = m.state(&format!("{name}_valid"), 1, 0);
        let data = m.reg_when(name, self.ready, self.data);
        let output = Self::new(m, name, valid, data);
        self.ready.drive(output.ready | !valid);
        valid.set_when(self.ready, self.valid);
        output
    }

    /// Parks one word when the consumer stalls. Cuts `ready` alone, and adds no latency.
    pub fn park(self, m: &mut Module, name: &str) -> Self {
        let empty = m.state(&format!("{name}_empty"), 1, 1);
        let parked = m.reg_when(name, empty, self.data.clone());
        let data = self.data.zip_signals(&parked, |fresh, parked| empty.mux(fresh, parked));
        let output = Self::new(m, name, self.valid | !empty, data);
        empty.set(output.ready | !output.valid);
        self.ready.drive(empty);
        output
    }

    /// One register that is filled and emptied in turn. Cuts every path, at half rate, for less
    /// logic than a skid buffer.
    pub fn half_rate(self, m: &mut Module, name: &str) -> Self {
        let valid = m.state(&format!("{name}_valid"), 1, 0);
        let data = m.reg_when(name, !valid, self.data);
        let output = Self::new(m, name, valid, data);
        self.ready.drive(!valid);
        valid.set(valid.mux(!output.ready, self.valid));
        output
    }

    /// A skid buffer. Cuts every path, at full rate, with one cycle of latency.
    pub fn skid(self, m: &mut Module, name: &str) -> Self {
        self.park(m, &format!("{name}_parked")).stage(m, name)
    }
}
