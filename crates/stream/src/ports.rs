//! Streams at the top module's ports.

use crate::Stream;
use lacuna_hdl::{Module, Signal, bundle};

bundle! {
    /// An AXI4-Stream payload with its optional side signals.
    pub struct Beat {
        pub data: Signal,
        pub user: Option<Signal>,
        pub last: Option<Signal>,
    }
}

impl From<Signal> for Beat {
    fn from(data: Signal) -> Self {
        Self { data, user: None, last: None }
    }
}

impl Stream<Signal> {
    /// Declares `{prefix}_tdata`, `_tvalid` and `_tready`. Side signals are plain inputs that
    /// the caller [maps](Stream::map) in.
    pub fn axis_input(m: &mut Module, prefix: &str, width: usize) -> Self {
        let data = m.input(&format!("{prefix}_tdata"), width);
        let valid = m.input(&format!("{prefix}_tvalid"), 1);
        let stream = Self::new(m, prefix, valid, data);
        m.output(&format!("{prefix}_tready"), stream.ready);
        stream
    }
}

impl<T: lacuna_hdl::Bundle> Stream<T> {
    /// Declares `{prefix}_valid` and `_busy` for a payload of inputs that the caller declared.
    pub fn busy_input(m: &mut Module, prefix: &str, data: T) -> Self {
        let valid = m.input(&format!("{prefix}_valid"), 1);
        let stream = Self::new(m, prefix, valid, data);
        m.output(&format!("{prefix}_busy"), !stream.ready);
        stream
    }
}

impl<T: Into<Beat>> Stream<T> {
    /// Declares the AXI4-Stream ports `{prefix}_t*` and sends the stream out by them.
    pub fn axis_output(self, m: &mut Module, prefix: &str) {
        let beat = self.data.into();
        let outputs = [
            ("tdata", Some(beat.data)),
            ("tuser", beat.user),
            ("tlast", beat.last),
            ("tvalid", Some(self.valid)),
        ];
        for (suffix, signal) in outputs {
            signal.into_iter().for_each(|signal| m.output(&format!("{prefix}_{suffix}"), signal));
        }
        self.ready.drive(m.input(&format!("{prefix}_tready"), 1));
    }
}

impl Stream<Signal> {
    /// Declares `{prefix}_data`, `_valid` and `_busy` and sends the stream out by them.
    pub fn busy_output(self, m: &mut Module, prefix: &str) {
        m.output(&format!("{prefix}_data"), self.data);
        m.output(&format!("{prefix}_valid"), self.valid);
        self.ready.drive(!m.input(&format!("{prefix}_busy"), 1));
    }
}
