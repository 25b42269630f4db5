//! Labels as text: lists, numbered lists and delimited rows.

use super::matching::{is_file_name, is_sample_file};
use super::{Found, Run, counts_rows, table, whole};
use crate::array::Array;
use crate::error::Parsed;
use crate::formats::fields::{self, Separator};
use crate::formats::reading::Reading;
use crate::formats::{self, source};
use crate::limits;
use crate::options::ArrayOptions;
use crate::text::trim;

/// How far down a header or title may reach.
const TITLE_LINES: usize = 4;
/// Columns beyond these are not searched for labels.
pub const MOST_COLUMNS: usize = 16;
const DELIMITERS: [char; 4] = [';', '\t', '|', ','];

/// Whether a line consists of the words that head a column of labels.
fn is_header(line: &str) -> bool {
    const WORDS: [&str; 12] = [
        "label", "labels", "class", "classes", "name", "names", "category", "id", "index",
        "display", "file", "filename",
    ];
    let mut words =
        line.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).peekable();
    words.peek().is_some() && words.all(|word| WORDS.contains(&word.to_lowercase().as_str()))
}

/// Splits `3 cat`, `3,cat` or `3: cat` into the number and the rest.
fn numbered(line: &str) -> Option<(usize, &str)> {
    const SEPARATORS: [char; 6] = [',', ';', '\t', ' ', ':', '|'];
    let (index, rest) = trim(line).split_once(SEPARATORS)?;
    Some((index.trim_matches('"').parse().ok()?, rest.trim_start_matches(SEPARATORS)))
        .filter(|(_, rest)| !rest.is_empty())
}

/// The rows without their numbers, if those count from 0 or 1 in any order.
fn in_numbered_order(lines: &[String]) -> Option<Vec<&str>> {
    let mut rows: Vec<_> = lines.iter().map(|line| numbered(line)).collect::<Option<_>>()?;
    rows.sort_unstable();
    counts_rows(rows.iter().map(|row| i128::try_from(row.0).ok()))
        .then(|| rows.into_iter().map(|(_, rest)| rest).collect())
}

/// A line as one entry: commas may be part of a name, but not at its end.
fn entry(line: &str) -> String {
    fields::unquote(trim(line).trim_end_matches([',', ';'])).replace("\"\"", "\"")
}

/// Splits `images/cat.png,3`, `cat.png cat` or `3,cat.png` in two.
fn pair(line: &str) -> Option<(String, String)> {
    let line = trim(line).trim_end_matches([',', ';']);
    let delimiter = DELIMITERS.into_iter().chain([':']).find(|&c| line.contains(c));
    let mut spaced = line.match_indices(' ').map(|(at, _)| (&line[..at], &line[at..]));
    let (left, right) = match delimiter.filter(|&c| c != ':' || !line.contains(":\\")) {
        Some(delimiter) => line.rsplit_once(delimiter)?,
        // Between spaces, only a file's name shows that `room 1` is not one class.
        None => spaced.find(|(left, right)| {
            is_sample_file(&entry(left)) || is_file_name(left) && whole(trim(right)).is_some()
        })?,
    };
    Some((entry(left), entry(right)))
}

fn cells(line: &str, separator: Separator) -> Vec<String> {
    fields::split(line, separator).into_iter().take(MOST_COLUMNS).map(String::from).collect()
}

impl Run<'_> {
    pub fn text(&self, text: &str) -> Parsed<Found> {
        limits::check_split_whole(text)?;
        if let Some(array) = self.one_hot_text(text) {
            return self.array(&array);
        }
        // Each row and field becomes a string of its own.
        let pieces = text.matches([',', ';', '\t', '|', ' ', ':', '{', '[']).count();
        if text.lines().count() > 2 * limits::SAMPLES || pieces > 8 * limits::SAMPLES {
            return Err(format!("is over the limit of {} labels", limits::SAMPLES));
        }
        if let Some(found) = self.json(text).or_else(|| self.by_column(text)) {
            return found;
        }
        let (header, lines) = self.header_and_lines(text);
        if let Some(found) = self.by_pairs(&lines) {
            return found;
        }
        // Above numbers or numbered rows, any words are a title.
        let is_words = |line: &&String| {
            let entry = entry(line);
            whole(&entry).is_none()
                && numbered(line).is_none()
                && !formats::numeral::is_mistyped(&entry, true)
        };
        let titles = lines.iter().take(TITLE_LINES).take_while(is_words).count();
        let (entries, titles): (Vec<String>, _) = match in_numbered_order(&lines[titles..]) {
            Some(rows) => (rows.into_iter().map(entry).collect(), 0),
            None => (lines.iter().map(|line| entry(line)).collect(), titles),
        };
        let is_numbers =
            entries.len() > titles && entries[titles..].iter().all(|entry| whole(entry).is_some());
        // Classes called "none", "1" and "2".
        let mixed_names = entries.len() == self.classes && entries.len() - titles != self.samples;
        let first = if is_numbers && !mixed_names { titles } else { 0 };
        self.unkeyed(&entries[first..], header.as_deref())
    }

    fn one_hot_text(&self, text: &str) -> Option<Array> {
        let options = ArrayOptions::default();
        let reading = &mut Reading::new(&options);
        let array =
            source::parse(text, reading).unwrap_or_else(|| formats::table::parse(text, reading));
        array.ok().filter(|array| self.is_one_hot(array))
    }

    /// A table whose header says which of several columns holds the labels.
    fn by_column(&self, text: &str) -> Option<Parsed<Found>> {
        let mut lines = fields::lines(text).map(|(_, line)| line);
        let (separator, header) = lines.by_ref().take(TITLE_LINES).find_map(|line| {
            let separator = Separator::Char(DELIMITERS.into_iter().find(|&c| line.contains(c))?);
            // `9,target` is a row of a numbered list.
            let is_header = |header: &Vec<String>| {
                table::is_header(header)
                    && header.iter().all(|cell| whole(cell).is_none() && !is_sample_file(cell))
            };
            Some((separator, Some(cells(line, separator)).filter(is_header)?))
        })?;
        let mut columns = vec![Vec::new(); header.len()];
        for line in lines {
            let row = cells(line, separator).into_iter().chain(std::iter::repeat(String::new()));
            columns.iter_mut().zip(row).for_each(|(column, cell)| column.push(cell));
        }
        (!columns[0].is_empty()).then(|| self.headed(&header, &columns))
    }

    /// The header in lower case, and what follows it: a line for each entry, even if they were on one.
    fn header_and_lines(&self, text: &str) -> (Option<String>, Vec<String>) {
        let text = trim(text);
        let inside = |open: char, close: char| text.strip_prefix(open)?.strip_suffix(close);
        let text = inside('[', ']').or(inside('{', '}')).unwrap_or(text);
        let mut lines: Vec<&str> = fields::lines(text).map(|(_, line)| line).collect();
        // A class may be called "label", but then the count is right without a header.
        let all_names = lines.len() == self.classes && !text.contains(|c: char| c.is_ascii_digit());
        let header =
            lines.iter().take(TITLE_LINES).position(|line| is_header(line)).filter(|_| !all_names);
        let header = header.and_then(|at| lines.drain(..=at).next_back().map(str::to_lowercase));
        if let [line] = lines[..]
            && pair(line).is_none_or(|(file, _)| !is_file_name(&file) || file.contains(DELIMITERS))
        {
            let separator = [';', '\t', ','].into_iter().find(|&c| line.contains(c));
            let otherwise = match self.classes > 1 || self.samples > 1 && numbered(line).is_some() {
                true => Separator::Spaces,
                false => Separator::None,
            };
            let entries = fields::split(line, separator.map_or(otherwise, Separator::Char));
            return (header, entries.into_iter().map(String::from).collect());
        }
        (header, lines.into_iter().map(String::from).collect())
    }

    /// Rows of two fields, under any title.
    fn by_pairs(&self, lines: &[String]) -> Option<Parsed<Found>> {
        let is_title = |line: &&String| {
            pair(line).is_none_or(|(left, right)| {
                [left, right].iter().all(|cell| {
                    whole(cell).is_none()
                        && !is_sample_file(cell)
                        && self.matches(std::slice::from_ref(cell)) == 0
                })
            })
        };
        let titles = lines.iter().take(TITLE_LINES).take_while(is_title).count();
        let rows = lines.get(titles..).filter(|rows| !rows.is_empty())?;
        // A row that has a file and no class must not turn the table into a list of names.
        let lone_file = |line: &String| {
            Some((entry(line), String::new())).filter(|(file, _)| is_sample_file(file))
        };
        let (left, right): (Vec<_>, Vec<_>) = rows
            .iter()
            .map(|line| pair(line).or_else(|| lone_file(line)))
            .collect::<Option<_>>()?;
        // Numbered rows are left to the list, whose names may have commas and whose header may decide.
        let is_list = counts_rows(left.iter().map(|cell| whole(cell)))
            && self.matches(&left) < left.len()
            && !is_sample_file(&right[0]);
        self.pairs(&left, &right).filter(|_| !is_list)
    }
}
