//! Which row belongs to which sample.

use std::collections::HashMap;

use super::{Run, whole};
use crate::error::{Parsed, quoted};
use crate::samples::folder::natural_key;

pub fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// `x.npy` for the sample `x.npy[3]`.
fn file_of(sample: &str) -> &str {
    sample.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')).map_or(sample, |(file, _)| file)
}

fn extension(name: &str) -> Option<&str> {
    let (_, extension) = file_of(name).rsplit_once('.')?;
    extension.starts_with(char::is_alphabetic).then_some(extension)
}

/// Whether `text` could be a file's name.
pub fn is_file_name(text: &str) -> bool {
    extension(text).is_some()
}

/// Whether `text` is a sample's file, and not a class such as `St.Bernard`.
pub fn is_sample_file(text: &str) -> bool {
    const KINDS: &str = "png jpg jpeg bmp gif tif tiff webp pgm ppm wav flac mp3 ogg npy npz csv tsv txt bin raw pcm dat hex mem";
    extension(text)
        .is_some_and(|found| KINDS.split(' ').any(|kind| kind.eq_ignore_ascii_case(found)))
}

/// Ever looser forms of a name. The last has no extension, and no zeros before a number.
const FORMS: [fn(&str) -> String; 3] = [str::to_owned, str::to_lowercase, |name| {
    let stem = extension(name)
        .filter(|_| name == file_of(name))
        .map_or(name, |end| &name[..name.len() - end.len() - 1]);
    stem.parse::<u64>().map_or_else(|_| stem.to_lowercase(), |number| number.to_string())
}];

/// For each row, the samples that its key names: one, or all those of a file. The closest form wins.
fn samples_of(keys: &[String], samples: &[String]) -> Vec<Vec<usize>> {
    let mut named = vec![Vec::new(); keys.len()];
    let mut taken = vec![false; samples.len()];
    for form in FORMS {
        if named.iter().all(|samples| !samples.is_empty()) {
            break;
        }
        let mut index: HashMap<String, Vec<usize>> = HashMap::new();
        for (at, sample) in samples.iter().enumerate().filter(|&(at, _)| !taken[at]) {
            index.entry(form(sample)).or_default().push(at);
            if file_of(sample) != sample {
                index.entry(form(file_of(sample))).or_default().push(at);
            }
        }
        for (key, named) in keys.iter().zip(&mut named).filter(|(_, named)| named.is_empty()) {
            // A name that fits two files names neither.
            let is_one_file = |found: &Vec<usize>| {
                found.iter().all(|&at| file_of(&samples[at]) == file_of(&samples[found[0]]))
            };
            *named = index.remove(&form(base_name(key))).filter(is_one_file).unwrap_or_default();
            named.iter().for_each(|&at| taken[at] = true);
        }
    }
    named
}

/// For messages: `"a.png" and 2 more have`.
fn subjects<'a>(mut names: impl Iterator<Item = &'a String>) -> Option<String> {
    let first = quoted(names.next()?);
    Some(match names.count() {
        0 => format!("{first} has"),
        more => format!("{first} and {more} more have"),
    })
}

impl Run<'_> {
    /// How many of `keys` name a sample.
    pub fn matches(&self, keys: &[String]) -> usize {
        let named =
            self.batch.filter(|batch| batch.is_named).map(|batch| samples_of(keys, batch.names()));
        named.iter().flatten().filter(|samples| !samples.is_empty()).count()
    }

    /// Whether every sample is a file that is called by a number.
    pub fn samples_are_numbered(&self) -> bool {
        let is_numbered = |name: &String| whole(&FORMS[2](name)).is_some();
        self.batch.is_some_and(|batch| batch.is_named && batch.names().iter().all(is_numbered))
    }

    /// For each sample, its row.
    pub fn rows_for_samples(&self, keys: &[String]) -> Parsed<Vec<usize>> {
        let mut in_order: Vec<usize> = (0..keys.len()).collect();
        let Some(batch) = self.batch else {
            in_order.sort_by_cached_key(|&row| {
                (natural_key(base_name(&keys[row])), base_name(&keys[row]))
            });
            return Ok(in_order);
        };
        let samples = batch.names();
        // The rows of an array say where its samples came from, unless they name the array itself.
        let names_array = |key: &String| match samples {
            [only] => extension(key) == extension(only),
            _ => file_of(base_name(key)) == file_of(&samples[0]) && file_of(key) != key,
        };
        if !batch.is_named && !keys.iter().any(names_array) {
            return Ok(in_order);
        }
        let (named, mut rows) = (samples_of(keys, samples), vec![None; samples.len()]);
        for (row, named) in named.iter().enumerate() {
            for &sample in named {
                if rows[sample].replace(row).is_some() {
                    return Err(format!("{} has more than one row", quoted(&samples[sample])));
                }
            }
        }
        let mut spare =
            keys.iter().zip(&named).filter(|(_, named)| named.is_empty()).map(|(key, _)| key);
        if let Some(key) =
            spare.clone().next().filter(|key| samples.iter().any(|sample| sample == base_name(key)))
        {
            return Err(format!("{} has more than one row", quoted(base_name(key))));
        }
        let bare = samples.iter().zip(&rows).filter(|(_, row)| row.is_none()).map(|(name, _)| name);
        let faults = [
            subjects(bare).map(|them| them + " no row"),
            subjects(&mut spare).map(|them| them + " no file"),
        ];
        match faults.into_iter().flatten().collect::<Vec<_>>().join(", and ") {
            faults if faults.is_empty() => Ok(rows.into_iter().flatten().collect()),
            faults => Err(format!("{faults}; give one row for each sample, and no others")),
        }
    }
}

/// The position of each of `words` among the class `names`.
pub fn classes_by_name(words: &[String], names: &[String]) -> Parsed<Vec<usize>> {
    let index = |form: fn(&str) -> String| {
        let mut index: HashMap<String, Vec<usize>> = HashMap::new();
        names
            .iter()
            .enumerate()
            .for_each(|(class, name)| index.entry(form(name)).or_default().push(class));
        (form, index)
    };
    let indices = [index(str::to_owned), index(str::to_lowercase)];
    let class = |word: &String| match indices
        .iter()
        .find_map(|(form, index)| index.get(&form(word)))
        .map(Vec::as_slice)
    {
        Some(&[class]) => Ok(class),
        Some(_) => Err(format!("{} names more than one class", quoted(word))),
        None => Err(format!("{} is not among the class names", quoted(word))),
    };
    words.iter().map(class).collect()
}
