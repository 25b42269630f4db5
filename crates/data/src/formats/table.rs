//! Tables of numbers as text: CSV in its many dialects, and plain lists.

use std::fmt::Write;

use super::fields::{self, Separator, split};
use super::numeral::{self, Collector, Mark, is_number};
use crate::array::Array;
use crate::element::{Element, Number};
use crate::error::{Parsed, quoted};
use crate::limits;
use crate::text::trim;

/// The rows from which the dialect is worked out. Later rows must follow it.
const SURVEYED_ROWS: usize = 1000;
const SURVEYED_BYTES: usize = 1 << 20;

type Line<'a> = (usize, &'a str);

pub fn parse(text: &str) -> Parsed<Array> {
    if let Some(index) = text.lines().position(|line| line.len() > limits::LINE_BYTES) {
        return Err(format!(
            "line {} is over the limit of {} MiB; put one value on each line, or use .npy",
            index + 1,
            limits::LINE_BYTES >> 20
        ));
    }
    let lines = fields::lines(text).map(|(number, line)| (number, fields::uncommented(line)));
    let lines = lines.filter(|(_, line)| !trim(line).is_empty());
    let titles: Vec<Line> = lines
        .clone()
        .take(SURVEYED_ROWS)
        .enumerate()
        .take_while(|(index, (_, line))| is_title(line, *index == 0))
        .map(|(_, title)| title)
        .collect();
    let rows = lines.skip(titles.len());
    let mut budget = SURVEYED_BYTES;
    let survey: Vec<Line> = (rows.clone().take(SURVEYED_ROWS))
        .take_while(|(_, line)| {
            let within = budget > 0;
            budget = budget.saturating_sub(line.len());
            within
        })
        .collect();
    if survey.is_empty() {
        return Err(match titles.last() {
            Some((number, line)) => {
                format!("holds no row of numbers; line {number} is {}", quoted(line))
            }
            None => "holds no numbers".into(),
        });
    }
    let header = titles.last().copied();
    let separator = separator(&survey, header)?;
    let mark = decimal_mark(&survey, separator)?;
    let layout = Layout::find(&survey, header, separator)?;

    let mut values = Collector::new();
    let (mut columns, mut wrapped) = (0, true);
    let mut rows = rows.skip(layout.skipped_rows).peekable();
    while let Some((number, line)) = rows.next() {
        let row = split(line, separator);
        let row = row.get(layout.skipped_columns..).unwrap_or_default();
        if row.is_empty() {
            return Err(not_a_number(number, 1, ""));
        }
        for (column, field) in (1 + layout.skipped_columns..).zip(row) {
            values.push(
                numeral::parse(field, mark).ok_or_else(|| not_a_number(number, column, field))?,
            )?;
        }
        if columns == 0 {
            columns = row.len();
        } else if row.len() != columns {
            // A list copied from source code wraps after a comma, and its last line is short.
            if wrapped && rows.peek().is_none() && row.len() < columns {
                return Ok(values.finish(1));
            }
            return Err(format!(
                "line {number} has {} values, but the rows above it have {columns}",
                row.len()
            ));
        }
        wrapped &= trim(line).ends_with(',') && line.contains(", ");
    }
    Ok(values.finish(columns))
}

fn not_a_number(line: usize, column: usize, field: &str) -> String {
    let fault = match field {
        "" => "the value is missing".into(),
        _ if is_number(field) => format!(
            "{} has a different decimal mark from other values; use one throughout",
            quoted(field)
        ),
        _ => format!("{} is not a number", quoted(field)),
    };
    format!("line {line}, column {column}: {fault}")
}

/// Whether a line above the numbers is words. A first row with a bad value in it must not pass for that.
fn is_title(line: &str, first: bool) -> bool {
    const MISSING: [&str; 7] = ["na", "n/a", "#n/a", "null", "none", "?", "-"];
    let cells: Vec<&str> =
        line.split([',', ';', '\t']).map(|cell| trim(cell).trim_matches('"')).collect();
    let is_word = |token: &str| {
        let hexadecimal = token.len() > 1 && token.bytes().all(|byte| byte.is_ascii_hexdigit());
        let value = is_number(token)
            || token.starts_with('#')
            || MISSING.contains(&token.to_lowercase().as_str());
        let letters = token
            .chars()
            .filter(|&c| c.is_alphabetic() || c == char::REPLACEMENT_CHARACTER)
            .count();
        let needed = if token.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)) {
            3
        } else {
            1
        };
        letters >= needed && !(value || hexadecimal && cells.len() == 1)
    };
    let (mut words, mut numbers) = (0, 0);
    for token in cells.iter().flat_map(|cell| cell.split_whitespace()) {
        words += usize::from(is_word(token));
        numbers += usize::from(is_number(token));
    }
    let starts_with_word = cells[0].split_whitespace().next().is_some_and(is_word);
    let underline = trim(line).len() > 2 && line.chars().all(|c| "-=_* ".contains(c));
    // `Layer 3` and `Fs = 48000` are titles, but under a header `about 3` is a spoilt value.
    let titled = first || line.contains([':', '=']);
    underline
        || words > numbers
        || words == numbers && starts_with_word && cells.len() == 1 && titled
}

fn separator(rows: &[Line], header: Option<Line>) -> Parsed<Separator> {
    let divides =
        |c: char| rows.iter().any(|(_, line)| split(trim(line), Separator::Char(c)).len() > 1);
    let all_numbers =
        |separator| rows.iter().all(|(_, line)| split(line, separator).into_iter().all(is_number));
    let ends_with = |c: char| rows.iter().any(|(_, line)| trim(line).ends_with(c));
    if divides(';')
        || ends_with(';')
            && !rows
                .iter()
                .any(|(_, line)| line.contains(", ") || line.contains('.') && line.contains(','))
    {
        return Ok(Separator::Char(';'));
    }
    if divides('|') {
        return Ok(Separator::Char('|'));
    }
    let padded_commas =
        rows.iter().any(|(_, line)| [", ", ",\t", " ,"].iter().any(|padded| line.contains(padded)));
    if divides('\t') && !padded_commas {
        // Tabs that line columns up come in runs, or mixed with spaces.
        let aligned = !all_numbers(Separator::Char('\t')) && all_numbers(Separator::Spaces);
        return Ok(if aligned { Separator::Spaces } else { Separator::Char('\t') });
    }
    if padded_commas || ends_with(',') {
        return Ok(Separator::Char(','));
    }
    if !divides(',') || divides(' ') && all_numbers(Separator::Spaces) {
        return Ok(Separator::Spaces);
    }
    Ok(if is_decimal_comma_column(rows, header)? { Separator::None } else { Separator::Char(',') })
}

/// Tells `0,5` the number from `0,5` the two columns.
fn is_decimal_comma_column(rows: &[Line], header: Option<Line>) -> Parsed<bool> {
    if !rows
        .iter()
        .all(|(_, line)| !line.contains('.') && numeral::parse(trim(line), Mark::Comma).is_some())
    {
        return Ok(false);
    }
    let pairs: Vec<_> = rows.iter().filter_map(|(_, line)| trim(line).split_once(',')).collect();
    let odd_as_columns = |&(whole, fraction): &(&str, &str)| {
        let negative_zero = numeral::parse(whole, Mark::Point) == Some(Number::Real(-0.0));
        negative_zero || fraction.len() > 1 && fraction.starts_with('0')
    };
    let header_columns = header.map(|(_, line)| split(line, Separator::Char(',')).len());
    if header_columns == Some(2) {
        return Ok(false);
    }
    if pairs.iter().any(odd_as_columns) {
        return Ok(true);
    }
    let one_word_header = header.is_some_and(|(_, line)| !trim(line).contains([' ', ',']));
    if pairs.len() < rows.len()
        || one_word_header
        || pairs.len() > 1 && pairs.iter().all(|(whole, _)| *whole == "0")
    {
        let (number, line) = rows.iter().find(|(_, line)| line.contains(',')).unwrap_or(&rows[0]);
        return Err(format!(
            "line {number}: {} could be one number with a decimal comma, or two numbers; \
             write a decimal point, or put a space after each separating comma",
            quoted(line)
        ));
    }
    Ok(false)
}

fn decimal_mark(rows: &[Line], separator: Separator) -> Parsed<Mark> {
    let mut doubtful = None;
    for &(number, line) in rows {
        for field in split(line, separator).into_iter().filter(|field| field.contains(['.', ','])) {
            match (numeral::parse(field, Mark::Point), numeral::parse(field, Mark::Comma)) {
                (Some(_), None) => return Ok(Mark::Point),
                (None, Some(_)) => return Ok(Mark::Comma),
                // `1.234` or `1,234`. Semicolons separate fields where commas mark decimals.
                (Some(_), Some(_))
                    if field.contains(',') != (separator == Separator::Char(';')) =>
                {
                    doubtful.get_or_insert((number, field));
                }
                _ => {}
            }
        }
    }
    if let Some((number, field)) = doubtful {
        return Err(format!(
            "line {number}: {} could have a decimal mark or a thousands separator; \
             remove the separators, or give decimals a fourth digit",
            quoted(field)
        ));
    }
    let commas =
        separator == Separator::Char(';') && rows.iter().any(|(_, line)| line.contains(','));
    Ok(if commas { Mark::Comma } else { Mark::Point })
}

/// The row and column numbering that data-frame libraries write around a table.
struct Layout {
    skipped_rows: usize,
    skipped_columns: usize,
}

impl Layout {
    fn find(rows: &[Line], header: Option<Line>, separator: Separator) -> Parsed<Self> {
        let counts = |fields: &[&str], from: usize| {
            (from..).zip(fields).all(|(index, field)| field.parse() == Ok(index))
        };
        let first = split(rows[0].1, separator);
        let corner = first.len() > 1 && first[0].is_empty() && counts(&first[1..], 0);
        let skipped_rows = usize::from(corner && rows.len() > 1);
        let leading: Vec<&str> = rows[skipped_rows..]
            .iter()
            .map(|(_, line)| split(line, separator).first().copied().unwrap_or_default())
            .collect();
        let names = header
            .map(|(_, line)| split(line, separator))
            .filter(|names| names.len() == first.len() && names.len() > 1);
        let index_column =
            names.is_some_and(|names| ["", "index"].contains(&names[0].to_lowercase().as_str()));
        if (corner || index_column) && (counts(&leading, 0) || counts(&leading, 1)) {
            return Ok(Self { skipped_rows, skipped_columns: 1 });
        }
        let reals_below = rows.get(1).is_some_and(|(_, line)| {
            split(line, separator).iter().all(|field| field.contains(['.', ',']))
        });
        if header.is_none() && first.len() > 2 && counts(&first, 0) && reals_below {
            return Err(format!(
                "line {}: 0, 1, 2, ... could be column numbers or values; delete the line, or write its first value as 0.0",
                rows[0].0
            ));
        }
        Ok(Self {
            skipped_rows: 0,
            skipped_columns: usize::from(leading.iter().all(|field| field.is_empty())),
        })
    }
}

/// A row for each index of the first axis. A complex value takes two columns.
pub fn encode(array: &Array, separator: char) -> Vec<u8> {
    let columns: usize = array.shape().iter().skip(1).product();
    let mut text = String::new();
    if columns == 1 && array.element().is_complex() {
        text = format!("re{separator}im\n");
    }
    // Two whole numbers and a bare comma can look like one number with a decimal comma.
    let padded = separator == ','
        && columns == 2
        && array.iter().step_by(2).take(SURVEYED_ROWS).all(|value| value == Number::Integer(0));
    for (index, value) in (1..).zip(array.iter()) {
        match value {
            Number::Complex(re, im) => write!(text, "{re:?}{separator}{im:?}"),
            Number::Real(real) if array.element() == Element::F32 => {
                write!(text, "{:?}", real as f32)
            }
            _ => write!(text, "{value}"),
        }
        .expect("a string accepts any text");
        match index % columns {
            0 => text.push('\n'),
            _ if padded => text.push_str(", "),
            _ => text.push(separator),
        }
    }
    text.into_bytes()
}
