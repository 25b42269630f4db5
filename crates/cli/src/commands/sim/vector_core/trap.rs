//! A trap, in terms of the user's program.

use crate::program::place;
use lacuna_vector_isa::asm::Program;
use lacuna_vector_isa::{Instruction, Options, Trap, disassemble};
use serde_json::{Value, json};

pub fn document(program: &Program, Trap { cause, pc, .. }: Trap) -> Value {
    json!({
        "cause": cause.to_string(), "code": cause.code(), "address": pc,
        "line": program.lines.get(pc),
        "instruction": program.words.get(pc).copied().map(disassemble),
    })
}

pub fn message(program: &Program, options: Options, Trap { cause, pc, .. }: Trap) -> String {
    let trap = format!("{}: trap: {cause}", place(program, pc));
    let Some(&word) = program.words.get(pc) else {
        return format!("{trap}, past the end of the program; is a `halt` missing?");
    };
    let feature = Instruction::decode(word).and_then(|instruction| instruction.op.row().feature);
    let missing = feature.filter(|&feature| !options.has(feature));
    let advice = missing.map(|feature| format!("; it needs --set {}=on", feature.name()));
    format!("{trap}, in `{}`{}", disassemble(word), advice.unwrap_or_default())
}
