//! `lacuna sim`: one module for each block that can process a user's data.

use crate::output::Output;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _output: Output) -> anyhow::Result<()> {
        match self {}
    }
}
