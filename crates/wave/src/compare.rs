//! Finds the first difference between two waveform files.

use crate::file::{Error, Time, WaveFile};

/// Signals loaded at a time, which bounds the memory that a large design takes.
const BATCH: usize = 2048;

/// The earliest moment at which a signal differs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    pub time: Time,
    /// Of those that differ then, the one nearest the top of the hierarchy.
    pub signal: String,
    /// Its value in each file.
    pub values: [String; 2],
    /// How many more signals first differ at that time.
    pub others: usize,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The number of signals that both files have.
    pub shared: usize,
    /// The signals that only the first has, and only the second.
    pub only: [Vec<String>; 2],
    /// When each file ends. Values are compared until the earlier.
    pub ends: [Time; 2],
    pub first: Option<Difference>,
}

/// Compares two VCD or FST files, in any mix and any time scales. Signals are matched by path.
pub fn compare(paths: [&std::path::Path; 2]) -> Result<Comparison, Error> {
    let mut files = [WaveFile::open(paths[0])?, WaveFile::open(paths[1])?];
    let split = |side: usize| -> (Vec<String>, Vec<String>) {
        files[side].names().cloned().partition(|name| files[1 - side].has(name))
    };
    let ((mut shared, only_first), (_, only_second)) = (split(0), split(1));
    shared.sort_by_key(|name| name.matches('.').count());
    let ends = [files[0].end(), files[1].end()];

    let mut first: Option<Difference> = None;
    for batch in shared.chunks(BATCH) {
        files.iter_mut().try_for_each(|file| file.load(batch))?;
        for name in batch {
            let until = first.as_ref().map_or(ends[0].min(ends[1]), |first| first.time);
            let changes = files.each_ref().map(|file| file.changes(name));
            match (diverge(changes, until), &mut first) {
                (Some((time, _)), Some(first)) if time == first.time => first.others += 1,
                (Some((time, values)), _) => {
                    first = Some(Difference { time, signal: name.clone(), values, others: 0 });
                }
                (None, _) => {}
            }
        }
    }
    Ok(Comparison { shared: shared.len(), only: [only_first, only_second], ends, first })
}

/// Only the value that settles at each instant counts. A signal with no value yet is unknown.
fn diverge(
    changes: [impl Iterator<Item = (Time, String)>; 2],
    until: Time,
) -> Option<(Time, [String; 2])> {
    let mut changes = changes.map(Iterator::peekable);
    let mut values = [String::from("x"), String::from("x")];
    loop {
        let now = changes.iter_mut().filter_map(|side| Some(side.peek()?.0)).min()?;
        if now > until {
            return None;
        }
        for (side, value) in changes.iter_mut().zip(&mut values) {
            while let Some((_, next)) = side.next_if(|change| change.0 == now) {
                *value = next;
            }
        }
        if values[0] != values[1] {
            return Some((now, values));
        }
    }
}
