//! What a command prints, and how it says that a check failed.

use crate::remarks;
use serde_json::Value;
use std::fmt;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

/// A longer cell pushes the rest of its own row along.
const WIDEST_COLUMN: usize = 72;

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

    /// Prints a command's one result. An object gains `warnings`, and `notes` if there are any.
    pub fn print(self, mut document: Value, text: &str) -> anyhow::Result<()> {
        if let Some(fields) = document.as_object_mut() {
            fields.insert("warnings".into(), Value::Array(Vec::new()));
        }
        self.print_stored(document, text)
    }

    /// Prints a document that was also written to a file, and equals it unless there are remarks.
    /// A reader that has gone away, as `head` does, is no error.
    pub fn print_stored(self, mut document: Value, text: &str) -> anyhow::Result<()> {
        for (key, remarks) in [("warnings", remarks::warnings()), ("notes", remarks::notes())] {
            if let Some(fields) = document.as_object_mut().filter(|_| !remarks.is_empty()) {
                fields.insert(key.into(), remarks.into());
            }
        }
        let text =
            if self.json { format!("{document:#}") } else { printable_lines(text.trim_end()) };
        match writeln!(std::io::stdout(), "{text}") {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        }
    }
}

/// Refuses to write over a file that the command reads.
pub fn check_unread<'a>(
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    sources: impl IntoIterator<Item = &'a PathBuf>,
) -> anyhow::Result<()> {
    let sources: Vec<_> = sources.into_iter().filter_map(|path| path.canonicalize().ok()).collect();
    for path in outputs.into_iter().filter(|path| path.is_file()) {
        anyhow::ensure!(
            !path.canonicalize().is_ok_and(|path| sources.contains(&path)),
            "{}: is read by this run; write to another file",
            path.display()
        );
    }
    Ok(())
}

/// Prints to standard error, which may be closed or full.
pub fn note(text: &str) {
    for line in printable_lines(text).lines() {
        let _ = writeln!(std::io::stderr(), "{}", shortened(line));
    }
}

/// Drops the middle of a line that quotes a great deal of some file.
fn shortened(line: &str) -> String {
    const KEPT: usize = 400;
    match (line.char_indices().nth(KEPT), line.char_indices().nth_back(KEPT)) {
        (Some((head, _)), Some((tail, _))) if head < tail => {
            format!("{} ... {}", &line[..head], &line[tail..])
        }
        _ => line.into(),
    }
}

/// `text` with control characters spelt out, so that a name from a file cannot command a terminal
/// or reorder the text around it.
pub fn printable(text: &str) -> String {
    let spell = |c: char| {
        let reorders = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders { c.escape_default().to_string() } else { c.to_string() }
    };
    text.chars().map(spell).collect()
}

/// [`printable`], keeping line ends and tabs.
fn printable_lines(text: &str) -> String {
    let line = |line: &str| line.split('\t').map(printable).collect::<Vec<_>>().join("\t");
    text.split('\n').map(line).collect::<Vec<_>>().join("\n")
}

/// A [`table`] under a row of headings.
pub fn headed_table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let header = header.iter().map(|&heading| heading.into()).collect();
    table(&std::iter::once(header).chain(rows).collect::<Vec<_>>())
}

/// Lines of aligned columns. Cells that start with a digit are set to the right.
pub fn table(rows: &[Vec<String>]) -> String {
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let cells = |column: usize| rows.iter().filter_map(move |row| row.get(column));
    let layout: Vec<(usize, bool)> = (0..columns)
        .map(|column| {
            let mut body = cells(column).skip(1).filter(|cell| !cell.is_empty() && *cell != "-");
            let numeric = body
                .all(|cell| cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(' '));
            let widest = cells(column).map(|cell| cell.chars().count()).max().unwrap_or(0);
            (widest.min(WIDEST_COLUMN), numeric)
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
