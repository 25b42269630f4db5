//! The second pass: statements get their addresses, and become words.

use super::expression::Symbols;
use super::source::Statement;
use super::{Error, fusion, line, operands, suggestion};
use crate::{Element, Instruction, Op, Operand, Options, Stored, Type};
use std::collections::HashSet;

/// What fills one address.
enum Item<'a> {
    Known(Instruction),
    /// A `.word`, or an instruction that names a label.
    Later(&'a str, &'a [String]),
}

pub fn too_long() -> String {
    format!("the program is longer than {} instructions", Options::MAX_PROGRAM_WORDS)
}

/// Each word's line, and the words. `symbols` gains the labels.
pub fn encode(
    statements: &[(usize, Statement)],
    symbols: &mut Symbols,
) -> Result<(Vec<usize>, Vec<u32>), Error> {
    let (items, labelled) = place(statements, symbols)?;
    let mut context = Context::default();
    let mut encode = |address, item: &Item| {
        let instruction = match *item {
            Item::Known(ref instruction) => instruction.clone(),
            Item::Later(".word", operands) => {
                context.previous = None;
                return symbols.word(&operands[0]);
            }
            Item::Later(mnemonic, operands) => parse(mnemonic, operands, symbols)?,
        };
        let word = instruction.encode().map_err(|cause| cause.to_string())?;
        context.admit(address, labelled.contains(&address), instruction).map(|()| word)
    };
    let words = items.iter().enumerate().map(|(address, (line, item))| {
        Ok((*line, encode(address, item).map_err(Error::at(*line))?))
    });
    words.collect()
}

type Placed<'a> = (Vec<(usize, Item<'a>)>, HashSet<usize>);

/// The items with their lines, and the addresses that have a label.
fn place<'a>(
    statements: &'a [(usize, Statement)],
    symbols: &mut Symbols,
) -> Result<Placed<'a>, Error> {
    let labels = statements.iter().filter_map(|(_, statement)| match statement {
        Statement::Label(name) => Some(name.as_str()),
        Statement::Code { .. } => None,
    });
    let labels: HashSet<&str> = labels.collect();
    // They are known from the start so that a misspelt one gets a suggestion.
    symbols.0.extend(labels.iter().map(|&name| (name.into(), 0)));
    let names_label = |operand: &String| line::words(operand).any(|word| labels.contains(word));

    let (mut items, mut labelled): Placed = Default::default();
    for &(line, ref statement) in statements {
        match statement {
            Statement::Label(name) => {
                symbols.0.insert(name.clone(), items.len() as i64);
                labelled.insert(items.len());
            }
            Statement::Code { mnemonic, operands }
                if mnemonic == ".word" || operands.iter().any(names_label) =>
            {
                items.push((line, Item::Later(mnemonic, operands)));
            }
            Statement::Code { mnemonic, operands } => {
                let next = parse(mnemonic, operands, symbols).map_err(Error::at(line))?;
                if !labelled.contains(&items.len())
                    && let Some((_, Item::Known(last))) = items.last_mut()
                    && let Some(Ok(fused)) = fusion::fuse(last, &next)
                {
                    *last = fused;
                } else {
                    items.extend(widen(next).into_iter().map(|each| (line, Item::Known(each))));
                }
            }
        }
        if items.len() > Options::MAX_PROGRAM_WORDS {
            return Err(Error::at(line)(too_long()));
        }
    }
    Ok((items, labelled))
}

/// An `li` of more than its field holds becomes `li` and `lih`.
fn widen(instruction: Instruction) -> Vec<Instruction> {
    match (instruction.op, instruction.element, &instruction.operands[..]) {
        (Op::Li, None, &[d @ Operand::Scalar(_), Operand::Number(value)])
            if instruction.encode().is_err() =>
        {
            vec![
                Instruction::new(Op::Li, None, vec![d, (value & 0xffff).into()]),
                Instruction::new(Op::Lih, None, vec![d, d, (value >> 16 & 0xffff).into()]),
            ]
        }
        _ => vec![instruction],
    }
}

/// What the instructions before an address rule out there.
#[derive(Default)]
pub struct Context {
    loop_end: usize,
    /// `None` after a `.word`, which is taken as it is.
    pub previous: Option<Instruction>,
}

impl Context {
    pub fn admit(
        &mut self,
        address: usize,
        labelled: bool,
        next: Instruction,
    ) -> Result<(), String> {
        if let Some(previous) = self.previous.take().filter(|_| !labelled)
            && let Some(fused) = fusion::fuse(&previous, &next)
        {
            let cause = fused.err().unwrap_or("a label's value is one of their operands");
            return Err(format!(
                "the instruction before leaves the mask empty, and the two cannot be fused: {cause}"
            ));
        }
        if let (Op::Loop, &[_, Operand::Number(end)]) = (next.op, &next.operands[..]) {
            if address < self.loop_end {
                return Err("loops do not nest; use a branch for the outer one".into());
            }
            if end as usize <= address + 1 {
                return Err("a loop's label goes after the last instruction that it repeats".into());
            }
            self.loop_end = end as usize;
        }
        self.previous = Some(next);
        Ok(())
    }
}

fn parse(mnemonic: &str, operands: &[String], symbols: &Symbols) -> Result<Instruction, String> {
    let parts: Vec<&str> = mnemonic.split('.').collect();
    let op = Op::named(parts[0]).ok_or_else(|| {
        let hint = suggestion(parts[0], Op::all().map(|op| op.row().mnemonic));
        format!("there is no instruction `{}`{hint}", parts[0])
    })?;
    let element = element(&parts[1..])?;
    let operands = operands.iter().map(|text| operands::parse(symbols, text));
    Ok(Instruction::new(op, element, operands.collect::<Result<_, _>>()?))
}

fn element(suffixes: &[&str]) -> Result<Option<Element>, String> {
    fn named<T: Copy + ToString>(all: &[T], name: &str) -> Result<T, String> {
        let found = all.iter().copied().find(|kind| kind.to_string() == name);
        let known = || all.iter().map(T::to_string).collect::<Vec<_>>().join(", ");
        found.ok_or_else(|| format!("the type `{name}` is not one of {}", known()))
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
