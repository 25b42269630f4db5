//! `--set` and `--config`.

use crate::registry;
use anyhow::{Context, Result, anyhow, bail, ensure};
use lacuna_block::{Block, Configured, Entry, Settings};
use std::path::{Path, PathBuf};

/// The version of the configuration file. A file without a `format` key has this one.
const FORMAT: i64 = 1;
/// The parser takes many times a file's size in memory.
const MOST_BYTES: usize = 1 << 20;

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
    let text = lacuna_data::read_text(path)?;
    ensure!(
        text.len() <= MOST_BYTES,
        "{file}: is over the limit of {MOST_BYTES} bytes for a configuration"
    );
    let explain =
        |error: toml::de::Error| match error.span().and_then(|span| advice(&text, span.start)) {
            Some(advice) => anyhow!("{file}: {advice}"),
            None => anyhow!(error).context(file.to_string()),
        };
    let table: toml::Table = text.parse().map_err(explain)?;
    let mut assignments = Vec::new();
    for (key, value) in table {
        assignments.push(match value {
            toml::Value::Integer(FORMAT) if key == "format" => continue,
            _ if key == "format" => {
                bail!("{file}: this version of lacuna reads `format = {FORMAT}` only")
            }
            toml::Value::Integer(number) => format!("{key}={number}"),
            toml::Value::String(word) => format!("{key}={word}"),
            toml::Value::Boolean(flag) => {
                bail!("{file}: `{key}` is a boolean; write {}", u8::from(flag))
            }
            toml::Value::Table(_) => bail!(
                "{file}: `{key}` is a table; remove its heading, as parameters stand at the top"
            ),
            other => bail!(
                "{file}: `{key}` is a {}; write a whole number or a quoted word",
                other.type_str()
            ),
        });
    }
    Ok(assignments)
}

/// How to write the line that holds byte `at`, if it is an assignment in some other notation.
fn advice(text: &str, at: usize) -> Option<String> {
    let number = 1 + text.get(..at)?.matches('\n').count();
    let line = text.lines().nth(number - 1)?.split('#').next()?;
    let (key, written) = line.split_once(['=', ':'])?;
    let (key, value) = (key.trim(), written.trim_matches(|c| " \t;,\"'`“”‘’".contains(c)));
    let is_word = |text: &str| {
        (1..=64).contains(&text.len())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-+".contains(c))
    };
    let (remedy, mended) = match value.parse::<u64>() {
        _ if !is_word(key) || !is_word(value) => return None,
        Ok(whole) => ("write", format!("{key} = {whole}")),
        Err(_) if value.starts_with(|c: char| c.is_ascii_digit()) => return None,
        Err(_) => ("quote the word, as in", format!("{key} = \"{value}\"")),
    };
    // A sound line is at fault for another reason, such as a repeated key.
    line.parse::<toml::Table>()
        .is_err()
        .then(|| format!("line {number} is not TOML; {remedy} {mended}"))
}
