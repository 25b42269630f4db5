//! `lacuna sim`: one module for each block that can process a user's data.

mod booth;
mod eie;
mod fft;
mod fir;
mod float;
mod long;
mod nfu;
mod operands;
mod spectrum;
mod vector_core;

use crate::output::Output;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Multiply pairs of whole numbers
    Booth(booth::Args),
    /// Add pairs of floating-point numbers
    FpAdd(float::Args),
    /// Multiply pairs of floating-point numbers
    FpMul(float::Args),
    /// Transform a signal, and write or draw its spectrum
    Fft(fft::Args),
    /// Multiply vectors by a dense matrix, or pool windows
    Nfu(nfu::Args),
    /// Filter a signal
    Fir(fir::Args),
    /// Run compressed layers on the sparse matrix-vector engine
    Eie(eie::Args),
    /// Run a program on the vector core
    VectorCore(vector_core::Args),
}

impl Command {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        match self {
            Self::Booth(args) => args.run(output),
            Self::FpAdd(args) => args.run::<false>(output),
            Self::FpMul(args) => args.run::<true>(output),
            Self::Fft(args) => args.run(output),
            Self::Nfu(args) => args.run(output),
            Self::Fir(args) => args.run(output),
            Self::Eie(args) => args.run(output),
            Self::VectorCore(args) => args.run(output),
        }
    }
}
