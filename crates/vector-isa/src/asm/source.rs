//! The first pass: it carries out the directives, and keeps the statements that become words.

use super::expression::Symbols;
use super::line::{self, Line, NAME_RULE, is_name, split_operands};
use super::region::{Layout, Role};
use super::{Error, operands, suggestion};
use std::collections::{HashMap, HashSet};

const MAX_BYTES: usize = 4 << 20;
const MAX_NAMES: usize = 1 << 14;
/// Four gathers can become one word, and labels count too.
const MAX_STATEMENTS: usize = 1 << 15;

/// Each directive, and the operands that it takes.
const DIRECTIVES: [(&str, &str); 13] = [
    (".equ", " NAME, value"),
    (".alias", " name, operand"),
    (".assert", " condition"),
    (".if", " condition"),
    (".else", ""),
    (".endif", ""),
    (".input", " name, i8[rows, columns]"),
    (".output", " name, i8[rows, columns]"),
    (".data", " name, i8[rows, columns]"),
    (".values", " value, ..."),
    (".align", " bytes"),
    (".at", " address"),
    (".word", " value"),
];

pub enum Statement {
    Label(String),
    /// Aliases are already replaced.
    Code {
        mnemonic: String,
        operands: Vec<String>,
    },
}

/// An open `.if`.
struct Condition {
    line: usize,
    holds: bool,
    in_else: bool,
}

#[derive(Default)]
pub struct Source<'a> {
    /// With their lines.
    pub statements: Vec<(usize, Statement)>,
    /// Constants and regions. Labels have no value yet.
    pub symbols: Symbols,
    pub memory: Layout,
    aliases: HashMap<String, String>,
    /// The line that defines each name.
    names: HashMap<String, usize>,
    constants: HashSet<String>,
    conditions: Vec<Condition>,
    definitions: HashMap<&'a str, &'a str>,
}

impl<'a> Source<'a> {
    pub fn read(text: &str, definitions: &[(&'a str, &'a str)]) -> Result<Self, Error> {
        let whole = |cause| Err(Error { line: None, cause });
        if text.len() > MAX_BYTES {
            return whole(format!("the source is longer than {} MiB", MAX_BYTES >> 20));
        }
        let mut source =
            Self { definitions: definitions.iter().copied().collect(), ..Self::default() };
        for (line, text) in (1..).zip(text.lines().flat_map(|line| line.split('\r'))) {
            source.read_line(line, text).map_err(Error::at(line))?;
        }
        if let Some(open) = source.conditions.pop() {
            return Err(Error::at(open.line)("this `.if` has no `.endif`".into()));
        }
        match definitions.iter().find(|(name, _)| !source.constants.contains(*name)) {
            Some((name, _)) => {
                let hint = suggestion(name, source.constants.iter().map(String::as_str));
                whole(format!("there is no `.equ {name}` to redefine{hint}"))
            }
            None => Ok(source),
        }
    }

    fn is_active(&self) -> bool {
        self.conditions.iter().all(|condition| condition.holds != condition.in_else)
    }

    fn read_line(&mut self, line: usize, text: &str) -> Result<(), String> {
        let Line { labels, mnemonic, operands } = Line::split(text)?;
        if self.is_active() {
            for label in labels {
                self.claim(label, line)?;
                self.push(line, Statement::Label(label.into()))?;
            }
        } else if !matches!(mnemonic.as_str(), ".if" | ".else" | ".endif") {
            return Ok(());
        }
        let operands = split_operands(operands)?;
        match (mnemonic.as_str(), &operands[..]) {
            ("", _) => Ok(()),
            (".word", [_]) => self.code(line, mnemonic, &operands),
            (name, _) if name.starts_with('.') => self.directive(line, name, &operands),
            _ => self.code(line, mnemonic, &operands),
        }
    }

    fn code(&mut self, line: usize, mnemonic: String, operands: &[&str]) -> Result<(), String> {
        let operands = operands.iter().map(|text| self.expand(text)).collect::<Result<_, _>>()?;
        self.push(line, Statement::Code { mnemonic, operands })
    }

    fn push(&mut self, line: usize, statement: Statement) -> Result<(), String> {
        if self.statements.len() == MAX_STATEMENTS {
            return Err(super::code::too_long());
        }
        self.statements.push((line, statement));
        Ok(())
    }

    fn directive(&mut self, line: usize, directive: &str, operands: &[&str]) -> Result<(), String> {
        match (directive, operands, Role::declared_by(directive)) {
            (".equ", &[name, value], _) => {
                self.claim(name, line)?;
                let value = match self.definitions.get(name) {
                    Some(given) => (self.symbols.integer(given))
                        .map_err(|cause| format!("the value given for `{name}`: {cause}"))?,
                    None => self.symbols.integer(value)?,
                };
                self.constants.insert(name.into());
                self.symbols.0.insert(name.into(), value);
            }
            (".alias", &[name, operand], _) => {
                self.claim(name, line)?;
                self.aliases.insert(name.into(), self.expand(operand)?);
            }
            (".assert", &[condition], _) if self.symbols.integer(condition)? == 0 => {
                return Err(format!("the program needs `{condition}`"));
            }
            (".assert", [_], _) => {}
            (".if", [_], _) if self.conditions.len() == 32 => {
                return Err("`.if` is nested more than 32 deep".into());
            }
            (".if", &[condition], _) => {
                let holds = self.is_active() && self.symbols.integer(condition)? != 0;
                self.conditions.push(Condition { line, holds, in_else: false });
            }
            (".else", [], _) => {
                let open = self.conditions.last_mut().filter(|open| !open.in_else);
                open.ok_or("this `.else` has no `.if`")?.in_else = true;
            }
            (".endif", [], _) => {
                self.conditions.pop().ok_or("this `.endif` has no `.if`")?;
            }
            (_, &[name, form], Some(role)) => {
                self.claim(name, line)?;
                let address = self.memory.declare(role, name, form, &self.symbols)?;
                self.symbols.0.insert(name.into(), address as i64);
            }
            (".values", [_, ..], _) => self.memory.fill(operands, &self.symbols)?,
            (".align", &[bytes], _) => self.memory.align(self.symbols.fitting(bytes)?)?,
            (".at", &[address], _) => self.memory.place(self.symbols.fitting(address)?),
            _ => {
                return Err(match DIRECTIVES.iter().find(|known| known.0 == directive) {
                    Some((_, operands)) => format!("the form is `{directive}{operands}`"),
                    None => {
                        let hint = suggestion(directive, DIRECTIVES.map(|known| known.0));
                        format!("there is no directive `{directive}`{hint}")
                    }
                });
            }
        }
        Ok(())
    }

    fn claim(&mut self, name: &str, line: usize) -> Result<(), String> {
        if !is_name(name) {
            return Err(format!("`{name}` cannot be defined; {NAME_RULE}"));
        }
        if operands::register(name).is_some() {
            return Err(format!("`{name}` is a register, and cannot name anything else"));
        }
        if self.names.len() == MAX_NAMES {
            return Err(format!("there are more than {MAX_NAMES} names"));
        }
        let earlier = self.names.insert(name.into(), line);
        earlier.map_or(Ok(()), |line| Err(format!("`{name}` is already defined on line {line}")))
    }

    /// `text` with its aliases replaced.
    fn expand(&self, text: &str) -> Result<String, String> {
        let replace = |word| self.aliases.get(word).map_or(word, String::as_str);
        let expanded: String = line::words(text).map(replace).collect();
        if expanded.len() > text.len().max(line::MAX_NAME_BYTES) * 2 {
            return Err(format!("the aliases in `{text}` make it too long"));
        }
        Ok(expanded)
    }
}
