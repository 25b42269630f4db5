//! Labels in a table: one column holds them, and another may say whose they are.

use std::collections::HashSet;

use super::matching::{is_file_name, is_sample_file};
use super::{Found, Run, counts_rows, whole};
use crate::error::Parsed;

/// The headings of a column of labels, the surest first.
const LABELS: [&[&str]; 4] = [
    &["label", "class", "category"],
    &[
        "class_id",
        "label_id",
        "classid",
        "class_index",
        "label_index",
        "class_idx",
        "category_id",
        "target",
        "y",
        "y_true",
    ],
    &[
        "true_label",
        "true_class",
        "truth",
        "ground_truth",
        "gt",
        "expected",
        "actual",
        "labels",
        "classes",
        "digit",
    ],
    NAMES,
];
const NAMES: &[&str] =
    &["name", "class_name", "display_name", "label_name", "classname", "category_name"];

fn normal(heading: &str) -> String {
    heading.to_lowercase().replace([' ', '-'], "_")
}

pub fn is_header(cells: &[String]) -> bool {
    cells.len() > 1
        && cells
            .iter()
            .any(|cell| LABELS.iter().any(|words| words.contains(&normal(cell).as_str())))
}

fn is_distinct(cells: &[String]) -> bool {
    cells.iter().collect::<HashSet<_>>().len() == cells.len()
}

fn is_numbers(cells: &[String]) -> bool {
    cells.iter().all(|cell| whole(cell).is_some())
}

fn in_order_of(numbers: &[String], entries: &[String]) -> Vec<String> {
    let mut rows: Vec<_> = numbers.iter().map(|number| whole(number)).zip(entries).collect();
    rows.sort();
    rows.into_iter().map(|(_, entry)| entry.clone()).collect()
}

impl Run<'_> {
    /// `columns` are equally long, and [`is_header`] holds for `header`.
    pub fn headed(&self, header: &[String], columns: &[Vec<String>]) -> Parsed<Found> {
        let header: Vec<String> = header.iter().map(|heading| normal(heading)).collect();
        let all = || 0..header.len();
        let headed = |words: &'static [&str]| {
            let header = &header;
            all().filter(move |&at| words.contains(&header[at].as_str()))
        };
        let is_files = |&at: &usize| columns[at].iter().all(|cell| is_sample_file(cell));
        let candidates: Vec<usize> =
            LABELS.into_iter().flat_map(headed).filter(|at| !is_files(at)).collect();
        let first = *candidates.first().ok_or("has no column headed `label` or `class`")?;
        let counts = |at: usize| counts_rows(columns[at].iter().map(|cell| whole(cell)));
        let rows = columns[first].len();

        let is_key = |&at: &usize| {
            let cells = &columns[at];
            let says_file = ["file", "path", "image", "img", "fname", "wav", "sample"]
                .iter()
                .any(|word| header[at].contains(word));
            let lists_classes = rows == self.classes
                && !is_numbers(&columns[first])
                && is_distinct(&columns[first]);
            match is_numbers(cells) {
                _ if at == first => false,
                true if candidates.contains(&at) || counts(at) && lists_classes && !says_file => {
                    false
                }
                // Numbers that count the rows are an index, unless the files are called by numbers.
                true if counts(at) => {
                    self.samples_are_numbered() && (says_file || header[at] == "id")
                }
                // Other numbers name the samples, unless they are in order and name none.
                true => {
                    let is_shuffled =
                        self.batch.is_some() && !cells.is_sorted_by_key(|cell| whole(cell));
                    (says_file || header[at] == "id") && (is_shuffled || self.matches(cells) > 0)
                }
                false
                    if says_file
                        || is_files(&at)
                        || self.matches(cells) == rows
                            && !lists_classes
                            && !NAMES.contains(&header[at].as_str()) =>
                {
                    true
                }
                false => {
                    !candidates.contains(&at) && cells.iter().all(|cell| is_file_name(cell))
                        || rows != self.classes
                            && is_distinct(cells)
                            && (header[at] == "id" || header[at] == "name")
                        || header[at] == "id" && self.matches(cells) > 0
                }
            }
        };
        let is_stems = |&at: &usize| {
            at != first
                && header[at] == "name"
                && self.matches(&columns[at]) == rows
                && !(rows == self.classes && counts(first))
        };
        let key =
            all().find(is_files).or_else(|| all().find(is_key)).or_else(|| all().find(is_stems));
        if let Some(key) = key {
            // Numbers can be scored without the class names.
            let numeric = candidates.iter().find(|&&at| at != key && is_numbers(&columns[at]));
            return self.keyed(&columns[key], &columns[*numeric.unwrap_or(&first)]);
        }
        // In `class,name` the numbers only index the names.
        let column = headed(NAMES).next().filter(|_| rows == self.classes).unwrap_or(first);
        let entries = match all().find(|&at| at != column && counts(at)) {
            Some(index) => in_order_of(&columns[index], &columns[column]),
            None => columns[column].clone(),
        };
        self.unkeyed(&entries, Some(&header[column]))
    }

    /// Two columns with no header, if what they are is evident.
    pub fn pairs(&self, left: &[String], right: &[String]) -> Option<Parsed<Found>> {
        let is_files = |cells: &[String], others: &[String]| {
            !cells.is_empty()
                && cells.iter().all(|cell| {
                    is_sample_file(cell) || is_file_name(cell) && is_numbers(&others[..1])
                })
        };
        let counts = |cells: &[String]| counts_rows(cells.iter().map(|cell| whole(cell)));
        let lists_classes = |numbers: &[String], names: &[String]| {
            names.len() == self.classes.max(2) && counts(numbers) && !is_numbers(names)
        };
        if is_files(left, right) {
            Some(self.keyed(left, right))
        } else if right.iter().all(|cell| is_sample_file(cell)) {
            Some(self.keyed(right, left))
        } else if lists_classes(left, right) {
            Some(self.names(&in_order_of(left, right)))
        } else if self.matches(left) == left.len() {
            Some(self.keyed(left, right))
        } else if lists_classes(right, left) {
            Some(self.names(&in_order_of(right, left)))
        } else if counts(left) {
            Some(self.unkeyed(&in_order_of(left, right), None))
        } else if is_numbers(right)
            && (self.matches(left) > 0 || !is_numbers(left) && left.len() == self.samples)
        {
            Some(self.keyed(left, right))
        } else {
            None
        }
    }
}
