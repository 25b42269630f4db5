//! The one channel for what a user should know besides a command's result.
//!
//! A remark goes to standard error at once. It is also kept, for the JSON document and the report.

use crate::output::note;
use std::sync::{Mutex, PoisonError};

static WARNINGS: Remarks = Remarks::new("warning: ");
static NOTES: Remarks = Remarks::new("");

struct Remarks {
    prefix: &'static str,
    made: Mutex<Vec<String>>,
}

impl Remarks {
    const fn new(prefix: &'static str) -> Self {
        Self { prefix, made: Mutex::new(Vec::new()) }
    }

    /// A file that is read twice is remarked on once.
    fn add(&self, text: String) {
        let mut made = self.made.lock().unwrap_or_else(PoisonError::into_inner);
        if !made.contains(&text) {
            note(&format!("{}{text}", self.prefix));
            made.push(text);
        }
    }

    fn all(&self) -> Vec<String> {
        self.made.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// Says that the result may not be the one that the user wants. `text` names the remedy.
pub fn warn(text: impl Into<String>) {
    WARNINGS.add(text.into());
}

/// Says how the user's data was taken.
pub fn state(text: impl Into<String>) {
    NOTES.add(text.into());
}

pub fn warnings() -> Vec<String> {
    WARNINGS.all()
}

pub fn notes() -> Vec<String> {
    NOTES.all()
}
