//! Generators that turn dense rows into sparse entries, and entries into positions.
//!
//! ```text
//! Row ── find_nonzero ──► Indexed ── gap coder ──► Coded ── decoder ──► Indexed
//! ```

mod control;
mod gaps;
mod scan;

pub use gaps::decoder;
pub use scan::find_nonzero;

use crate::config::Encoder;
use lacuna_hdl::{Module, Signal, bundle, index_bits};
use lacuna_stream::{Beat, Stream};

bundle! {
    /// Consecutive values of a dense vector.
    pub struct Row {
        pub values: Vec<Signal>,
        pub last: Signal,
    }
}

bundle! {
    /// A non-zero value and its position or, with `end` set, only the end of the vector.
    pub struct Indexed {
        pub value: Signal,
        pub index: Signal,
        pub end: Signal,
    }
}

bundle! {
    /// An [`Entry`](crate::Entry) on the wire.
    pub struct Coded {
        pub value: Signal,
        pub gap: Signal,
        pub last: Signal,
    }
}

impl From<Coded> for Beat {
    fn from(coded: Coded) -> Self {
        Self { data: coded.value, user: Some(coded.gap), last: Some(coded.last) }
    }
}

/// Encodes vectors of up to `length` values. Each ends with the beat (0, 0, last).
pub fn encoder(m: &mut Module, rows: Stream<Row>, length: usize, gap_bits: usize) -> Stream<Coded> {
    m.module("encoder", "encoder", |m| {
        m.comment("Finds the non-zero values, lowest first, and sends each with its gap.");
        let rows = rows.named(m, "row");
        let found = find_nonzero(m, rows, index_bits(length).max(gap_bits + 1));
        gaps::coder(m, found, gap_bits)
    })
}

/// The `csc-encoder` block.
pub(crate) fn top(m: &mut Module, config: &Encoder) {
    m.clock_and_reset();
    let input = Stream::axis_input(m, "s_axis", config.pes * config.width);
    let last = m.input("s_axis_tlast", 1);
    let rows = input.map(|data| Row { values: data.chunks(config.width), last });
    encoder(m, rows, config.outputs, config.gap_bits).axis_output(m, "m_axis");
}
