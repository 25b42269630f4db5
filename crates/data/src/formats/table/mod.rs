//! Tables of numbers as text: CSV in its many dialects, instruments' exports, and plain lists.

mod analyser;
mod dialect;
mod encode;
mod heading;
mod layout;

pub use encode::encode;

use super::axis::Clock;
use super::fields::{self, Field, split};
use super::numeral::{self, Mark, is_number};
use super::reading::Reading;
use super::words::Word;
use crate::array::Array;
use crate::element::Number;
use crate::error::{Parsed, quoted};
use crate::limits;
use crate::options::{Purpose, Radix};
use crate::text::trim;
use heading::Heading;
use layout::{Column, Layout};

/// The rows from which the dialect is worked out. Later rows must follow it.
const SURVEYED_ROWS: usize = 1000;
const SURVEYED_BYTES: usize = 1 << 20;

/// A line, with its number.
type Line<'a> = (usize, &'a str);
type Row<'a> = (usize, Vec<Field<'a>>);

pub fn parse(text: &str, reading: &mut Reading) -> Parsed<Array> {
    if let Some(index) = text.lines().position(|line| line.len() > limits::LINE_BYTES) {
        return Err(format!(
            "line {} is over the limit of {} MiB; put one value on each line, or use .npy",
            index + 1,
            limits::LINE_BYTES >> 20
        ));
    }
    let lines = fields::lines(text).map(|(number, line)| (number, fields::uncommented(line)));
    let lines = lines.filter(|(_, line)| !trim(line).is_empty());
    let heading = Heading::find(text, &survey(lines.clone()), reading)?;
    let lines = lines.skip(heading.titles.len());
    let survey = survey(lines.clone());
    if survey.is_empty() {
        return Err(match heading.titles.last() {
            Some((number, line)) => {
                format!("holds no row of numbers; line {number} is {}", quoted(line))
            }
            None => "holds no numbers".into(),
        });
    }
    let separator = match heading.separator {
        Some(separator) => separator,
        None => dialect::separator(&survey, heading.titles.last().copied())?,
    };
    let mark = dialect::decimal_mark(&survey, separator)?;
    let rows: Vec<Row> = survey.iter().map(|&(at, line)| (at, split(line, separator))).collect();
    let layout = Layout::find(&heading, rows, separator, mark, reading)?;

    let mut values = reading.collector();
    let (mut clock, mut undefined_rows) = (Clock::default(), 0);
    // A list copied from source code wraps after a comma, and its last line may be short.
    let mut wrapped = layout.is_plain;
    let mut lines = lines.skip(layout.skipped_rows).peekable();
    while let Some((number, line)) = lines.next() {
        let row = split(line, separator);
        if layout.is_capture && layout.columns.iter().all(|column| column.is_undefined(&row)) {
            undefined_rows += 1;
            continue;
        }
        let is_last = wrapped && values.len() > 0 && lines.peek().is_none();
        let is_list = is_last
            && match reading.options.purpose {
                _ if row.len() < layout.width => true,
                Purpose::Signal => !trim(line).ends_with(','),
                purpose => purpose == Purpose::List,
            };
        if !is_list {
            layout.check_length(number, row.len())?;
        }
        let given = |column: &&Column| !is_list || column.field < row.len();
        for column in layout.columns.iter().filter(given) {
            let value = layout.value(column, &row, mark, reading);
            values.push(value.map_err(|fault| {
                format!("line {number}, column {}: {fault}", column.field + 1)
            })?)?;
        }
        if is_list {
            layout.check_length(number, row.len().max(layout.width))?;
            return Ok(values.finish(1));
        }
        let time = layout.time_field.and_then(|field| numeral::parse(row.get(field)?, mark));
        time.into_iter().for_each(|time| clock.tick(time.real()));
        wrapped &= trim(line).ends_with(',') && line.contains(", ");
    }
    if undefined_rows > 0 {
        reading.warn(format!(
            "{undefined_rows} rows with no captured value (X) were left out. If they lie between samples, the signal has gaps there."
        ));
    }
    clock.report(layout.seconds_per_unit, reading);
    Ok(values.finish(layout.columns.len()))
}

fn survey<'a>(lines: impl Iterator<Item = Line<'a>>) -> Vec<Line<'a>> {
    let mut budget = SURVEYED_BYTES;
    let within = |(_, line): &Line| {
        let within = budget > 0;
        budget = budget.saturating_sub(line.len());
        within
    };
    lines.take(SURVEYED_ROWS).take_while(within).collect()
}

impl Layout {
    fn value(
        &self,
        column: &Column,
        row: &[Field],
        mark: Mark,
        reading: &mut Reading,
    ) -> Parsed<Number> {
        let cell = |field: usize| row.get(field).map_or("", |cell| cell.as_ref());
        let joined = self
            .buses
            .get(&column.field)
            .map(|bits| bits.iter().map(|&bit| cell(bit)).collect::<String>());
        let (text, width) = (joined.as_deref().unwrap_or(cell(column.field)), column.width());
        let value = match column.radix {
            _ if text.is_empty() => return Err("the value is missing".into()),
            Radix::Decimal => match width.and_then(|_| Word::parse(text, Radix::Decimal)) {
                // A probe that is shown without its sign gets it back from a stated type.
                Some(word) if reading.stated_type().is_some() => reading.word(word, width),
                _ => reading.literal(text, mark, None).unwrap_or_else(|| Err(fault(text, reading))),
            },
            radix => reading.in_radix(text, radix, width),
        };
        value.map_err(|fault| format!("{} {fault}", quoted(text)))
    }
}

fn fault(text: &str, reading: &Reading) -> String {
    if is_number(text) {
        "has a different decimal mark from other values; use one throughout".into()
    } else if Word::parse(text, Radix::Hexadecimal).is_some() {
        format!(
            "is not a number; if the values are hexadecimal, pass {} hex",
            reading.flag("radix")
        )
    } else if !reading.origin.columns.is_empty() && !text.contains(char::is_numeric) {
        format!("is not a number; {} can leave its column out", reading.flag("columns"))
    } else {
        "is not a number".into()
    }
}
