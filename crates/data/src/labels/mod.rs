//! Label files: the names of a model's classes, or the true class of each sample.

mod json;
mod matching;
mod table;
mod text;

use std::collections::HashSet;
use std::path::Path;

use crate::array::{Array, squeezed};
use crate::error::{Error, InFile, Parsed, Result, quoted};
use crate::formats::numeral::{self, Mark};
use crate::formats::{Format, npy};
use crate::options::ArrayOptions;
use crate::read;
use crate::remarks::Remarks;
use crate::samples::Batch;
use crate::text::{CodePage, decode};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Labels {
    /// A name for each class, in the order of the model's outputs.
    Names(Vec<String>),
    /// The true class of each sample, counted from 0.
    Classes(Vec<usize>),
}

/// All that a run's label files say.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Labelling {
    /// A name for each class, in the order of the model's outputs.
    pub names: Option<Vec<String>>,
    /// The true class of each sample, counted from 0.
    pub classes: Option<Vec<usize>>,
    /// The true class of each sample, if it was given as a word.
    pub words: Option<Vec<String>>,
    pub remarks: Remarks,
}

/// Reads labels for a run of `samples` samples on a model with `classes` outputs.
///
/// Words are names, one for each class. Whole numbers are true classes, one for each sample; in
/// text, distinct numbers that count the classes instead are names. Where both readings fit, a
/// header `name` or `class` decides, and without one the file is refused.
///
/// Rows that name files are sorted as a folder is. [`read_labelling`] matches them to the samples.
pub fn read_labels(path: impl AsRef<Path>, classes: usize, samples: usize) -> Result<Labels> {
    let path = path.as_ref();
    match (Run { classes, samples, batch: None }).read(path)? {
        Found::Names(names) => Ok(Labels::Names(names)),
        Found::Classes(classes) => Ok(Labels::Classes(classes)),
        Found::Words(_, refusal) => Err(Error::new(path, refusal.unwrap_or(NUMBERS_NEEDED.into()))),
    }
}

/// Reads a file of class names, a file of true classes, or one of each, for the samples of `batch`.
///
/// Rows are matched to samples by name where both have names, and otherwise keep their order.
pub fn read_labelling(
    paths: &[impl AsRef<Path>],
    classes: usize,
    batch: &Batch,
) -> Result<Labelling> {
    let run = Run { classes, samples: batch.names().len(), batch: Some(batch) };
    let (mut labelling, mut words) = (Labelling::default(), None);
    for path in paths.iter().map(AsRef::as_ref) {
        let has_truth = labelling.classes.is_some() || words.is_some();
        match run.read(path)? {
            Found::Names(names) if labelling.names.is_none() => labelling.names = Some(names),
            Found::Classes(classes) if !has_truth => labelling.classes = Some(classes),
            Found::Words(found, refusal) if !has_truth => words = Some((path, found, refusal)),
            Found::Names(_) => {
                return Err(Error::new(
                    path,
                    "is a second file of class names; to make it true classes, start each row with its sample's file name",
                ));
            }
            _ => return Err(Error::new(path, "is a second file of true classes; give only one")),
        }
    }
    if let Some((path, words, refusal)) = words {
        labelling.classes = run.classes_of(&words, &mut labelling).in_file(path)?;
        if let Some(refusal) = refusal.filter(|_| labelling.classes.is_none()) {
            return Err(Error::new(
                path,
                refusal + ", or give a second --labels with the class names",
            ));
        }
        labelling.words = Some(words);
    }
    Ok(labelling)
}

const NUMBERS_NEEDED: &str = "to score accuracy, give each sample's class as a number";

/// What one file holds.
enum Found {
    Names(Vec<String>),
    Classes(Vec<usize>),
    /// A word for each sample. If they may be something else, with the error for when they cannot be scored.
    Words(Vec<String>, Option<String>),
}

struct Run<'a> {
    classes: usize,
    samples: usize,
    batch: Option<&'a Batch>,
}

fn whole(text: &str) -> Option<i128> {
    numeral::parse(text, Mark::Point)?.whole()
}

/// Whether the numbers count from 0 or 1, in any order.
fn counts_rows(numbers: impl Iterator<Item = Option<i128>>) -> bool {
    let mut numbers: Vec<i128> = numbers.collect::<Option<_>>().unwrap_or_default();
    numbers.sort_unstable();
    matches!(numbers.first(), Some(0 | 1)) && numbers.windows(2).all(|pair| pair[1] - pair[0] == 1)
}

/// Labels are printed, so they must not be able to move a terminal's cursor.
fn cleaned(labels: &[String]) -> Parsed<Vec<String>> {
    match labels.iter().position(String::is_empty) {
        Some(index) => Err(format!("label {index} (counting from 0) is missing")),
        None => Ok(labels.iter().map(|label| label.replace(char::is_control, " ")).collect()),
    }
}

/// Refuses a word among what are mostly numbers.
fn check_stray_word(labels: &[String]) -> Parsed<()> {
    let words: Vec<&String> = labels.iter().filter(|label| whole(label).is_none()).collect();
    match (1..labels.len().div_ceil(2)).contains(&words.len()) {
        true => Err(format!("{} is not a class number", quoted(words[0]))),
        false => Ok(()),
    }
}

impl Run<'_> {
    fn read(&self, path: &Path) -> Result<Found> {
        let options = ArrayOptions { name: "labels", ..ArrayOptions::default() };
        let (format, bytes) = read::open(path, &options)?;
        if matches!(format, Format::Text | Format::Unknown) {
            return decode(bytes, CodePage::Refuse).and_then(|text| self.text(&text)).in_file(path);
        }
        if format == Format::Npy
            && let Some(strings) = npy::parse_strings(&bytes).in_file(path)?
        {
            return self.names(&strings).in_file(path);
        }
        self.array(&read::parse_one(path, format, bytes, &options)?).in_file(path)
    }

    /// The class that each word names, if that can be known.
    fn classes_of(
        &self,
        words: &[String],
        labelling: &mut Labelling,
    ) -> Parsed<Option<Vec<usize>>> {
        const DIGITS: [&str; 10] =
            ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"];
        if let Some(names) = &labelling.names {
            return matching::classes_by_name(words, names).map(Some);
        }
        let digit = |word: &String| {
            DIGITS.iter().take(self.classes).position(|digit| word.eq_ignore_ascii_case(digit))
        };
        let digits =
            words.iter().map(digit).collect::<Option<_>>().filter(|_| self.classes <= DIGITS.len());
        labelling.remarks.warn(match digits {
            Some(_) => "The words zero, one, two, ... were taken as classes 0, 1, 2, ... If the model orders its classes otherwise, give their names with a second --labels.",
            None => "The true classes are words, and the model does not name its classes, so accuracy was not scored. Give the class names, in order, with a second --labels.",
        });
        Ok(digits)
    }

    /// Labels that belong to no named sample.
    fn unkeyed(&self, entries: &[String], header: Option<&str>) -> Parsed<Found> {
        match entries.iter().map(|entry| whole(entry)).collect::<Option<Vec<_>>>() {
            Some(numbers) if !numbers.is_empty() => self.numbers(&numbers, header),
            _ => self.names(entries),
        }
    }

    /// Rows of a sample's name and its true class.
    fn keyed(&self, keys: &[String], entries: &[String]) -> Parsed<Found> {
        let entries: Vec<String> =
            self.rows_for_samples(keys)?.into_iter().map(|row| entries[row].clone()).collect();
        if let Some(numbers) = entries.iter().map(|entry| whole(entry)).collect::<Option<Vec<_>>>()
        {
            return self.true_classes(&numbers);
        }
        check_stray_word(&entries)?;
        self.check_count(entries.len())?;
        Ok(Found::Words(cleaned(&entries)?, None))
    }

    fn numbers(&self, numbers: &[i128], header: Option<&str>) -> Parsed<Found> {
        let distinct = numbers.iter().collect::<HashSet<_>>().len() == numbers.len();
        let names = || Found::Names(numbers.iter().map(i128::to_string).collect());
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

    fn names(&self, names: &[String]) -> Parsed<Found> {
        let (names, count, classes) = (cleaned(names)?, names.len(), self.classes);
        if count != classes {
            check_stray_word(&names)?;
        }
        let repeats = names.iter().collect::<HashSet<_>>().len() < count;
        let repeated = if repeats { ", some repeated," } else { "" };
        let misfit = format!("holds {count} names{repeated} for a model with {classes} classes");
        match names.first() {
            _ if count == self.samples && (repeats || count != classes && count != classes + 1) => {
                Ok(Found::Words(names, Some(format!("{misfit}; {NUMBERS_NEEDED}"))))
            }
            // One output may be the probability of the second of two classes.
            _ if count == classes || classes == 1 && count == 2 => Ok(Found::Names(names)),
            Some(first) if count == classes + 1 => Err(format!(
                "{misfit}; if {} is not a class, delete it or put # before it",
                quoted(first)
            )),
            _ => Err(misfit),
        }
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

    fn array(&self, array: &Array) -> Parsed<Found> {
        if self.is_one_hot(array) {
            let hot = array.iter().enumerate().filter(|(_, value)| value.real() == 1.0);
            return Ok(Found::Classes(hot.map(|(index, _)| index % self.classes).collect()));
        }
        if squeezed(array.shape()).len() > 1 {
            let (found, Self { classes, samples, .. }) = (array.shape(), self);
            return Err(format!(
                "has shape {found:?}, but true classes need shape [{samples}], or [{samples}, {classes}] with a single 1 in each row"
            ));
        }
        self.check_count(array.len())?;
        let numbers = array
            .iter()
            .map(|value| value.whole().ok_or_else(|| format!("{value} is not a class number")));
        self.true_classes(&numbers.collect::<Parsed<Vec<_>>>()?)
    }

    fn check_count(&self, count: usize) -> Parsed<()> {
        match count == self.samples {
            true => Ok(()),
            false => Err(format!(
                "gives the class of {count} samples, but the input has {}",
                self.samples
            )),
        }
    }

    fn true_classes(&self, numbers: &[i128]) -> Parsed<Found> {
        self.check_count(numbers.len())?;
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
        classes.collect::<Parsed<_>>().map(Found::Classes)
    }
}
