//! A folder of samples.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::error::{Error, Result};
use crate::formats::extension;
use crate::limits;

/// The files directly inside `folder`, in natural order, without hidden ones.
pub fn list(folder: &Path, skipped: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let failed = |error: io::Error| Error::new(folder, format!("cannot be read: {error}"));
    let is_skipped = |path: &Path| {
        let same = |other: &PathBuf| {
            other.file_name() == path.file_name()
                && other.canonicalize().ok() == path.canonicalize().ok()
        };
        is_companion(path) || skipped.iter().any(same)
    };
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(failed)? {
        let path = entry.map_err(failed)?.path();
        let name = file_name(&path).to_lowercase();
        let hidden = name.starts_with('.') || ["thumbs.db", "desktop.ini"].contains(&name.as_str());
        // A broken link is kept, to be reported. A pipe would never end.
        if !hidden && !is_skipped(&path) && (path.is_file() || !path.exists()) {
            files.push(path);
        }
        if files.len() > limits::SAMPLES {
            return Err(Error::new(
                folder,
                format!("is over the limit of {} files", limits::SAMPLES),
            ));
        }
    }
    if files.is_empty() {
        return Err(Error::new(
            folder,
            "holds no sample files (folders inside it are not searched)",
        ));
    }
    files.sort_by_cached_key(|path| (natural_key(&file_name(path)), path.clone()));
    Ok(files)
}

/// The notes and labels that are often kept beside samples.
fn is_companion(path: &Path) -> bool {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    ["readme", "license", "labels"].contains(&stem.as_str())
        || ["md", "json"].contains(&extension(path).as_str())
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Sorts `img2` before `img10`, ignoring case: runs of text, each with the number after it.
pub fn natural_key(name: &str) -> Vec<(String, usize, String)> {
    let mut key = Vec::new();
    let mut rest = name;
    while !rest.is_empty() {
        let (text, tail) =
            rest.split_at(rest.find(|c: char| c.is_ascii_digit()).unwrap_or(rest.len()));
        rest = tail.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = tail[..tail.len() - rest.len()].trim_start_matches('0');
        key.push((text.to_lowercase(), digits.len(), digits.to_owned()));
    }
    key
}
