//! `lacuna completions`.

use crate::output::Output;
use crate::registry;
use clap::CommandFactory;
use clap::builder::PossibleValuesParser;
use serde_json::json;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lacuna completions bash > ~/.local/share/bash-completion/completions/lacuna
  lacuna completions zsh > ~/.zfunc/_lacuna
  lacuna completions fish > ~/.config/fish/completions/lacuna.fish")]
pub struct Args {
    shell: clap_complete::Shell,
}

impl Args {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let mut command = crate::Cli::command().mut_subcommands(|command| {
            command.mut_args(|argument| match argument.get_id().as_str() {
                // The real parser takes any name, so that the registry can suggest the right one.
                "block" => argument.value_parser(PossibleValuesParser::new(
                    registry::blocks().iter().map(|entry| entry.info.name),
                )),
                _ => argument,
            })
        });
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "lacuna", &mut script);
        let script = String::from_utf8(script)?;
        output.print(json!({"shell": self.shell.to_string(), "script": script}), &script)
    }
}
