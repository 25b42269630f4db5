//! The `lacuna` command.

mod commands;
mod formats;
mod inference;
mod output;
mod program;
mod registry;
mod remarks;
mod settings;
mod wave;

use clap::Parser;
use output::{CheckFailed, Output, note};
use std::process::ExitCode;

/// Generates Verilog for sparse neural accelerators and checks it on Verilator.
#[derive(Parser)]
#[command(
    name = "lacuna",
    version,
    after_help = "\
Examples:
  lacuna list
  lacuna gen npu --out build/npu
  lacuna verify tile --set lanes=16
  lacuna check model.tflite
  lacuna run model.tflite --input samples.npy --output results.npy --report run.html

Exit status: 0 success, 1 a check failed, 2 bad input or a missing tool."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// Print one JSON document on standard output
    #[arg(long, global = true)]
    json: bool,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let Err(error) = cli.command.run(Output::new(cli.json)) else {
        return ExitCode::SUCCESS;
    };
    note(&format!("error: {error:#}"));
    let check_failed = error.chain().any(|cause| {
        cause.is::<CheckFailed>()
            || matches!(cause.downcast_ref(), Some(lacuna_cosim::Error::Check { .. }))
    });
    ExitCode::from(if check_failed { 1 } else { 2 })
}
