//! `--set` and `--config`.

use crate::registry;
use anyhow::{Context, Result, bail};
use lacuna_block::{Block, Configured, Entry, Settings};
use std::path::{Path, PathBuf};

/// The version of the configuration file. A file without a `format` key has this one.
const FORMAT: i64 = 1;

#[derive(Clone, clap::Args)]
pub struct SettingsArgs {
    /// Set a parameter (repeatable; `lacuna list` shows them)
    #[arg(long = "set", value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Read parameters from a TOML file; --set overrides it
    #[arg(long, value_name = "FILE.toml")]
    config: Option<PathBuf>,
}

impl SettingsArgs {
    pub fn is_empty(&self) -> bool {
        self.set.is_empty() && self.config.is_none()
    }

    /// These settings, overridden by `assignments`.
    pub fn with(&self, assignments: &[&str]) -> Self {
        let mut changed = self.clone();
        changed.set.extend(assignments.iter().map(ToString::to_string));
        changed
    }

    /// The `key=value` assignments for the block of `entry`, the file's first.
    pub fn assignments(&self, entry: &Entry) -> Result<Vec<String>> {
        let mut assignments = Vec::new();
        if let Some(path) = &self.config {
            assignments = read_config(path)?;
            Settings::parse(&entry.info.params, &assignments)
                .with_context(|| path.display().to_string())?;
        }
        assignments.extend(self.set.iter().cloned());
        Ok(assignments)
    }

    /// The block called `name`, configured.
    pub fn block(&self, name: &str) -> Result<Configured> {
        let blocks = registry::blocks();
        let entry = Entry::find(&blocks, name)?;
        Ok(entry.configure(&self.assignments(entry)?)?)
    }

    /// The configuration of a block whose type is known.
    pub fn config<B: Block>(&self) -> Result<(B, Configured)> {
        let entry = Entry::of::<B>();
        let configured = entry.configure(&self.assignments(&entry)?)?;
        Ok((B::configure(&configured.settings)?, configured))
    }
}

fn read_config(path: &Path) -> Result<Vec<String>> {
    let file = path.display();
    let table: toml::Table =
        lacuna_data::read_text(path)?.parse().with_context(|| file.to_string())?;
    let mut assignments = Vec::new();
    for (key, value) in table {
        assignments.push(match value {
            toml::Value::Integer(FORMAT) if key == "format" => continue,
            _ if key == "format" => {
                bail!("{file}: this version of lacuna reads `format = {FORMAT}` only")
            }
            toml::Value::Integer(number) => format!("{key}={number}"),
            toml::Value::String(word) => format!("{key}={word}"),
            other => bail!(
                "{file}: `{key}` is a {}; write a whole number or a quoted word",
                other.type_str()
            ),
        });
    }
    Ok(assignments)
}
