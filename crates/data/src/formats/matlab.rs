//! A matrix as MATLAB and Octave display it: blocks of columns, under a common factor.

use super::numeral::{self, Mark};
use super::reading::Reading;
use crate::array::Array;
use crate::element::Number;
use crate::error::{Parsed, quoted};
use crate::limits;
use crate::text::trim;

enum Line<'a> {
    /// `1.0e-03 *`, with its exponent.
    Factor(&'a str),
    /// `Columns 9 through 16`, with its first column.
    Block(usize),
    /// `h =`, or a prompt.
    Words,
    Values(&'a str),
}

fn lines(text: &str) -> impl Iterator<Item = (usize, Line<'_>)> {
    let lines = (1..).zip(text.lines().map(trim)).filter(|(_, line)| !line.is_empty());
    lines.map(|(number, line)| {
        let words: Vec<&str> = line.trim_end_matches(':').split_whitespace().take(5).collect();
        let kind = match words[..] {
            [factor, "*"] => factor.split_once('e').and_then(|(one, exponent)| {
                (one.parse() == Ok(1.0)).then_some(Line::Factor(exponent))
            }),
            ["Column", first] | ["Columns", first, "through" | "and", _] => {
                first.parse().ok().map(Line::Block)
            }
            [_, "="] | [">>", ..] => Some(Line::Words),
            _ => None,
        };
        (number, kind.unwrap_or(Line::Values(line)))
    })
}

pub fn is_display(text: &str) -> bool {
    let first = lines(text).map(|(_, line)| line).find(|line| !matches!(line, Line::Words));
    match first {
        Some(Line::Factor(_)) => true,
        // A table of one column may be headed `Column 1`.
        Some(Line::Block(1)) => text.contains("Columns 1 "),
        _ => false,
    }
}

pub fn parse(text: &str, reading: &mut Reading) -> Parsed<Array> {
    limits::check_split_whole(text)?;
    let mut rows: Vec<Vec<Number>> = Vec::new();
    let (mut exponent, mut row, mut count) = (None, 0, 0);
    for (number, line) in lines(text) {
        match line {
            Line::Factor(found) if rows.is_empty() => exponent = Some(found),
            Line::Block(first) if first == 1 + rows.first().map_or(0, Vec::len) => row = 0,
            Line::Words => {
                // What follows a second name is another matrix.
                row = if rows.is_empty() { 0 } else { usize::MAX };
            }
            Line::Values(values) if row != usize::MAX => {
                rows.resize_with(rows.len().max(row + 1), Vec::new);
                for word in values.split_whitespace() {
                    // The factor joins the digits, so that the value is rounded only once.
                    let scaled = exponent.map_or(word.into(), |power| format!("{word}e{power}"));
                    let value = numeral::parse(&scaled, Mark::Point).ok_or_else(|| {
                        format!("line {number}: {} is not a number", quoted(word))
                    })?;
                    rows[row].push(value);
                    count += 1;
                    limits::check_values(count, limits::MEMORY_WORDS)?;
                }
                row += 1;
            }
            _ => return Err(format!("line {number} does not continue the matrix above it")),
        }
    }
    let columns = rows.first().map_or(0, Vec::len);
    if rows.iter().any(|row| row.len() != columns) {
        return Err("the rows of the displayed matrix differ in length".into());
    }
    let mut values = reading.collector();
    rows.into_iter().flatten().try_for_each(|value| values.push(value))?;
    Ok(values.finish(columns))
}
