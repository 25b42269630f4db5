//! `lacuna list`.

use crate::output::{Output, table};
use crate::registry;
use lacuna_block::Entry;
use serde_json::json;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  lacuna list\n  lacuna list npu --json")]
pub struct Args {
    /// Show this block alone
    block: Option<String>,
}

impl Args {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let mut blocks = registry::blocks();
        if let Some(name) = &self.block {
            blocks = vec![Entry::find(&blocks, name)?.clone()];
        }
        let mut text = String::new();
        for Entry { info, .. } in &blocks {
            let rows = info.params.iter().map(|param| {
                let default =
                    param.default.as_ref().map_or("(derived)".into(), ToString::to_string);
                vec![format!("  {} = {default}", param.name), param.rule(), param.help.into()]
            });
            text +=
                &format!("{}: {}\n{}\n", info.name, info.summary, table(&rows.collect::<Vec<_>>()));
        }
        let document = blocks.iter().map(|Entry { info, .. }| {
            json!({"name": info.name, "summary": info.summary, "params": info.params})
        });
        output.print(document.collect(), &text)
    }
}
