//! The encoder's parameters.

use lacuna_block::{Param, Settings};

pub(crate) fn params() -> Vec<Param> {
    vec![
        Param::number("pes", 4, 1..=64, "values in an input beat"),
        Param::number("gap_bits", 4, 1..=8, "bits in a gap"),
        Param::number("width", 16, 1..=32, "bits in a value"),
        Param::number("outputs", 1024, 1..=65536, "values in the longest vector"),
    ]
}

/// The `csc-encoder` block.
#[derive(Clone, Debug)]
pub struct Encoder {
    pub(crate) pes: usize,
    pub(crate) width: usize,
    pub(crate) gap_bits: usize,
    pub(crate) outputs: usize,
}

impl Encoder {
    pub(crate) fn new(settings: &Settings) -> Self {
        let [pes, width, gap_bits, outputs] =
            ["pes", "width", "gap_bits", "outputs"].map(|name| settings.number(name));
        Self { pes, width, gap_bits, outputs }
    }
}
