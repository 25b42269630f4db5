//! The `csc-encoder` block.

use crate::bench;
use crate::rtl::{self, Row};
use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::Sim;
use lacuna_hdl::Module;
use lacuna_stream::Stream;

/// The `csc-encoder` block.
#[derive(Clone, Debug)]
pub struct Encoder {
    pub(crate) pes: usize,
    pub(crate) width: usize,
    pub(crate) gap_bits: usize,
    pub(crate) outputs: usize,
}

impl Block for Encoder {
    fn info() -> Info {
        let params = vec![
            Param::number("pes", 4, 1..=64, "values in an input beat"),
            Param::number("gap_bits", 4, 1..=8, "bits in a gap"),
            Param::number("width", 16, 1..=32, "bits in a value"),
            Param::number("outputs", 1024, 1..=65536, "values in the longest vector"),
        ];
        let summary = "Encodes a dense vector as its non-zero values and the gaps between them";
        Info { name: "csc-encoder", summary, params }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        let [pes, width, gap_bits, outputs] =
            ["pes", "width", "gap_bits", "outputs"].map(|name| settings.number(name));
        Ok(Self { pes, width, gap_bits, outputs })
    }

    fn build(&self, m: &mut Module) {
        m.clock_and_reset();
        let input = Stream::axis_input(m, "s_axis", self.pes * self.width);
        let last = m.input("s_axis_tlast", 1);
        let rows = input.map(|data| Row { values: data.chunks(self.width), last });
        rtl::encoder(m, rows, self.outputs, self.gap_bits).axis_output(m, "m_axis");
    }

    fn verify(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::verify(self, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        bench::scenario(self, sim)
    }
}
