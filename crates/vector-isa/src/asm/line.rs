//! The parts of one line: labels, a mnemonic, operands and a comment.

pub const MAX_BYTES: usize = 1024;
pub const MAX_NAME_BYTES: usize = 64;

pub struct Line<'a> {
    pub labels: Vec<&'a str>,
    /// In lower case, and empty if the line has none.
    pub mnemonic: String,
    pub operands: &'a str,
}

impl<'a> Line<'a> {
    pub fn split(text: &'a str) -> Result<Self, String> {
        if text.len() > MAX_BYTES {
            return Err(format!("it is longer than {MAX_BYTES} bytes"));
        }
        let end = [";", "#", "//"].iter().filter_map(|mark| text.find(mark)).min();
        // Pasted text and joined files bring invisible marks.
        let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a');
        let mut text = text[..end.unwrap_or(text.len())].trim_matches(is_blank);
        let mut labels = Vec::new();
        while let Some((label, rest)) = text.split_once(':').filter(|(l, _)| is_name(l.trim_end()))
        {
            labels.push(label.trim_end());
            text = rest.trim_start();
        }
        let (mnemonic, operands) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        if mnemonic.ends_with(':') {
            return Err(format!("`{mnemonic}` is not a label; {NAME_RULE}"));
        }
        Ok(Self { labels, mnemonic: mnemonic.to_ascii_lowercase(), operands: operands.trim() })
    }
}

pub const NAME_RULE: &str = "a name has up to 64 of A-Z, a-z, 0-9 and _, and no digit first";

pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.len() <= MAX_NAME_BYTES
        && text.chars().all(is_in_word)
}

pub fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// All of `text`, as whole words and the single characters between them.
pub fn words(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let word = text.find(|c| !is_in_word(c)).unwrap_or(text.len());
        let (first, rest) = text.split_at(word.max(text.chars().next()?.len_utf8()));
        text = rest;
        Some(first)
    })
}

/// Splits at the commas outside brackets, and trims.
pub fn split_operands(text: &str) -> Result<Vec<&str>, String> {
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
    if let Some(c) = open.pop() {
        return Err(format!("`{c}` is missing"));
    }
    operands.extend((!text.is_empty()).then(|| text[start..].trim()));
    match operands.iter().position(|operand| operand.is_empty()) {
        Some(gap) => Err(format!("operand {} is missing (`#` starts a comment)", gap + 1)),
        None => Ok(operands),
    }
}
