//! A slice as it waits in the queue.

use lacuna_hdl::{Module, Signal, bundle};

bundle! {
    /// What the scheduler needs to know of a slice.
    pub(super) struct Tag {
        /// Lanes that hold a non-zero activation not yet issued.
        pub live: Signal,
        pub last: Signal,
        /// Its weights are not needed again.
        pub release: Signal,
    }
}

bundle! {
    /// What the multipliers need of a slice.
    pub(super) struct Payload {
        /// For each lane, the signed distance from the zero point.
        pub values: Vec<Signal>,
        pub weight_address: Signal,
        pub second_turn: Option<Signal>,
    }
}

bundle! {
    /// A slice on its way into the queue, if `push` is set.
    pub(super) struct Entry {
        pub push: Signal,
        pub tag: Tag,
        pub payload: Payload,
    }
}

impl Entry {
    /// The entries one cycle later.
    pub fn delayed(m: &mut Module, name: &str, entries: Vec<Self>) -> Vec<Self> {
        let delayed = |(index, Self { push, tag, payload })| {
            let name = format!("{name}_{index}");
            let push = m.flag(&format!("{name}_push"), push);
            Self { push, tag: m.reg(&name, tag), payload: m.reg(&name, payload) }
        };
        entries.into_iter().enumerate().map(delayed).collect()
    }
}
