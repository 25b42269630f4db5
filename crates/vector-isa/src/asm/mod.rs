//! The assembler. The [manual](crate::manual) gives the syntax of operands.

mod operands;
pub mod source;

use crate::{Element, Instruction, Op, Options, Stored, Type};
pub use source::Error;
use source::{Source, Statement};

/// The words of a program that starts at address 0. `.word N` gives one outright.
pub fn assemble(text: &str) -> Result<Vec<u32>, Error> {
    let is_register = |name: &str| operands::register(name).is_some();
    let source = Source::parse(text, Options::MAX_PROGRAM_WORDS, is_register)?;
    let word = |statement| encode(&source, statement).map_err(|cause| statement.error(cause));
    source.statements.iter().map(word).collect()
}

fn encode(source: &Source, statement: &Statement) -> Result<u32, String> {
    if let (".word", &[value]) = (statement.mnemonic, &statement.operands[..]) {
        let word = u32::try_from(source.evaluate(value)?);
        return word.map_err(|_| format!("`{value}` does not fit 32 unsigned bits"));
    }
    let parts: Vec<&str> = statement.mnemonic.split('.').collect();
    let unknown = || format!("there is no instruction `{}`", statement.mnemonic);
    let op = Op::named(parts[0]).ok_or_else(unknown)?;
    let operands = statement.operands.iter().map(|text| operands::parse(source, text));
    let instruction =
        Instruction::new(op, element(&parts[1..])?, operands.collect::<Result<_, _>>()?);
    instruction.encode().map_err(|cause| cause.to_string())
}

fn element(suffixes: &[&str]) -> Result<Option<Element>, String> {
    fn named<T: Copy + ToString>(all: &[T], name: &str) -> Result<T, String> {
        let found = all.iter().copied().find(|kind| kind.to_string() == name);
        found.ok_or_else(|| format!("`.{name}` is not a type here"))
    }
    match *suffixes {
        [] => Ok(None),
        [lanes] => Ok(Some(named(&Type::ALL, lanes)?.into())),
        [lanes, stored] => {
            Ok(Some(named(&Type::ALL, lanes)?.stored_as(named(&Stored::ALL, stored)?)))
        }
        _ => Err("a mnemonic has at most two types".into()),
    }
}
