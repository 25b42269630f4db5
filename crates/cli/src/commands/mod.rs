//! One module for each subcommand.

mod asm;
mod check;
mod compile;
mod completions;
mod compress;
mod doctor;
mod explore;
mod generate;
mod list;
mod mutate;
mod run;
mod sim;
mod synth;
mod verify;
mod wave;

use crate::output::Output;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the blocks, with their parameters, defaults and ranges
    List(list::Args),
    /// Write a block's Verilog, constraints and port list
    Gen(generate::Args),
    /// Say where each operator of a model would run, or why it cannot
    Check(check::Args),
    /// Run a model on the simulated npu, or on the golden model
    Run(run::Args),
    /// Compile a model into a memory image for a real device
    Compile(compile::Args),
    /// Try a model on several engines and sizes, and compare their cycles
    Explore(explore::Args),
    /// Prune, share and encode a matrix for `eie`
    Compress(compress::Args),
    /// Assemble or disassemble a program for `vector-core`
    Asm(asm::Args),
    /// Co-simulate blocks against their golden models
    Verify(verify::Args),
    /// Measure a block's area and clock rate with Yosys and nextpnr
    Synth(synth::Args),
    /// Stream your own data through a block's RTL
    #[command(
        subcommand,
        after_help = "Example:\n  lacuna sim fft --input tone.wav --output bins.npy"
    )]
    Sim(sim::Command),
    /// Compare waveform files
    #[command(subcommand, after_help = "Example:\n  lacuna wave diff good.fst bad.vcd")]
    Wave(wave::Command),
    /// Say which outside tools are present, and how to get the rest
    Doctor(doctor::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        match self {
            Self::Asm(args) => args.run(output),
            Self::Check(args) => args.run(output),
            Self::Doctor(args) => args.run(output),
            Self::Completions(args) => args.run(output),
            Self::Run(args) => args.run(output),
            Self::Compile(args) => args.run(output),
            Self::Explore(args) => args.run(output),
            Self::Compress(args) => args.run(output),
            Self::List(args) => args.run(output),
            Self::Gen(args) => args.run(output),
            Self::Verify(args) => args.run(output),
            Self::Synth(args) => args.run(output),
            Self::Wave(command) => command.run(output),
            Self::Sim(block) => block.run(output),
        }
    }
}
