//! What any assembler's source has: lines, comments, labels, constants and numbers. It knows no
//! instruction, and takes each statement to be one word.
//!
//! ```text
//! .equ ROWS, 8        ; a constant
//! top: add s0, s0, ROWS - 1   // a label and a statement
//! ```

use std::collections::HashMap;

pub const MAX_SOURCE_BYTES: usize = 4 << 20;
pub const MAX_LINE_BYTES: usize = 1024;

/// A fault in the source.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
#[non_exhaustive]
pub struct Error {
    /// From 1.
    pub line: usize,
    pub cause: String,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statement<'a> {
    pub line: usize,
    pub mnemonic: &'a str,
    /// Split at the commas outside brackets, and trimmed.
    pub operands: Vec<&'a str>,
}

impl Statement<'_> {
    pub fn error(&self, cause: impl ToString) -> Error {
        Error { line: self.line, cause: cause.to_string() }
    }
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Source<'a> {
    /// Each one's position is its address.
    pub statements: Vec<Statement<'a>>,
    /// The values of labels and constants.
    pub symbols: HashMap<&'a str, i64>,
}

impl<'a> Source<'a> {
    /// Reads at most `max_statements`. No symbol may have a name that `is_reserved`.
    pub fn parse(
        text: &'a str,
        max_statements: usize,
        is_reserved: impl Fn(&str) -> bool,
    ) -> Result<Self, Error> {
        if text.len() > MAX_SOURCE_BYTES {
            let cause = format!("the source is longer than {MAX_SOURCE_BYTES} bytes");
            return Err(Error { line: 1, cause });
        }
        let mut source = Self::default();
        for (line, text) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
            source.read_line(line, text, &is_reserved).map_err(|cause| Error { line, cause })?;
            if source.statements.len() > max_statements {
                let cause = format!("the program is longer than {max_statements} instructions");
                return Err(Error { line, cause });
            }
        }
        Ok(source)
    }

    /// A sum or difference of symbols and numbers, which are decimal, `0x` or `0b`.
    pub fn evaluate(&self, expression: &str) -> Result<i64, String> {
        let expression = expression.trim();
        let (mut sign, mut rest) =
            expression.strip_prefix('-').map_or((1, expression), |r| (-1, r));
        let mut total = 0i64;
        loop {
            let (term, tail) = rest.split_at(rest.find(['+', '-']).unwrap_or(rest.len()));
            let sum = self.term(term.trim())?.checked_mul(sign).and_then(|t| total.checked_add(t));
            total = sum.ok_or_else(|| format!("`{expression}` is too large"))?;
            if tail.is_empty() {
                return Ok(total);
            }
            (sign, rest) = (if tail.starts_with('-') { -1 } else { 1 }, &tail[1..]);
        }
    }

    fn term(&self, term: &str) -> Result<i64, String> {
        if is_name(term) {
            return self.symbols.get(term).copied().ok_or(format!("`{term}` is not defined"));
        }
        let digits = term.replace('_', "");
        let prefixed = |(prefix, radix)| Some((digits.strip_prefix(prefix)?, radix));
        let (digits, radix) =
            [("0x", 16), ("0b", 2)].into_iter().find_map(prefixed).unwrap_or((&digits, 10));
        i64::from_str_radix(digits, radix).map_err(|_| match term {
            "" => "a number is missing".into(),
            _ => format!("`{term}` is not a number that fits 64 bits"),
        })
    }

    fn read_line(
        &mut self,
        line: usize,
        text: &'a str,
        is_reserved: &dyn Fn(&str) -> bool,
    ) -> Result<(), String> {
        if text.len() > MAX_LINE_BYTES {
            return Err(format!("it is longer than {MAX_LINE_BYTES} bytes"));
        }
        let end = [";", "#", "//"].iter().filter_map(|mark| text.find(mark)).min();
        let mut text = text[..end.unwrap_or(text.len())].trim();
        while let Some((label, rest)) = text.split_once(':').filter(|(label, _)| is_name(label)) {
            self.define(label, self.statements.len() as i64, is_reserved)?;
            text = rest.trim_start();
        }
        let (mnemonic, operands) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let operands = split_operands(operands)?;
        match (mnemonic, &operands[..]) {
            ("", _) => {}
            (".equ", &[name, value]) if is_name(name) => {
                self.define(name, self.evaluate(value)?, is_reserved)?;
            }
            (".equ", _) => return Err("the form is `.equ NAME, value`".into()),
            _ => self.statements.push(Statement { line, mnemonic, operands }),
        }
        Ok(())
    }

    fn define(
        &mut self,
        name: &'a str,
        value: i64,
        is_reserved: &dyn Fn(&str) -> bool,
    ) -> Result<(), String> {
        if is_reserved(name) {
            return Err(format!("`{name}` is reserved, and cannot name a label or a constant"));
        }
        self.symbols
            .insert(name, value)
            .map_or(Ok(()), |_| Err(format!("`{name}` is defined twice")))
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn split_operands(text: &str) -> Result<Vec<&str>, String> {
    let (mut operands, mut open, mut start) = (Vec::new(), Vec::new(), 0);
    for (position, c) in text.char_indices() {
        match c {
            '(' => open.push(')'),
            '[' => open.push(']'),
            '{' => open.push('}'),
            ')' | ']' | '}' if open.pop() != Some(c) => {
                return Err(format!("`{c}` closes nothing"));
            }
            ',' if open.is_empty() => {
                operands.push(text[start..position].trim());
                start = position + 1;
            }
            _ => {}
        }
    }
    operands.extend((!text.is_empty()).then(|| text[start..].trim()));
    open.pop().map_or(Ok(operands), |c| Err(format!("`{c}` is missing")))
}
