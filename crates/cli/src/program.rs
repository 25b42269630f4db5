//! A program for the vector core, from any of its three forms.

use crate::remarks::warn;
use anyhow::{Context, Result, bail, ensure};
use lacuna_vector_isa::asm::Program;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Source,
    Binary,
    Hex,
}

impl Form {
    pub fn named_by(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "s" | "asm" | "txt" => Some(Self::Source),
            "bin" => Some(Self::Binary),
            "hex" | "mem" => Some(Self::Hex),
            _ => None,
        }
    }
}

#[derive(clap::Args)]
pub struct Definitions {
    /// Give another value to a constant that the source sets with .equ (repeatable)
    #[arg(long, short = 'D', value_name = "NAME=VALUE", value_parser = definition)]
    define: Vec<(String, String)>,
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().into(), value.into()))
}

impl Definitions {
    /// Reads a program, and warns of what looks like a slip.
    pub fn read(&self, path: &Path) -> Result<(Program, Form)> {
        let (file, bytes) = (path.display(), lacuna_data::read_bytes(path)?);
        let form = match Form::named_by(path) {
            _ if Program::is_binary(&bytes) => Form::Binary,
            named => named.unwrap_or(Form::Source),
        };
        if form != Form::Source && !self.define.is_empty() {
            bail!("{file}: is already assembled, so --define cannot change it");
        }
        let definitions: Vec<_> =
            self.define.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        let program = match form {
            Form::Binary => Program::from_bytes(&bytes).map_err(anyhow::Error::from),
            Form::Hex => {
                Program::from_hex(&lacuna_data::decode_source(path, bytes)?).map_err(Into::into)
            }
            Form::Source => {
                Program::assemble(&lacuna_data::decode_source(path, bytes)?, &definitions)
                    .map_err(Into::into)
            }
        };
        let program = program.with_context(|| file.to_string())?;
        ensure!(!program.words.is_empty(), "{file}: holds no instructions");
        for (address, count) in program.unset_counts() {
            let place = place(&program, address);
            warn(format!("{file}: {place}: {count} is always 0, so this does nothing; use `setn`"));
        }
        Ok((program, form))
    }
}

/// An instruction's address, with its line if the source is at hand.
pub fn place(program: &Program, address: usize) -> String {
    match program.lines.get(address) {
        Some(line) => format!("line {line} (address {address})"),
        None => format!("address {address}"),
    }
}
