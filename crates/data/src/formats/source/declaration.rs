//! What comes before an array's bracket: whether it is one, its name, its type and its size.

use super::lexer::{Lexer, Token};
use crate::formats::numeral;
use crate::options::ValueType;

pub struct Declaration<'a> {
    /// Empty if there is none.
    pub name: &'a str,
    pub value_type: Option<ValueType>,
    /// C's sizes, if all are written as numbers.
    pub axes: Vec<usize>,
    /// A C initialiser: commas are required, and a leading zero means octal.
    pub is_c: bool,
    /// It follows `=`.
    pub is_assigned: bool,
    /// It follows words, as it might in a title.
    pub is_labelled: bool,
    /// It is the first argument of `array(` or the like.
    pub is_call: bool,
    /// It is part of a calculation, as in `0.5 * [1, 2]`.
    pub is_operand: bool,
}

/// The latest tokens since the last `;`, with their lines.
#[derive(Default)]
pub struct Statement<'a> {
    tokens: Vec<(usize, Token<'a>)>,
}

impl<'a> Statement<'a> {
    const KEPT: usize = 48;

    pub fn push(&mut self, line: usize, token: Token<'a>) {
        // In Rust, `[f32; 3]` is a type.
        let is_in_type = matches!(self.tokens[..], [.., (_, Token::Mark('[')), _]);
        if token == Token::Mark(';') && !is_in_type {
            return self.tokens.clear();
        }
        if self.tokens.len() == Self::KEPT {
            self.tokens.remove(0);
        }
        self.tokens.push((line, token));
    }

    /// Whether `token` is the first of a statement, in a language that ends them with the line.
    pub fn begins_at(&self, line: usize, token: Token) -> bool {
        token != Token::Mark('=')
            && self.tokens.last().is_none_or(|&(last_line, last)| {
                last_line < line && !matches!(last, Token::Mark('=' | '('))
            })
    }

    /// The declaration of the array that `bracket` opens, unless it opens something else.
    pub fn declaration(&self, bracket: char, inside: Lexer) -> Option<Declaration<'a>> {
        let line = inside.line();
        let tokens: Vec<Token> = self.tokens.iter().map(|&(_, token)| token).collect();
        // A bracket may start a line of its own, after `=`, `array(` or a C declarator.
        let continues = bracket == '{' || matches!(tokens.last(), Some(Token::Mark('=' | '(')));
        let line = self.tokens.last().filter(|_| continues).map_or(line, |&(line, _)| line);
        let start = self.tokens.iter().position(|&(at, _)| at == line).unwrap_or(tokens.len());
        let mark =
            tokens[start..].iter().rposition(|token| matches!(token, Token::Mark('=' | ':')));
        let mark = mark.map(|at| start + at);
        let lead = &tokens[mark.map_or(start, |at| at + 1)..];
        let is_assigned = mark.is_some_and(|at| tokens[at] == Token::Mark('='));

        let (is_call, is_operand) = match (bracket, lead) {
            ('{', _) | (_, []) | ('[', [Token::Word("&" | "vec!")]) | ('(', [Token::Word("c")]) => {
                (false, false)
            }
            (_, [Token::Word(function), Token::Mark('(')]) if makes_array(function) => {
                (true, false)
            }
            ('[', [.., Token::Word(operator)]) if operator.ends_with(['*', '/', '-', '+']) => {
                (false, true)
            }
            ('[', [.., Token::Mark('(')]) if is_assigned => (false, true),
            _ => return None,
        };
        let is_c = bracket == '{' && (is_assigned || tokens.last() == Some(&Token::Mark(']')));
        if !holds_values(bracket, inside, is_c) {
            return None;
        }
        let declarator = &tokens[..mark.unwrap_or(tokens.len())];
        let on_line = &declarator[start.min(declarator.len())..];
        Some(Declaration {
            name: name(on_line).or_else(|| name(declarator).filter(|_| is_c)).unwrap_or_default(),
            value_type: value_type(declarator).filter(|_| is_c),
            axes: axes(on_line).filter(|_| is_c).unwrap_or_default(),
            is_c,
            is_assigned,
            is_labelled: !is_assigned && !is_c && (mark.is_some() || !lead.is_empty() && !is_call),
            is_call,
            is_operand,
        })
    }
}

/// Whether `function(x)` has the values of `x`.
pub fn makes_array(function: &str) -> bool {
    let name = function.rsplit('.').next().unwrap_or(function).to_lowercase();
    ["array", "asarray", "matrix", "tensor", "constant", "double", "single"]
        .contains(&name.as_str())
}

/// `[dB]`, `(V)` and `(1+2j)` are not arrays.
fn holds_values(bracket: char, inside: Lexer, is_c: bool) -> bool {
    let mut tokens = inside.map(|(_, token)| token).take(64).skip_while(|token| match token {
        Token::Mark(mark) => "[{(".contains(*mark),
        Token::Word(word) => ["\\", "...", "'"].contains(word),
        _ => false,
    });
    match (tokens.next(), tokens.next()) {
        (Some(Token::Word(_) | Token::Conditional), _) if is_c => true,
        (Some(Token::Word("x" | "X")), Some(Token::Text(_))) => true,
        (Some(Token::Word(_)), Some(Token::Mark(':'))) => false,
        (Some(Token::Word(word)), next) => {
            let is_value = numeral::starts_as_number(word)
                || numeral::is_number(word)
                || numeral::is_mistyped(word, false)
                || ["True", "False", "true", "false"].contains(&word)
                || next == Some(Token::Mark('(')) && word.contains('.');
            is_value && (bracket != '(' || next == Some(Token::Mark(',')))
        }
        _ => false,
    }
}

/// The word before the first `[`, as in C, or else the last before any `:`.
fn name<'a>(declarator: &[Token<'a>]) -> Option<&'a str> {
    let ends = |token: &Token| matches!(token, Token::Mark('[' | ':'));
    let sized = declarator
        .iter()
        .position(ends)
        .filter(|&at| at > 0 && declarator.get(at + 1) != Some(&Token::Mark(':')));
    declarator[..sized.unwrap_or(declarator.len())].iter().rev().find_map(|token| match *token {
        Token::Word(word) | Token::Text(word) if word != "\\" => Some(word),
        _ => None,
    })
}

fn axes(declarator: &[Token]) -> Option<Vec<usize>> {
    let sizes = declarator.windows(3).filter(|bracket| bracket[0] == Token::Mark('['));
    let size = |bracket: &[Token]| match bracket[1..] {
        [Token::Word(size), Token::Mark(']')] => size.parse().ok(),
        _ => None,
    };
    sizes.map(size).collect()
}

/// The integer type that C's `tokens` name.
pub fn value_type(tokens: &[Token]) -> Option<ValueType> {
    let words = tokens.iter().filter_map(|token| match token {
        Token::Word(word) => word.rsplit('<').next().map(|word| word.trim_end_matches('>')),
        _ => None,
    });
    let is_unsigned = words.clone().any(|word| word == "unsigned");
    let of_word = |word: &str| {
        let word = word.to_lowercase();
        let bits = match word.as_str() {
            "char" | "q7_t" => 8,
            "short" | "q15_t" | "fract16" => 16,
            "int" | "long" | "q31_t" | "fract32" => 32,
            // Not `h16` or `s1`, which are names.
            _ => {
                let sized = word.trim_end_matches("_t").parse::<ValueType>().ok();
                return sized.filter(|sized| [8, 16, 32, 64].contains(&sized.bits));
            }
        };
        Some(if is_unsigned { ValueType::unsigned(bits) } else { ValueType::signed(bits) })
    };
    words.into_iter().find_map(of_word)
}
