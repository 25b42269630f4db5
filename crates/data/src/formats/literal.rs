//! Arrays pasted from C, Python, JSON or MATLAB: `h = [1, 2; 3, 4]`, `{{1, 2}, {3, 4}}`.

use super::fields;
use super::numeral::{self, Collector, Mark};
use crate::array::Array;
use crate::error::{Parsed, quoted};
use crate::text::trim;

const OPEN: [char; 2] = ['[', '{'];
const CLOSE: [char; 2] = [']', '}'];

/// Reads `text` if its first numbers are in brackets.
pub fn parse(text: &str) -> Option<Parsed<Array>> {
    let mut lines = (1..).zip(text.lines().map(fields::uncommented));
    let mut opening = lines
        .by_ref()
        .take_while(|(_, line)| !trim(line).starts_with(|c: char| c.is_ascii_digit() || c == '-'));
    let first = opening.find_map(|(number, line)| Some((number, from_bracket(line)?)))?;
    Some(rows(std::iter::once(first).chain(lines)))
}

/// The line from its opening bracket on, after any declaration. `[dB]` is a header, not an array.
fn from_bracket(line: &str) -> Option<&str> {
    let value = trim(line.split_once('=').map_or(line, |(_, value)| value));
    let inside = value.strip_prefix(OPEN)?.trim_start_matches(['[', '{', ' ']);
    (!inside.starts_with(char::is_alphabetic)).then_some(value)
}

fn rows<'a>(lines: impl Iterator<Item = (usize, &'a str)>) -> Parsed<Array> {
    let mut values = Collector::new();
    // Brackets and semicolons end rows. Line ends do too, but only where nothing else does.
    let (mut marked, mut by_line) = (Rows::default(), Rows::default());
    let mut depth = 0usize;
    let mut continued = false;
    for (number, line) in lines {
        let is_delimiter = |c: char| "[]{};, \t".contains(c);
        for piece in line.split_inclusive(is_delimiter) {
            let field = trim(piece.trim_end_matches(is_delimiter));
            if !field.is_empty() {
                let value = numeral::parse(field, Mark::Point).filter(|_| depth > 0);
                values.push(value.ok_or_else(|| {
                    format!("line {number}: {} is not a number inside the brackets", quoted(field))
                })?)?;
            }
            depth = (depth + usize::from(piece.ends_with(OPEN)))
                .saturating_sub(usize::from(piece.ends_with(CLOSE)));
            if piece.ends_with([']', '}', ';']) {
                marked.end(values.len(), number);
            }
        }
        by_line.end(values.len(), number);
        continued |= trim(line).ends_with(',');
    }
    if depth > 0 {
        return Err("is cut short: a bracket is never closed".into());
    }
    if let Some(number) = marked.uneven {
        return Err(format!(
            "line {number}: this row's length is not the {} of the first row",
            marked.columns
        ));
    }
    let line_rows = marked.columns == values.len() && !continued && by_line.uneven.is_none();
    Ok(values.finish(if line_rows { by_line.columns } else { marked.columns }))
}

#[derive(Default)]
struct Rows {
    columns: usize,
    start: usize,
    /// The line of the first row whose length differs.
    uneven: Option<usize>,
}

impl Rows {
    /// Ends a row when `count` values have been read in all.
    fn end(&mut self, count: usize, line: usize) {
        match count - std::mem::replace(&mut self.start, count) {
            0 => {}
            length if self.columns == 0 => self.columns = length,
            length if length != self.columns => self.uneven = self.uneven.or(Some(line)),
            _ => {}
        }
    }
}
