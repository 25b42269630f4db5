//! The values between an array's brackets.

use std::borrow::Cow;

use super::declaration::{self, Declaration};
use super::lexer::{Lexer, Token};
use crate::array::Array;
use crate::element::Number;
use crate::error::{Parsed, quoted};
use crate::formats::numeral::{self, Collector, Mark};
use crate::formats::reading::Reading;
use crate::formats::words::{self, Word};
use crate::limits;
use crate::options::{Purpose, Radix, ValueType};

/// NumPy wraps a long row before this column.
const NUMPY_LINE: usize = 75;
/// The values from which a radix is doubted.
const SURVEYED: usize = 1000;

fn peek<'a>(tokens: &Lexer<'a>) -> Option<Token<'a>> {
    tokens.clone().next().map(|(_, token)| token)
}

/// Steps to the next row, if another bracket follows the last one: `{1, 2},` `{3, 4}`.
fn continues(tokens: &mut Lexer) -> bool {
    let mut ahead = tokens.clone();
    if let Some(Token::Mark(',' | ';')) = peek(&ahead) {
        ahead.next();
    }
    let continues = matches!(peek(&ahead), Some(Token::Mark('[' | '{')));
    if continues {
        *tokens = ahead;
    }
    continues
}

/// Steps over brackets until `depth` more have closed than opened, and counts the words.
fn close(tokens: &mut Lexer, mut depth: usize) -> usize {
    let mut words = 0;
    for (_, token) in tokens {
        match token {
            Token::Mark('[' | '{' | '(') => depth += 1,
            Token::Mark(']' | '}' | ')') if depth <= 1 => break,
            Token::Mark(']' | '}' | ')') => depth -= 1,
            Token::Word(_) => words += 1,
            _ => {}
        }
    }
    words
}

/// Steps over an array, and roughly counts its values.
pub fn skip(tokens: &mut Lexer, declaration: &Declaration) -> usize {
    let mut words = close(tokens, 0);
    while continues(tokens) {
        words += close(tokens, 0);
    }
    if declaration.is_call {
        close(tokens, 1);
    }
    words
}

struct Body<'a, 'b, 'c> {
    tokens: Lexer<'a>,
    declaration: &'b Declaration<'a>,
    reading: &'b mut Reading<'c>,
    radix: Option<Radix>,
    /// From the declaration, or from the latest cast.
    value_type: Option<ValueType>,
    values: Collector,
    survey: Vec<(usize, &'a str)>,
    /// Brackets and semicolons end rows. Line ends do too, but only where nothing else does.
    marked: Rows,
    by_line: Rows,
    wraps_after_commas: bool,
    /// A line that ends in `...`.
    ellipsis: Option<usize>,
}

pub fn parse<'a>(
    tokens: Lexer<'a>,
    declaration: &Declaration<'a>,
    text: &str,
    reading: &mut Reading,
) -> Parsed<Array> {
    let mut body = Body {
        tokens,
        declaration,
        radix: reading.stated_radix(),
        value_type: declaration.value_type,
        values: reading.collector(),
        reading,
        survey: Vec::new(),
        marked: Rows::default(),
        by_line: Rows::default(),
        wraps_after_commas: false,
        ellipsis: None,
    };
    body.read()?;
    let is_transposed = body.ending()?;
    let columns = body.columns(text)?;
    let array = body.values.finish(columns);
    if is_transposed && array.shape().len() > 1 {
        return Err("the matrix is transposed, and code is not run; paste the final values".into());
    }
    Ok(array)
}

impl<'a> Body<'a, '_, '_> {
    fn read(&mut self) -> Parsed<()> {
        // For each open bracket, the number of values before it.
        let mut open: Vec<usize> = Vec::new();
        let mut last = (0, Token::Mark(';'));
        while let Some((line, token)) = self.tokens.next() {
            let count = self.values.len();
            if line > last.0 {
                self.by_line.end(count, last.0);
                self.wraps_after_commas |= last.1 == Token::Mark(',');
            }
            let follows_value = matches!(last.1, Token::Word(_));
            match token {
                Token::Word("\\" | "'") => continue,
                Token::Word("...") => self.continuation(line)?,
                Token::Mark('(') if self.cast() => {}
                Token::Word(word) if self.is_wrapper(word) => {}
                Token::Mark('[' | '{' | '(') if open.len() < limits::AXES => open.push(count),
                Token::Mark(bracket @ (']' | '}' | ')')) => {
                    // Parentheses round one value do not make a row of it.
                    if open.pop().is_some_and(|before| bracket != ')' || count > before + 1) {
                        self.marked.end(count, line);
                    }
                    if open.is_empty() && !continues(&mut self.tokens) {
                        self.by_line.end(count, line);
                        return Ok(());
                    }
                }
                Token::Mark(';') => self.marked.end(count, line),
                Token::Mark(',') if matches!(last.1, Token::Mark(',' | '[' | '{' | '(')) => {
                    return Err(format!("line {line}: a value is missing before a comma"));
                }
                Token::Mark(',') => {}
                Token::Word(_) if follows_value && self.declaration.is_c => {
                    return Err(format!(
                        "line {line}: {token} follows a value with no comma; expressions are not worked out"
                    ));
                }
                Token::Word(word) => {
                    let value = self.value(line, word);
                    self.values
                        .push(value.map_err(|fault| format!("line {line}: {token} {fault}"))?)?;
                }
                _ => {
                    return Err(format!(
                        "line {line}: {token} is not a number inside the brackets"
                    ));
                }
            }
            last = (line, token);
        }
        Err("is cut short: a bracket is never closed".into())
    }

    /// MATLAB continues a line with `...`. NumPy prints it for the values that it leaves out.
    fn continuation(&mut self, line: usize) -> Parsed<()> {
        let ends_line = self.tokens.clone().next().is_some_and(|(next, _)| next > line);
        self.ellipsis = Some(line);
        if ends_line && self.declaration.is_assigned { Ok(()) } else { Err(abbreviated(line)) }
    }

    /// Steps over `int16_t)`, if that follows an opening parenthesis.
    fn cast(&mut self) -> bool {
        let is_name = |token: &Token| matches!(token, Token::Word(word) if word.starts_with(char::is_alphabetic));
        let mut ahead = self.tokens.clone().map(|(_, token)| token);
        let names: Vec<Token> = ahead.clone().take(3).take_while(is_name).collect();
        let is_cast = self.declaration.is_c
            && !names.is_empty()
            && ahead.nth(names.len()) == Some(Token::Mark(')'))
            && matches!(ahead.next(), Some(Token::Word(_) | Token::Mark('(')));
        if is_cast {
            self.value_type = declaration::value_type(&names).or(self.declaration.value_type);
            self.tokens.nth(names.len());
        }
        is_cast
    }

    /// NumPy prints the items of a list as `np.float64(0.25)`.
    fn is_wrapper(&self, word: &str) -> bool {
        let is_type =
            word.strip_prefix("np.").is_some_and(|name| name.parse::<ValueType>().is_ok());
        (is_type || word.starts_with(char::is_alphabetic) && declaration::makes_array(word))
            && peek(&self.tokens) == Some(Token::Mark('('))
    }

    fn value(&mut self, line: usize, word: &'a str) -> Parsed<Number> {
        if let ("x" | "X", Some(Token::Text(digits))) = (word, peek(&self.tokens)) {
            self.tokens.next();
            return self.reading.in_radix(
                digits,
                Radix::Hexadecimal,
                Some(4 * digits.len() as u32),
            );
        }
        if let Some(radix) = self.radix.filter(|&radix| radix != Radix::Decimal) {
            return self.reading.in_radix(word, radix, None);
        }
        if let Some(complex) = self.spaced_complex(word) {
            return Ok(complex);
        }
        let text = bare(word);
        let digits = text.trim_start_matches(['-', '+']);
        let is_padded = digits.len() > 1
            && digits.starts_with('0')
            && digits.bytes().all(|byte| byte.is_ascii_digit());
        if is_padded && self.declaration.is_c && self.radix.is_none() {
            return self.octal(&text, digits);
        }
        if self.survey.len() < SURVEYED {
            self.survey.push((line, word));
        }
        let value = self.reading.literal(&text, Mark::Point, self.value_type);
        value.unwrap_or_else(|| Err("is not a number inside the brackets".into()))
    }

    /// C reads `010` as 8, which whoever padded the number may not have meant.
    fn octal(&mut self, text: &str, digits: &str) -> Parsed<Number> {
        match Word::parse(digits, Radix::Octal) {
            Some(word) if word.bits < 8 => Ok(Number::Integer(text.parse().unwrap_or(0))),
            _ => Err(format!(
                "has a leading zero, which makes it octal in C; remove the zero, or pass {}",
                self.reading.flag("radix")
            )),
        }
    }

    /// NumPy pads `1.  +2.j` with spaces, and MATLAB shows `1 + 2i`.
    fn spaced_complex(&mut self, real: &str) -> Option<Number> {
        let mut ahead = self.tokens.clone();
        let imaginary: Cow<str> = match ahead.next()?.1 {
            Token::Word(sign @ ("+" | "-")) => match ahead.next()?.1 {
                Token::Word(part) if part.ends_with(['i', 'j']) => format!("{sign}{part}").into(),
                _ => return None,
            },
            Token::Word(part) if part.starts_with(['+', '-']) && part.ends_with('j') => part.into(),
            _ => return None,
        };
        let complex = numeral::parse(&format!("{real}{imaginary}"), Mark::Point)?;
        self.tokens = ahead;
        Some(complex)
    }

    /// Refuses a calculation with the array, and says whether it is transposed.
    fn ending(&mut self) -> Parsed<bool> {
        if self.declaration.is_call {
            close(&mut self.tokens, 1);
        }
        let line = self.tokens.line();
        let after = self.tokens.next().filter(|&(at, _)| at == line).map(|(_, token)| token);
        let is_transposed = matches!(after, Some(Token::Word("'" | ".'" | ".T")));
        let after = if is_transposed {
            self.tokens.next().filter(|next| next.0 == line).map(|next| next.1)
        } else {
            after
        };
        let computes = matches!(after, Some(Token::Word(word))
            if !word.starts_with(char::is_alphabetic) && word != "\\");
        if computes || self.declaration.is_operand {
            return Err(format!(
                "line {line}: the array is part of an expression, and code is not run; paste the final values alone"
            ));
        }
        Ok(is_transposed)
    }

    /// The length of a row.
    fn columns(&mut self, text: &str) -> Parsed<usize> {
        let count = self.values.len();
        if let Some(line) = self.marked.uneven {
            return Err(format!(
                "line {line}: this row's length is not the {} of the first row",
                self.marked.columns
            ));
        }
        // NumPy keeps three values on each side of its `...`.
        if let Some(line) = self.ellipsis.filter(|_| self.marked.columns == 6)
            && !text.contains(';')
        {
            return Err(abbreviated(line));
        }
        if self.radix.is_none() {
            words::check_decimal(self.survey.iter().copied(), self.reading)?;
        }
        let axes = &self.declaration.axes;
        let declared = axes.iter().fold(1usize, |count, &axis| count.saturating_mul(axis));
        if !axes.is_empty() && declared != count {
            self.reading.warn(format!(
                "{} is declared with {declared} values, but lists {count}; only those were read. Check that it was pasted whole.",
                quoted(self.declaration.name)
            ));
        }
        Ok(match axes[..] {
            _ if self.marked.columns != count => self.marked.columns,
            [_, .., last] if declared == count => last,
            _ if self.lines_are_rows(text) => self.by_line.columns,
            _ => count,
        })
    }

    /// Tells MATLAB's row on each line from one long row that NumPy has wrapped.
    fn lines_are_rows(&self, text: &str) -> bool {
        let first = text.lines().nth(self.by_line.first_line.saturating_sub(1)).unwrap_or_default();
        let (length, columns) = (first.trim_end().len(), self.by_line.columns.max(1));
        let is_full = length <= NUMPY_LINE && length + length / columns + 2 >= NUMPY_LINE;
        let is_printed = is_full && first.starts_with('[');
        self.by_line.uneven.is_none()
            && self.reading.options.purpose != Purpose::List
            && !(self.wraps_after_commas || self.ellipsis.is_some() || is_printed)
    }
}

fn abbreviated(line: usize) -> String {
    format!(
        "line {line}: \"...\" stands for values that were not printed; save the array with \
         numpy.save, or print it after numpy.set_printoptions(threshold=sys.maxsize)"
    )
}

/// A literal without its type suffix or its digit separators.
fn bare(word: &str) -> Cow<'_, str> {
    let is_hexadecimal = word.contains(['x', 'X', '\'']);
    let suffixes = if is_hexadecimal { "uUlL" } else { "uUlLfF" };
    match word {
        "True" | "true" => "1".into(),
        "False" | "false" => "0".into(),
        _ if !numeral::starts_as_number(word) || word.ends_with("nf") => word.into(),
        // `10f` is no C constant, but may be hexadecimal.
        _ if word.ends_with(['f', 'F']) && !word.contains(['.', 'e', 'E']) => word.into(),
        _ if word.contains('_') => word.replace('_', "").into(),
        _ => word.trim_end_matches(|c| suffixes.contains(c)).into(),
    }
}

#[derive(Default)]
struct Rows {
    columns: usize,
    start: usize,
    first_line: usize,
    /// The line of the first row whose length differs.
    uneven: Option<usize>,
}

impl Rows {
    /// Ends a row when `count` values have been read in all.
    fn end(&mut self, count: usize, line: usize) {
        match count - std::mem::replace(&mut self.start, count) {
            0 => {}
            length if self.columns == 0 => (self.columns, self.first_line) = (length, line),
            length if length != self.columns => self.uneven = self.uneven.or(Some(line)),
            _ => {}
        }
    }
}
