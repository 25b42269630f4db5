//! The assembler. `docs/vector-assembly.md` gives its syntax, and the [manual](crate::manual) that
//! of each instruction.
//!
//! ```
//! use lacuna_vector_isa::asm::Program;
//!
//! let source = "
//!     .equ COUNT, 16
//!     .output zeros, i8[COUNT]
//!     setn n0, COUNT
//!     vst.i8 v0, [a0], n0
//!     halt";
//! let program = Program::assemble(source, &[("COUNT", "5")])?;
//! assert_eq!((program.words.len(), program.regions[0].bytes()), (3, 5));
//! assert_eq!(Program::from_bytes(&program.to_bytes())?.words, program.words);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod code;
mod expression;
mod fusion;
mod line;
mod listing;
mod operands;
mod region;
mod source;
mod stored;

pub use region::{Datum, Region, Role};
pub use stored::FormatError;

use crate::registers::Count;
use crate::{Instruction, Lanes, Op, Operand};
use source::Source;

/// A fault in the source.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{cause}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct Error {
    /// From 1. A fault of the whole source, or of a definition, has none.
    pub line: Option<usize>,
    pub cause: String,
}

impl Error {
    fn at(line: usize) -> impl Fn(String) -> Self {
        move |cause| Self { line: Some(line), cause }
    }
}

/// Instructions that start at address 0, and the data memory that they declare.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Program {
    pub words: Vec<u32>,
    /// Each word's line in the source. Empty for a program that was read from its stored form.
    pub lines: Vec<usize>,
    pub regions: Vec<Region>,
}

impl Program {
    /// Each of `definitions` names an `.equ`, and gives an expression to use in place of its own.
    pub fn assemble(text: &str, definitions: &[(&str, &str)]) -> Result<Self, Error> {
        let mut source = Source::read(text, definitions)?;
        let (lines, words) = code::encode(&source.statements, &mut source.symbols)?;
        Ok(Self { words, lines, regions: source.memory.regions })
    }

    /// The least data memory that holds every region.
    pub fn memory_bytes(&self) -> usize {
        self.regions.iter().map(|region| region.range().end).max().unwrap_or(0)
    }

    /// The first use of each count register that no instruction sets, with its address. Such a
    /// count stays zero, so its instructions do nothing.
    pub fn unset_counts(&self) -> Vec<(usize, Count)> {
        let decoded = |(address, &word)| Some((address, Instruction::decode(word)?));
        let (setters, users): (Vec<(usize, _)>, _) = (self.words.iter().enumerate())
            .filter_map(decoded)
            .partition(|(_, instruction)| matches!(instruction.op, Op::Setn | Op::Clampn));
        let first_use = |&count| {
            let names = |operand: &Operand| {
                matches!(*operand, Operand::Count(used)
                    | Operand::Lanes(Lanes::Counted { count: used, .. }) if used == count)
            };
            let find = |all: &[(usize, Instruction)]| {
                all.iter().find(|(_, each)| each.operands.iter().any(names)).map(|found| found.0)
            };
            Some((find(&users).filter(|_| find(&setters).is_none())?, count))
        };
        Count::ALL.iter().filter_map(first_use).collect()
    }
}

/// The words of a program that starts at address 0.
pub fn assemble(text: &str) -> Result<Vec<u32>, Error> {
    Ok(Program::assemble(text, &[])?.words)
}

/// "; did you mean `x`?" if one of `known` is close to `name`.
fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let name = name.to_ascii_lowercase();
    let distance = |known: &str| strsim::osa_distance(&name, &known.to_ascii_lowercase());
    let nearest = known.into_iter().map(|known| (distance(known), known)).min();
    let close = nearest.filter(|&(distance, _)| distance <= name.len().min(6) / 3);
    close.map(|(_, known)| format!("; did you mean `{known}`?")).unwrap_or_default()
}
