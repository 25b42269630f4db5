//! `lacuna gen`.

use crate::output::{self, Output};
use crate::registry;
use crate::settings::SettingsArgs;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  lacuna gen sync-fifo --set depth=512 --name rx_fifo --out build"
)]
pub struct Args {
    /// The block, as `lacuna list` names it
    #[arg(required_unless_present = "all")]
    block: Option<String>,
    /// Write every block in its default configuration
    #[arg(long, conflicts_with_all = ["block", "name", "set", "config"])]
    all: bool,
    /// The top module's name, which also prefixes the others as MODULE__ [default: the block's]
    #[arg(long, value_name = "MODULE")]
    name: Option<String>,
    /// The folder to write into
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let mut files = Vec::new();
        for name in registry::named_or_all(self.block) {
            let block = self.settings.block(&name)?;
            let mut design = block.design()?;
            if let Some(module) = &self.name {
                design = design.renamed(module)?;
                warn_if_taken(module)?;
            }
            files.extend(block.files(&design));
        }
        lacuna_data::write_folder(&self.out, &files)?;
        let paths: Vec<String> =
            files.iter().map(|file| self.out.join(&file.0).display().to_string()).collect();
        output.print(json!({"files": paths}), &paths.join("\n"))
    }
}

/// Blocks under their own names join their inner modules' names with one underscore, so a chosen
/// name can equal one of those.
fn warn_if_taken(module: &str) -> anyhow::Result<()> {
    for entry in registry::blocks() {
        let block = entry.info.name;
        if module.starts_with(&format!("{}_", block.replace('-', "_")))
            && entry
                .configure(&[""; 0])?
                .design()?
                .verilog()
                .contains(&format!("module {module} ("))
        {
            output::note(&format!(
                "warning: block {block} has an inner module called {module}; to use both in one \
                 design, choose another name, or give {block} a --name too"
            ));
        }
    }
    Ok(())
}
