//! Label files: the names of a model's classes, or the true class of each sample.

use std::collections::HashSet;
use std::path::Path;

use crate::array::{Array, squeezed};
use crate::error::{InFile, Parsed, Result, quoted};
use crate::formats::fields::{self, Separator};
use crate::formats::numeral::{self, Mark};
use crate::formats::{Format, npy, table};
use crate::limits;
use crate::read::{self, ReadOptions};
use crate::samples::folder::natural_key;
use crate::text::{self, CodePage};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Labels {
    /// A name for each class, in the order of the model's outputs.
    Names(Vec<String>),
    /// The true class of each sample, counted from 0.
    Classes(Vec<usize>),
}

/// Reads labels for a run of `samples` samples on a model with `classes` outputs.
///
/// Words are names, one for each class. Whole numbers are true classes, one for each sample; in
/// text, distinct numbers that count the classes instead are names. Where both readings fit, a
/// header `name` or `class` decides, and without one the file is refused.
pub fn read_labels(path: impl AsRef<Path>, classes: usize, samples: usize) -> Result<Labels> {
    let path = path.as_ref();
    let run = Run { classes, samples };
    let (format, bytes) = read::open(path)?;
    if matches!(format, Format::Text | Format::Unknown) {
        return text::decode(bytes, CodePage::Refuse)
            .and_then(|text| run.text(&text))
            .in_file(path);
    }
    if format == Format::Npy
        && let Some(strings) = npy::parse_strings(&bytes).in_file(path)?
    {
        return run.names(strings).in_file(path);
    }
    run.array(&read::parse_one(path, format, bytes, &ReadOptions::default())?).in_file(path)
}

/// How far down a header or title may reach.
const TITLE_LINES: usize = 4;

struct Run {
    classes: usize,
    samples: usize,
}

fn whole(text: &str) -> Option<i128> {
    numeral::parse(text, Mark::Point)?.whole()
}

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
    let (index, rest) = text::trim(line).split_once(SEPARATORS)?;
    Some((index.trim_matches('"').parse().ok()?, rest.trim_start_matches(SEPARATORS)))
        .filter(|(_, rest)| !rest.is_empty())
}

/// The rows without their numbers, if those count from 0 or 1 in any order.
fn in_numbered_order<'a>(lines: &[&'a str]) -> Option<Vec<&'a str>> {
    let mut rows: Vec<_> = lines.iter().map(|line| numbered(line)).collect::<Option<_>>()?;
    rows.sort_unstable();
    counts_rows(rows.iter().map(|row| i128::try_from(row.0).ok()))
        .then(|| rows.into_iter().map(|(_, rest)| rest).collect())
}

/// Splits `images/cat.png,3` into `cat.png` and the class.
fn file_row(line: &str) -> Option<(String, i128)> {
    let (path, class) =
        text::trim(line).trim_end_matches([',', ';']).rsplit_once([',', ';', '\t', ' '])?;
    let file = base_name(&entry(path)).to_owned();
    is_file_name(&file).then_some((file, whole(&entry(class))?))
}

fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

fn is_file_name(text: &str) -> bool {
    text.rsplit_once('.').is_some_and(|(_, extension)| extension.starts_with(char::is_alphabetic))
}

/// Whether the numbers count from 0 or 1, in any order.
fn counts_rows(numbers: impl Iterator<Item = Option<i128>>) -> bool {
    let mut numbers: Vec<i128> = numbers.collect::<Option<_>>().unwrap_or_default();
    numbers.sort_unstable();
    matches!(numbers.first(), Some(0 | 1)) && numbers.windows(2).all(|pair| pair[1] - pair[0] == 1)
}

/// A line as one entry: commas may be part of a name, but not at its end.
fn entry(line: &str) -> String {
    let fields = fields::split(text::trim(line).trim_end_matches([',', ';']), Separator::None);
    fields.concat().replace("\"\"", "\"")
}

impl Run {
    fn text(&self, text: &str) -> Parsed<Labels> {
        limits::check_split_whole(text)?;
        if let Some(array) = table::parse(text).ok().filter(|array| self.is_one_hot(array)) {
            return self.array(&array);
        }
        if let Some(labels) = self.by_column(text) {
            return labels;
        }
        let (header, lines) = self.header_and_lines(text);
        if let Some(labels) = self.by_file_name(&lines) {
            return labels;
        }
        // Above numbers or numbered rows, any words are a title.
        let is_words = |line: &&&str| whole(&entry(line)).is_none() && numbered(line).is_none();
        let titles = lines.iter().take(TITLE_LINES).take_while(is_words).count();
        let (lines, titles) = match in_numbered_order(&lines[titles..]) {
            Some(rows) => (rows, 0),
            None => (lines, titles),
        };
        let entries: Vec<String> = lines.into_iter().map(entry).collect();
        let numbers: Option<Vec<i128>> =
            entries[titles..].iter().map(|entry| whole(entry)).collect();
        // Classes called "none", "1" and "2".
        let mixed_names =
            titles > 0 && entries.len() == self.classes && entries.len() - titles != self.samples;
        match numbers.filter(|numbers| !numbers.is_empty() && !mixed_names) {
            Some(numbers) => self.numbers(&numbers, header.as_deref()),
            None => self.names(entries),
        }
    }

    /// A table whose header says which of several columns holds the labels.
    fn by_column(&self, text: &str) -> Option<Parsed<Labels>> {
        let mut lines = fields::lines(text).map(|(_, line)| line);
        let (separator, header, column) = lines.by_ref().take(TITLE_LINES).find_map(|line| {
            let separator =
                Separator::Char([';', '\t', '|', ','].into_iter().find(|&c| line.contains(c))?);
            let header: Vec<String> =
                fields::split(line, separator).iter().map(|name| name.to_lowercase()).collect();
            let position =
                |names: &[&str]| header.iter().position(|name| names.contains(&name.as_str()));
            let column = position(&["label", "class", "category"])
                .or_else(|| position(&["name", "class_name", "display_name"]))?;
            (header.len() > 1).then_some((separator, header, column))
        })?;
        let rows: Vec<Vec<&str>> = lines.map(|line| fields::split(line, separator)).collect();
        let cells = |column: usize| {
            rows.iter().map(move |row| row.get(column).copied().unwrap_or_default())
        };
        if rows.is_empty() {
            return None;
        }
        // In `class,name` the numbers only index the names.
        let named = header
            .iter()
            .position(|name| name == "name")
            .filter(|&at| rows.len() == self.classes && !cells(at).any(is_file_name));
        let column = named.unwrap_or(column);
        let mut order: Vec<usize> = (0..rows.len()).collect();
        let orders_rows = |&key: &usize| {
            key != column && (cells(key).all(is_file_name) || counts_rows(cells(key).map(whole)))
        };
        if let Some(key) = (0..header.len()).find(orders_rows) {
            let keys: Vec<&str> = cells(key).map(base_name).collect();
            order.sort_by_cached_key(|&row| (natural_key(keys[row]), keys[row]));
        }
        let entries: Vec<&str> = cells(column).collect();
        let entries: Vec<String> = order.into_iter().map(|row| entry(entries[row])).collect();
        Some(match entries.iter().map(|entry| whole(entry)).collect::<Option<Vec<_>>>() {
            Some(numbers) => self.numbers(&numbers, Some(&header[column])),
            None => self.names(entries),
        })
    }

    /// The header in lower case, and what follows it: a line for each entry, even if they were on one.
    fn header_and_lines<'a>(&self, text: &'a str) -> (Option<String>, Vec<&'a str>) {
        let text = text::trim(text);
        let text = text.strip_prefix('[').and_then(|list| list.strip_suffix(']')).unwrap_or(text);
        let mut lines: Vec<&str> = fields::lines(text).map(|(_, line)| line).collect();
        // A class may be called "label", but then the count is right without a header.
        let all_names = lines.len() == self.classes && !text.contains(|c: char| c.is_ascii_digit());
        let header =
            lines.iter().take(TITLE_LINES).position(|line| is_header(line)).filter(|_| !all_names);
        let header = header.and_then(|at| lines.drain(..=at).next_back().map(str::to_lowercase));
        if let [line] = lines[..]
            && file_row(line).is_none()
        {
            let separator = [';', '\t', ','].into_iter().find(|&c| line.contains(c));
            let otherwise = if self.classes > 1 || self.samples > 1 && numbered(line).is_some() {
                Separator::Spaces
            } else {
                Separator::None
            };
            lines = fields::split(line, separator.map_or(otherwise, Separator::Char));
        }
        (header, lines)
    }

    /// Rows of `file name, class`, put in the order in which a folder is read.
    fn by_file_name(&self, lines: &[&str]) -> Option<Parsed<Labels>> {
        let titles =
            lines.iter().take(TITLE_LINES).take_while(|line| file_row(line).is_none()).count();
        let mut rows: Vec<_> =
            lines[titles..].iter().map(|line| file_row(line)).collect::<Option<_>>()?;
        rows.sort_by_cached_key(|(file, _)| (natural_key(file), file.clone()));
        let classes: Vec<i128> = rows.into_iter().map(|(_, class)| class).collect();
        (!classes.is_empty()).then(|| self.true_classes(&classes))
    }

    fn numbers(&self, numbers: &[i128], header: Option<&str>) -> Parsed<Labels> {
        let distinct = numbers.iter().collect::<HashSet<_>>().len() == numbers.len();
        let names = || Labels::Names(numbers.iter().map(i128::to_string).collect());
        let could_be_names = distinct && numbers.len() == self.classes && self.classes > 1;
        match (self.true_classes(numbers), header) {
            (classes, _) if !could_be_names => classes,
            (_, Some(header)) if header.contains("name") => Ok(names()),
            (Ok(classes), Some(_)) => Ok(classes),
            (Ok(_), None) => Err(format!(
                "its {} numbers could name the classes or give each sample's true class; add a first line `name` or `class`",
                numbers.len()
            )),
            (Err(cause), _) if numbers.len() == self.samples => {
                Err(cause + "; if these are class names, add a first line `name`")
            }
            (Err(_), _) => Ok(names()),
        }
    }

    fn names(&self, names: Vec<String>) -> Parsed<Labels> {
        // Names are printed, so they must not be able to move a terminal's cursor.
        let names: Vec<String> =
            names.iter().map(|name| name.replace(char::is_control, " ")).collect();
        let (count, classes) = (names.len(), self.classes);
        if let Some(index) = names.iter().position(String::is_empty) {
            return Err(format!("label {index} (counting from 0) is missing"));
        }
        let words: Vec<&String> = names.iter().filter(|name| whole(name).is_none()).collect();
        if count != classes && (1..count.div_ceil(2)).contains(&words.len()) {
            return Err(format!("{} is not a class number", quoted(words[0])));
        }
        let repeats = names.iter().collect::<HashSet<_>>().len() < count;
        let hint = match names.first() {
            _ if count == self.samples && (repeats || count != classes && count != classes + 1) => {
                "; to score accuracy, give each sample's class as a number".into()
            }
            // One output may be the probability of the second of two classes.
            _ if count == classes || classes == 1 && count == 2 => return Ok(Labels::Names(names)),
            Some(first) if count == classes + 1 => {
                format!("; if {} is not a class, delete it or put # before it", quoted(first))
            }
            _ => String::new(),
        };
        let repeated = if repeats { ", some repeated," } else { "" };
        Err(format!("holds {count} names{repeated} for a model with {classes} classes{hint}"))
    }

    fn is_one_hot(&self, array: &Array) -> bool {
        let row_sum = |row: usize| {
            (0..self.classes).map(|class| array.get(row * self.classes + class).real()).sum::<f64>()
        };
        self.classes > 1
            && array.shape() == [self.samples, self.classes]
            && array.iter().all(|value| matches!(value.whole(), Some(0 | 1)))
            && (0..self.samples).all(|row| row_sum(row) == 1.0)
    }

    fn array(&self, array: &Array) -> Parsed<Labels> {
        if self.is_one_hot(array) {
            let hot = array.iter().enumerate().filter(|(_, value)| value.real() == 1.0);
            return Ok(Labels::Classes(hot.map(|(index, _)| index % self.classes).collect()));
        }
        if squeezed(array.shape()).len() > 1 {
            let (found, Self { classes, samples }) = (array.shape(), self);
            return Err(format!(
                "has shape {found:?}, but true classes need shape [{samples}], or [{samples}, {classes}] with a single 1 in each row"
            ));
        }
        let numbers = array
            .iter()
            .map(|value| value.whole().ok_or_else(|| format!("{value} is not a class number")));
        self.true_classes(&numbers.collect::<Parsed<Vec<_>>>()?)
    }

    fn true_classes(&self, numbers: &[i128]) -> Parsed<Labels> {
        if numbers.len() != self.samples {
            return Err(format!(
                "gives the class of {} samples, but the input has {}",
                numbers.len(),
                self.samples
            ));
        }
        let count = self.classes.max(2);
        let classes = numbers.iter().enumerate().map(|(sample, &number)| {
            let class = usize::try_from(number).ok().filter(|&class| class < count);
            class.ok_or_else(|| {
                format!(
                    "sample {sample} has class {number}, but the model's classes run from 0 to {}",
                    count - 1
                )
            })
        });
        classes.collect::<Parsed<_>>().map(Labels::Classes)
    }
}
