//! One module for each subcommand.

mod compress;
mod generate;
mod list;
mod synth;
mod verify;

use crate::output::Output;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the blocks, with their parameters, defaults and ranges
    List(list::Args),
    /// Write a block's Verilog, constraints and port list
    Gen(generate::Args),
    /// Prune, share and encode a matrix for `eie`
    Compress(compress::Args),
    /// Co-simulate blocks against their golden models
    Verify(verify::Args),
    /// Measure a block's area and clock rate with Yosys and nextpnr
    Synth(synth::Args),
}

impl Command {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        match self {
            Self::Compress(args) => args.run(output),
            Self::List(args) => args.run(output),
            Self::Gen(args) => args.run(output),
            Self::Verify(args) => args.run(output),
            Self::Synth(args) => args.run(output),
        }
    }
}
