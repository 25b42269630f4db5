//! A model written as a C array, by `xxd -i` or in a firmware project.

use super::lexer::{Lexer, Token};
use crate::error::{Parsed, quoted};
use crate::model::is_model;

/// The model in `text`, or `None` if no list of bytes there starts as one does.
pub fn model(text: &str) -> Parsed<Option<Vec<u8>>> {
    let mut tokens = Lexer::new(text);
    let mut found: Option<(&str, Vec<u8>)> = None;
    let (mut name, mut last_word, mut braced) = ("", "", false);
    loop {
        let mut ahead = tokens.clone();
        let Some((_, token)) = ahead.next() else { break };
        let (bytes, end) = list(&mut tokens);
        if is_model(&bytes) {
            check_end(name, end, braced)?;
            if let Some((first, _)) = found {
                return Err(format!(
                    "holds more than one model ({} and {}); keep one in the file",
                    quoted(first),
                    quoted(name)
                ));
            }
            found = Some((name, bytes));
        } else if bytes.is_empty() {
            tokens = ahead;
        }
        match token {
            Token::Word(word) => last_word = word,
            Token::Mark('[') => name = last_word,
            _ => {}
        }
        braced = matches!(token, Token::Mark('{' | '['));
    }
    let Some((name, bytes)) = found else { return Ok(None) };
    match declared_length(text, name) {
        Some(length) if length > bytes.len() + 1 => Err(format!(
            "is cut short: {} has {} bytes, but its length is given as {length}",
            quoted(name),
            bytes.len()
        )),
        _ => Ok(Some(bytes)),
    }
}

/// Takes bytes and strings from `tokens`, and shows the token that is neither.
fn list<'a>(tokens: &mut Lexer<'a>) -> (Vec<u8>, Option<(usize, Token<'a>)>) {
    let (mut bytes, mut after_value) = (Vec::new(), false);
    loop {
        let mut ahead = tokens.clone();
        let next = ahead.next();
        let taken = match next {
            Some((_, Token::Mark(','))) => std::mem::take(&mut after_value),
            Some((_, Token::Word(word))) if !after_value => {
                after_value = true;
                byte(word).map(|byte| bytes.push(byte)).is_some()
            }
            Some((_, Token::Text(text))) => unescape(text).map(|text| bytes.extend(text)).is_some(),
            _ => false,
        };
        if !taken {
            return (bytes, next);
        }
        *tokens = ahead;
    }
}

fn check_end(name: &str, end: Option<(usize, Token)>, braced: bool) -> Parsed<()> {
    match end {
        None if braced => Err(format!("is cut short: {} is never closed", quoted(name))),
        None | Some((_, Token::Mark('}' | ']' | ')' | ';'))) => Ok(()),
        Some((line, token)) => Err(format!(
            "line {line}: the model's array has {token} where a byte and a comma belong"
        )),
    }
}

/// An integer or character constant of C, signed or not.
fn byte(word: &str) -> Option<u8> {
    if let Some(character) = word.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        return <[u8; 1]>::try_from(unescape(character)?).ok().map(|[byte]| byte);
    }
    let digits = word.strip_prefix('-').unwrap_or(word).trim_end_matches(['u', 'U']);
    let magnitude = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => u8::from_str_radix(&digits[2..], 16),
        [b'0', ..] => u8::from_str_radix(digits, 8),
        _ => digits.parse(),
    };
    let magnitude = magnitude.ok()?;
    match word.starts_with('-') {
        true => (magnitude <= 128).then(|| magnitude.wrapping_neg()),
        false => Some(magnitude),
    }
}

fn unescape(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut rest = text;
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let (radix, digits, most) = match escape.strip_prefix('x') {
            Some(digits) => (16, digits, 2),
            None => (8, escape, 3),
        };
        let length = digits.chars().take(most).take_while(|c| c.is_digit(radix)).count();
        if length > 0 {
            bytes.push(u8::from_str_radix(&digits[..length], radix).ok()?);
            rest = &digits[length..];
        } else {
            let at = "abfnrtv\\\"'?".find(escape.chars().next()?)?;
            bytes.push(b"\x07\x08\x0c\n\r\t\x0b\\\"'?"[at]);
            rest = &escape[1..];
        }
    }
    bytes.extend(rest.bytes());
    Some(bytes)
}

/// The value of `NAME_len`, which `xxd -i` writes after the array.
fn declared_length(text: &str, name: &str) -> Option<usize> {
    let wanted = format!("{name}_len");
    let mut after = Lexer::new(text).skip_while(|&(_, token)| token != Token::Word(&wanted));
    match (after.nth(1)?.1, after.next()?.1) {
        (Token::Mark('='), Token::Word(length)) => length.parse().ok(),
        _ => None,
    }
}
