//! Lines and fields of delimited text, for tables of numbers and for labels.

use crate::text::trim;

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

/// The fields of a line, trimmed and unquoted, without empty ones at the end.
pub fn split(line: &str, separator: Separator) -> Vec<&str> {
    let mut in_quotes = false;
    let pieces = line.split(|c: char| {
        in_quotes ^= c == '"';
        !in_quotes
            && match separator {
                Separator::Char(wanted) => c == wanted,
                Separator::Spaces => matches!(c, ' ' | '\t'),
                Separator::None => false,
            }
    });
    let mut fields: Vec<&str> = pieces.map(unquote).collect();
    if separator == Separator::Spaces {
        fields.retain(|field| !field.is_empty());
    }
    while fields.last() == Some(&"") {
        fields.pop();
    }
    fields
}

fn unquote(field: &str) -> &str {
    let field = trim(field);
    let inside = |quote: char| field.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).map_or(field, trim)
}
