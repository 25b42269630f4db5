//! The tokens of pasted source code: C, Python, JSON, MATLAB, Verilog and VHDL.

use crate::formats::fields::is_cell_error;
use crate::text::is_blank;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token<'a> {
    /// A name, a number or an operator. Signs and points are part of it.
    Word(&'a str),
    /// The inside of a double-quoted string, with its escapes.
    Text(&'a str),
    /// One of [`MARKS`].
    Mark(char),
    /// `#if`, `#else` or the like, which a reader of data cannot decide.
    Conditional,
}

const MARKS: &str = "[]{}(),;=:";

/// Yields each token with the number of its line. Comments and other `#` lines are skipped.
#[derive(Clone)]
pub struct Lexer<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    /// The line on which the last token ended.
    pub fn line(&self) -> usize {
        self.line
    }

    fn take_bytes(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        taken
    }

    fn take_until(&mut self, end: &str) -> &'a str {
        self.take_bytes(self.rest.find(end).map_or(self.rest.len(), |at| at + end.len()))
    }

    /// A string that is never closed ends with its line.
    fn string(&mut self) -> &'a str {
        self.take_bytes(1);
        let mut escaped = false;
        let end = self.rest.find(|c| {
            let ends = !escaped && matches!(c, '"' | '\n');
            escaped = !escaped && c == '\\';
            ends
        });
        let inside = self.take_bytes(end.unwrap_or(self.rest.len()));
        self.take_bytes(usize::from(self.rest.starts_with('"')));
        inside
    }

    fn word(&mut self) -> &'a str {
        let rest = self.rest;
        let ends = |&(at, c): &(usize, char)| match c {
            '/' => rest[at + 1..].starts_with(['/', '*']),
            _ => is_blank(c) || MARKS.contains(c) || matches!(c, '"' | '#'),
        };
        self.take_bytes(rest.char_indices().skip(1).find(ends).map_or(rest.len(), |(at, _)| at))
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = (usize, Token<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            self.take_bytes(self.rest.len() - self.rest.trim_start_matches(is_blank).len());
            let (line, first) = (self.line, self.rest.chars().next()?);
            let starts = |start: &str| self.rest.starts_with(start);
            match first {
                '/' if starts("/*") => _ = self.take_until("*/"),
                // A macro may stand for an array.
                '#' if starts("#define")
                    && self.rest.lines().next().is_some_and(|line| line.contains('{')) =>
                {
                    self.take_until("#define");
                }
                '#' if !is_cell_error(self.rest) => {
                    let directive = self.take_until("\n")[1..].split([' ', '(', '\n']).next();
                    if let Some("if" | "ifdef" | "ifndef" | "elif" | "else") = directive {
                        return Some((line, Token::Conditional));
                    }
                }
                '%' | '/' | '-' | '`' if ["%", "//", "-- ", "```"].into_iter().any(starts) => {
                    self.take_until("\n");
                }
                '"' => return Some((line, Token::Text(self.string()))),
                _ if MARKS.contains(first) => {
                    self.take_bytes(1);
                    return Some((line, Token::Mark(first)));
                }
                _ => return Some((line, Token::Word(self.word()))),
            }
        }
    }
}

impl std::fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        use crate::error::quoted;
        match self {
            Self::Word(text) | Self::Text(text) => f.write_str(&quoted(text)),
            Self::Mark(mark) => write!(f, "\"{mark}\""),
            Self::Conditional => f.write_str("a preprocessor condition"),
        }
    }
}
