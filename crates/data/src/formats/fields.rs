//! Lines and fields of delimited text, for tables of numbers and for labels.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::HashMap;

use csv_core::ReadFieldResult;

use crate::error::Parsed;
use crate::text::trim;

pub type Field<'a> = Cow<'a, str>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Separator {
    Char(char),
    Spaces,
    /// The whole line is one field.
    None,
}

/// The lines that hold something, numbered from 1. Comment lines and a spreadsheet's empty rows do not.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines()).filter(|(_, line)| {
        let content = trim(line);
        let empty = content.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"'));
        // A lone `""` is how CSV writers mark a missing value in a single column.
        let marker = ["%", "sep=", "```"].iter().any(|start| content.starts_with(start));
        (!empty || content == "\"\"") && !marker && comment_start(content) != Some(0)
    })
}

/// The line up to its comment, if it has one.
pub fn uncommented(line: &str) -> &str {
    &line[..comment_start(line).unwrap_or(line.len())]
}

/// Where a `#` or `//` comment starts. A spreadsheet's `#N/A` is a missing value, not a comment.
fn comment_start(line: &str) -> Option<usize> {
    let hash = line.find('#').filter(|&at| !is_cell_error(&line[at..]));
    hash.into_iter().chain(line.find("//")).min()
}

pub fn is_cell_error(text: &str) -> bool {
    let errors = ["#N/A", "#DIV/0", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
    errors.iter().any(|error| text.starts_with(error))
}

/// Replaces each `/* */` comment with a space and its line ends.
pub fn without_block_comments(text: String) -> Parsed<String> {
    if !text.contains("/*") {
        return Ok(text);
    }
    let (mut kept, mut open) = (String::with_capacity(text.len()), None);
    for (number, mut line) in (1..).zip(text.lines()) {
        loop {
            let mark = if open.is_some() { "*/" } else { "/*" };
            let found = line
                .find(mark)
                .filter(|&at| open.is_some() || comment_start(&line[..=at]).is_none());
            if open.is_none() {
                kept.extend([
                    &line[..found.unwrap_or(line.len())],
                    if found.is_some() { " " } else { "" },
                ]);
            }
            let Some(at) = found else { break };
            (line, open) = (&line[at + 2..], open.xor(Some(number)));
        }
        kept.push('\n');
    }
    open.map_or(Ok(kept), |line| Err(format!("line {line}: the comment is never closed")))
}

/// The fields of a line, trimmed and unquoted, without empty ones at the end.
pub fn split(line: &str, separator: Separator) -> Vec<Field<'_>> {
    let plain = |field| Cow::Borrowed(unquote(field));
    let mut fields: Vec<Field> = match separator {
        Separator::None => vec![plain(line)],
        Separator::Char(delimiter) if line.contains('"') => split_quoted(line, delimiter),
        Separator::Spaces if line.contains('"') => split_quoted(&line.replace('\t', " "), ' '),
        Separator::Char(delimiter) => line.split(delimiter).map(plain).collect(),
        Separator::Spaces => {
            line.split([' ', '\t']).filter(|field| !field.is_empty()).map(plain).collect()
        }
    };
    if separator == Separator::Spaces {
        fields.retain(|field| !field.is_empty());
    }
    while fields.last().is_some_and(|field| field.is_empty()) {
        fields.pop();
    }
    fields
}

fn split_quoted(line: &str, delimiter: char) -> Vec<Field<'static>> {
    thread_local! {
        /// Building a reader takes far longer than reading a line with it.
        static READERS: RefCell<HashMap<char, csv_core::Reader>> = RefCell::default();
    }
    // CSV knows a quote only at the very start of a field, and people put a space before it.
    let line =
        line.trim_start_matches(' ').replace(&format!("{delimiter} \""), &format!("{delimiter}\""));
    READERS.with_borrow_mut(|readers| {
        let build = || csv_core::ReaderBuilder::new().delimiter(delimiter as u8).build();
        let reader = readers.entry(delimiter).or_insert_with(build);
        reader.reset();
        let (mut rest, mut field, mut length) = (line.as_bytes(), vec![0; line.len() + 1], 0);
        let mut fields = Vec::new();
        loop {
            let (outcome, read, written) = reader.read_field(rest, &mut field[length..]);
            (rest, length) = (&rest[read..], length + written);
            match outcome {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::Field { .. } => {
                    let text = String::from_utf8_lossy(&field[..std::mem::take(&mut length)]);
                    fields.push(Cow::Owned(trim(&text).to_owned()));
                }
                ReadFieldResult::OutputFull | ReadFieldResult::End => return fields,
            }
        }
    })
}

pub fn unquote(field: &str) -> &str {
    let field = trim(field);
    let inside = |quote: char| field.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).map_or(field, trim)
}
