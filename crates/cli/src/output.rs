//! What a command prints, and how it says that a check failed.

use std::fmt;
use std::io::{ErrorKind, Write};

/// An error that exits with status 1: the input was fine, and the answer is no.
#[derive(Debug)]
pub struct CheckFailed(pub String);

impl fmt::Display for CheckFailed {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for CheckFailed {}

/// Standard output, in the form that the user chose.
#[derive(Clone, Copy)]
pub struct Output {
    json: bool,
}

impl Output {
    pub fn new(json: bool) -> Self {
        Self { json }
    }

    /// Prints a command's one result. A reader that has gone away, as `head` does, is no error.
    pub fn print(self, document: serde_json::Value, text: &str) -> anyhow::Result<()> {
        let text = if self.json { &format!("{document:#}") } else { text.trim_end() };
        match writeln!(std::io::stdout(), "{text}") {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        }
    }
}

/// Lines of aligned columns. Cells that start with a digit are set to the right.
pub fn table(rows: &[Vec<String>]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let cells = |column: usize| rows.iter().filter_map(move |row| row.get(column));
    let layout: Vec<(usize, bool)> = (0..columns)
        .map(|column| {
            let mut body = cells(column).skip(1).filter(|cell| !cell.is_empty() && *cell != "-");
            let numeric = body
                .all(|cell| cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(' '));
            (cells(column).map(|cell| cell.chars().count()).max().unwrap_or(0), numeric)
        })
        .collect();
    let line = |row: &Vec<String>| {
        let padded = row.iter().zip(&layout).map(|(cell, &(width, numeric))| match numeric {
            true => format!("{cell:>width$}  "),
            false => format!("{cell:width$}  "),
        });
        padded.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
