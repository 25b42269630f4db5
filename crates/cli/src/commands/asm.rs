//! `lacuna asm`.

use crate::output::{Output, check_unread, headed_table};
use crate::program::{Definitions, Form};
use crate::remarks::warn;
use anyhow::{Context, Result};
use lacuna_vector_isa::asm::{Program, Region, Role};
use lacuna_vector_isa::disassemble;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lacuna asm softmax.s --define COLUMNS=10 --out softmax.bin
  lacuna asm softmax.bin

An assembled program is disassembled. docs/vector-assembly.md has the syntax.")]
pub struct Args {
    /// Source, or an assembled program (.bin or .hex)
    #[arg(value_name = "FILE")]
    program: PathBuf,
    /// Write the program (.bin), its words for $readmemh (.hex), or its disassembly (.s)
    #[arg(long, short, visible_alias = "output", value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print the disassembly, even of source or with --out
    #[arg(long, short)]
    disassemble: bool,
    #[command(flatten)]
    definitions: Definitions,
}

impl Args {
    pub fn run(self, output: Output) -> Result<()> {
        let (program, form) = self.definitions.read(&self.program)?;
        if let Some(path) = &self.out {
            check_unread([path], [&self.program])?;
            lacuna_data::write_atomic(path, encode(&program, path)?)?;
        }
        let text = match self.disassemble || form != Form::Source && self.out.is_none() {
            true => program.disassemble(),
            false => summary(&program),
        };
        output.print(document(&program), &text)
    }
}

fn encode(program: &Program, path: &Path) -> Result<Vec<u8>> {
    let file = path.display();
    let form = Form::named_by(path)
        .with_context(|| format!("{file}: the name must end in .bin, .hex or .s"))?;
    if form == Form::Hex && program.regions.iter().any(|region| region.role == Role::Data) {
        warn(format!("{file}: holds instructions alone; .bin and --json also give the `.data`"));
    }
    Ok(match form {
        Form::Source => program.disassemble().into(),
        Form::Hex => program.to_hex().into(),
        Form::Binary => program.to_bytes(),
    })
}

fn summary(program: &Program) -> String {
    let row = |region: &Region| {
        let (address, bytes) = (region.address.to_string(), region.bytes().to_string());
        vec![region.name.clone(), region.role.name().into(), region.to_string(), address, bytes]
    };
    let mut text = format!("instructions: {}\n", program.words.len());
    if !program.regions.is_empty() {
        let header = ["region", "role", "type", "address", "bytes"];
        text += &format!("\n{}", headed_table(&header, program.regions.iter().map(row)));
    }
    text
}

fn document(program: &Program) -> Value {
    let instruction = |(address, &word): (usize, &u32)| {
        let line = program.lines.get(address);
        json!({"address": address, "word": word, "line": line, "text": disassemble(word)})
    };
    let region = |region: &Region| {
        json!({
            "name": region.name, "role": region.role.name(), "type": region.datum.name(),
            "shape": region.shape, "address": region.address, "bytes": region.bytes(),
            "first_bytes": region.values,
        })
    };
    json!({
        "instructions": program.words.iter().enumerate().map(instruction).collect::<Vec<_>>(),
        "regions": program.regions.iter().map(region).collect::<Vec<_>>(),
        "memory_bytes": program.memory_bytes(),
    })
}
