//! A program as source text.

use super::code::Context;
use super::{Datum, Program, Region};
use crate::format::Slot;
use crate::{Instruction, Operand, disassemble};
use std::collections::BTreeSet;

impl Program {
    /// Source that assembles to the same words and regions.
    pub fn disassemble(&self) -> String {
        let mut lines: Vec<String> = self.regions.iter().flat_map(declaration).collect();
        lines.extend((!lines.is_empty()).then(String::new));

        let exact = |&word: &u32| Instruction::decode(word).filter(|it| it.encode() == Ok(word));
        let instructions: Vec<_> = self.words.iter().map(exact).collect();
        let mut targets: BTreeSet<usize> =
            instructions.iter().flatten().filter_map(target).collect();
        targets.retain(|&target| target <= self.words.len());
        let label = |address: usize| {
            let name = format!("L{address}");
            let is_taken = self.regions.iter().any(|region| region.name == name);
            (targets.contains(&address) && !is_taken).then_some(name)
        };

        let mut context = Context::default();
        for (address, (&word, instruction)) in self.words.iter().zip(instructions).enumerate() {
            lines.extend(label(address).map(|name| name + ":"));
            let Some(instruction) = instruction else {
                context.previous = None;
                lines.push(format!("    {}", disassemble(word)));
                continue;
            };
            let mut text = instruction.to_string();
            if let Some(name) = target(&instruction).and_then(label) {
                text = text.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned() + &name;
            }
            lines.push(match context.admit(address, label(address).is_some(), instruction) {
                Ok(()) => format!("    {text:48}; {address:4}  {word:08x}"),
                Err(_) => format!("    .word {word:#010x}  ; {text}"),
            });
        }
        lines.extend(label(self.words.len()).map(|name| name + ":"));
        lines.into_iter().map(|line| line + "\n").collect()
    }
}

/// A target is always the last operand.
fn target(instruction: &Instruction) -> Option<usize> {
    match (instruction.op.row().slots.last()?.1, instruction.operands.last()?) {
        (Slot::Target, &Operand::Number(address)) => Some(address as usize),
        _ => None,
    }
}

fn declaration(region: &Region) -> Vec<String> {
    let Region { name, role, address, datum, .. } = region;
    let value = |bytes| match datum.decode(bytes) {
        real if *datum == Datum::F32 => format!("{real:?}"),
        whole => whole.to_string(),
    };
    let values: Vec<String> = region.values.chunks(datum.bytes()).map(value).collect();
    let head = [format!(".at {address}"), format!(".{} {name}, {region}", role.name())];
    let rows = values.chunks(16 / datum.bytes()).map(|row| format!(".values {}", row.join(", ")));
    head.into_iter().chain(rows).collect()
}
