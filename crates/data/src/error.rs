use std::fmt;
use std::path::{Path, PathBuf};

/// A file that could not be read or written. Displays as `FILE: cause`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    path: PathBuf,
    cause: String,
}

pub type Result<T> = std::result::Result<T, Error>;

/// The outcome of code that sees bytes, not files. [`InFile`] adds the name.
pub(crate) type Parsed<T> = std::result::Result<T, String>;

impl Error {
    /// Refuses a file for a reason of the caller's, in this crate's form.
    pub fn new(path: impl AsRef<Path>, cause: impl Into<String>) -> Self {
        Self { path: path.as_ref().to_owned(), cause: cause.into() }
    }

    /// Says which part of the file is at fault.
    pub(crate) fn within(self, part: &str) -> Self {
        Self { cause: format!("{part}: {}", self.cause), ..self }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.path.as_os_str().is_empty() {
            write!(f, "{}: ", self.path.display())?;
        }
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

pub(crate) trait InFile<T> {
    fn in_file(self, path: &Path) -> Result<T>;
}

impl<T> InFile<T> for Parsed<T> {
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::new(path, cause))
    }
}

/// Quotes text from a file: short, and with no control character to upset a terminal.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 48;
    let shown: String = text.chars().take(SHOWN).collect();
    let more = if shown.len() < text.len() { "..." } else { "" };
    format!("{shown:?}{more}")
}
