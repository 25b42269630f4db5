//! The lines above a table's numbers: titles, an instrument's settings, names and units.

use super::{Line, analyser};
use crate::error::{Parsed, quoted};
use crate::formats::axis;
use crate::formats::fields::{self, Separator, split};
use crate::formats::numeral::{self, is_number};
use crate::formats::reading::Reading;
use crate::formats::words::Word;
use crate::options::Radix;
use crate::text::trim;

#[derive(Default)]
pub struct Heading<'a> {
    /// Every line that is skipped.
    pub titles: Vec<Line<'a>>,
    /// The line that may name the columns.
    names: Option<Line<'a>>,
    /// The names are in a comment, which may be about anything.
    pub is_comment: bool,
    units: Option<&'a str>,
    /// A logic analyser's radix for each column.
    pub radixes: Option<Line<'a>>,
    /// Known where the instrument is.
    pub separator: Option<Separator>,
    /// Leading columns that hold an instrument's settings.
    pub settings_columns: usize,
    first_row: &'a str,
}

impl<'a> Heading<'a> {
    pub fn find(text: &'a str, lines: &[Line<'a>], reading: &mut Reading) -> Parsed<Self> {
        if let Some(heading) = Self::settings_beside_samples(lines) {
            return Ok(heading);
        }
        let count = match lines.iter().position(|(_, line)| analyser::is_heading(line)) {
            Some(at) if lines.get(at + 1).is_some_and(|(_, line)| analyser::is_radix_row(line)) => {
                at + 2
            }
            Some(at) => at + 1,
            None => count_titles(lines, reading)?,
        };
        let mut heading = Self {
            titles: lines[..count].to_vec(),
            first_row: lines.get(count).map_or("", |row| row.1),
            ..Self::default()
        };
        let mut above = lines[..count].iter().rev().filter(|(_, line)| !is_rule(line)).peekable();
        heading.radixes = above.next_if(|(_, line)| analyser::is_radix_row(line)).copied();
        heading.names = above.next().copied();
        if let (Some((_, units)), Some(&names)) = (heading.names, above.peek())
            && is_units(units)
            && cells(names.1).count() >= cells(units).count()
        {
            (heading.names, heading.units) = (Some(*names), Some(units));
        }
        let line_at = |number: usize| text.lines().nth(number.checked_sub(1)?);
        match (heading.names, lines.first()) {
            // `Sample #` is a name, not the start of a comment.
            (Some((number, kept)), _) => {
                let fits = |line: &str| cells(line).count() == cells(heading.first_row).count();
                let whole = line_at(number).filter(|whole| fits(whole) && !fits(kept));
                heading.names = Some((number, whole.unwrap_or(kept)));
            }
            // `numpy.savetxt` writes its header as a comment.
            (None, Some(&(first, _))) => {
                let comment =
                    line_at(first - 1).and_then(|line| trim(line).strip_prefix(['#', '%']));
                heading.names = comment.map(|names| (first - 1, trim(names)));
                heading.is_comment = true;
            }
            _ => {}
        }
        match heading.titles[..] {
            [] => {}
            [(number, line)] => {
                reading.note(format!(
                    "Line {number}, {}, was taken as a heading.",
                    quoted(trim(line))
                ));
            }
            [(first, _), .., (last, _)] => {
                reading.note(format!("Lines {first} to {last} were taken as a heading."));
            }
        }
        Ok(heading)
    }

    /// Tektronix scopes write their settings in three columns, to the left of time and signal.
    fn settings_beside_samples(lines: &[Line]) -> Option<Self> {
        let separator = Separator::Char(',');
        let first = split(lines.first()?.1, separator);
        let fits = first.len() == 5 && first[0] == "Record Length" && is_number(&first[4]);
        fits.then(|| Self {
            names: Some((0, "setting,value,unit,Time (s),signal")),
            separator: Some(separator),
            settings_columns: 3,
            ..Self::default()
        })
    }

    pub fn names_line(&self) -> usize {
        self.names.map_or(0, |(number, _)| number)
    }

    /// Whether the names are divided as fields are, and not as the words of a title.
    pub fn is_delimited(&self) -> bool {
        self.names.is_some_and(|(_, line)| cells(line).nth(1).is_some() || line.contains('|'))
    }

    /// Whether the first row has separators for `fields` fields, empty or not.
    pub fn rows_have_room(&self, fields: usize) -> bool {
        let separators = self.first_row.matches([',', ';', '\t', '|']).count();
        let is_title = self
            .names
            .is_some_and(|(_, line)| line.contains(", ") && !self.first_row.contains(", "));
        separators + 1 >= fields && !is_title
    }

    pub fn quotes_first_field(&self) -> bool {
        self.first_row.starts_with('"')
    }

    pub fn names(&self, separator: Separator) -> Vec<String> {
        self.names.map(|(_, line)| labels(line, separator)).unwrap_or_default()
    }

    pub fn units(&self, separator: Separator) -> Vec<String> {
        self.units.map(|line| labels(line, separator)).unwrap_or_default()
    }
}

/// Between spaces, `Time (s)` is still one label.
fn labels(line: &str, separator: Separator) -> Vec<String> {
    let mut labels: Vec<String> = Vec::new();
    for field in split(line, separator).into_iter().take(crate::limits::NAMED_COLUMNS) {
        match labels.last_mut() {
            Some(last)
                if separator == Separator::Spaces
                    && field.starts_with(['(', '['])
                    && !last.starts_with(['(', '[']) =>
            {
                *last += &format!(" {field}");
            }
            _ => labels.push(field.into_owned()),
        }
    }
    labels
}

pub fn cells(line: &str) -> impl Iterator<Item = &str> + Clone {
    let line = line.trim_end_matches([',', ';', '\t', ' ']);
    line.split([',', ';', '\t']).map(|cell| trim(cell).trim_matches('"'))
}

/// The start of a very long line shows what it is.
fn tokens(line: &str) -> impl Iterator<Item = &str> + Clone {
    cells(line).flat_map(str::split_whitespace).take(4096)
}

/// A line that underlines another.
fn is_rule(line: &str) -> bool {
    trim(line).len() > 2 && line.chars().all(|c| "-=_* |:+".contains(c))
}

fn is_units(line: &str) -> bool {
    let is_bracketed = |cell: &str| cell.is_empty() || cell.starts_with(['(', '[']);
    cells(line).all(is_bracketed)
        || cells(line)
            .next()
            .is_some_and(|first| first == "Sequence" || axis::seconds_in(first).is_some())
}

/// How many lines come before the numbers.
fn count_titles(lines: &[Line], reading: &mut Reading) -> Parsed<usize> {
    let radix = reading.options.radix.filter(|&radix| radix != Radix::Decimal);
    let is_title = |at: usize| {
        let below = lines.get(at + 1).map_or("", |(_, line)| line);
        is_title(lines[at].1, at == 0) && !is_words(lines[at].1, below, radix)
    };
    // Settings such as `Record Length,1000` are skipped only if a line of names follows them.
    let is_setting = |line: &str| {
        cells(line).nth(1).is_some()
            && tokens(line).next().is_some_and(|first| is_word(first, false))
    };
    let lead = (0..lines.len()).take_while(|&at| is_title(at) || is_setting(lines[at].1)).count();
    let is_names = |at: usize| is_title(at) && !cells(lines[at].1).any(is_number);
    let names = (0..lead).rev().find(|&at| is_names(at));
    let start = names.map_or(0, |at| at + 1);
    // Under the names, a line as long as theirs is data, however many words it has.
    let is_data = |at: usize| {
        names.is_some_and(|names| {
            let width = cells(lines[names].1).count();
            width > 1 && width == cells(lines[at].1).count()
        })
    };
    let is_rigol_units = |at: usize| lines[at].1.starts_with("Sequence,");
    let is_scope_names = |at: usize| at == 0 && lines[at].1.starts_with("x-axis,");
    let skipped =
        |&at: &usize| is_rigol_units(at) || is_scope_names(at) || is_title(at) && !is_data(at);
    let count = start + (start..lines.len()).take_while(skipped).count();

    if let (Some(radix), Some(&(number, line))) = (radix, lines[..count].last())
        && tokens(line).all(|token| Word::parse(token, radix).is_some())
    {
        return Err(format!(
            "line {number}: {} could be names or {radix} values; put # before names, or 0 before a value",
            quoted(line)
        ));
    }
    Ok(count)
}

/// Whether a line of letters is hexadecimal values, as the line below it is.
fn is_words(line: &str, below: &str, radix: Option<Radix>) -> bool {
    let fits = |token: &str| Word::parse(token, radix.unwrap_or(Radix::Hexadecimal)).is_some();
    let lines_up = tokens(line).map(str::len).eq(tokens(below).map(str::len));
    tokens(line).all(|token| fits(token) && !names_a_converter(token))
        && match radix {
            Some(_) => {
                lines_up || below.is_empty() || tokens(line).any(|token| token.starts_with('0'))
            }
            // `a1,a2` above `10,20` is a header.
            None => {
                lines_up
                    && tokens(line).all(|token| token.len() > 2 || token.eq_ignore_ascii_case("ff"))
            }
        }
}

/// `adc` and `dac1` are hexadecimal by chance.
fn names_a_converter(token: &str) -> bool {
    token.get(..3).is_some_and(|start| ["adc", "dac"].contains(&start.to_lowercase().as_str()))
}

/// `alone` says that it is all there is on its line.
fn is_word(token: &str, alone: bool) -> bool {
    const MISSING: [&str; 7] = ["na", "n/a", "#n/a", "null", "none", "?", "-"];
    let is_letter = |&c: &char| c.is_alphabetic() || c == char::REPLACEMENT_CHARACTER;
    let needed =
        if token.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)) { 3 } else { 1 };
    let hexadecimal = token.len() > 1
        && !names_a_converter(token)
        && token.bytes().all(|byte| byte.is_ascii_hexdigit());
    token.chars().filter(is_letter).count() >= needed
        && !(is_number(token)
            || fields::is_cell_error(token)
            || MISSING.contains(&token.to_lowercase().as_str())
            || numeral::is_mistyped(token, alone)
            || alone && hexadecimal)
}

/// Whether a line above the numbers is words. A first row with a bad value in it must not pass for that.
fn is_title(line: &str, first: bool) -> bool {
    let alone = tokens(line).nth(1).is_none();
    let words = tokens(line).filter(|token| is_word(token, alone)).count();
    let numbers = match words {
        0 => return is_rule(line),
        _ => tokens(line)
            .filter(|token| is_number(token) || numeral::is_mistyped(token, false))
            .count(),
    };
    let starts_with_word = tokens(line).next().is_some_and(|token| is_word(token, true));
    // `Layer 3` and `Fs = 48000` are titles, but under a header `about 3` is a spoilt value.
    let titled = first || line.contains([':', '=']);
    words > numbers
        || words == numbers && starts_with_word && cells(line).nth(1).is_none() && titled
}
