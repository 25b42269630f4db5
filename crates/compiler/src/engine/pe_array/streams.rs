//! Weight streams. The groups run in lockstep for a whole output, not kernel by kernel, so one
//! group's heavy kernels are evened out by its light ones.

use super::commands::{Array, ENTRY_BITS, Entry, FINAL_ROW, KERNEL, MAX_GAP, StreamHeader};
use lacuna_isa::{Layout, pack};

/// A non-zero weight.
#[derive(Clone, Copy)]
pub(super) struct Weight {
    pub value: i8,
    pub plane: usize,
    pub row: usize,
    pub column: usize,
}

/// The slots of one output, whose planes start at `first_plane`: an entry for each group in turn.
/// `weights` come by falling row, then rising plane.
pub(super) fn slots(weights: &[Weight], first_plane: usize, groups: usize) -> Vec<Entry> {
    let mut streams: Vec<Vec<Entry>> = vec![vec![]; groups];
    let mut steps = vec![0; groups];
    for weight in weights {
        let (group, row) = (weight.plane % groups, weight.row as i64);
        let (stream, step) = (&mut streams[group], weight.plane / groups);
        let continues = stream.last().is_some_and(|entry| entry.row == row);
        let mut gap = step - if continues { steps[group] } else { first_plane / groups };
        while gap > MAX_GAP {
            stream.push(Entry { row, gap: MAX_GAP as i64, ..Entry::default() });
            gap -= MAX_GAP;
        }
        let (value, column) = (weight.value.into(), weight.column as i64);
        stream.push(Entry { value, row, column, gap: gap as i64 });
        steps[group] = step;
    }
    let with_final_row = |stream: &Vec<Entry>| {
        stream.len() + usize::from(stream.last().is_none_or(|entry| entry.row != 0))
    };
    let length = streams.iter().map(with_final_row).fold(1, usize::max);
    for stream in &mut streams {
        stream.resize(length, Entry::default());
        stream[length - 1].row = FINAL_ROW;
    }
    (0..length * groups).map(|index| streams[index % groups][index / groups]).collect()
}

/// The most slots of an output that has `weights` in a group, spread over `steps`.
pub(super) fn most_slots(weights: usize, steps: usize) -> usize {
    weights + KERNEL * (steps / MAX_GAP) + 1
}

/// The words for the outputs that are written together.
pub(super) fn words(array: &Array, outputs: &[Vec<Entry>], groups: usize) -> Vec<u64> {
    let mut entries = outputs.concat();
    let last_slot = (entries.len() / groups - 1) as i64;
    entries.resize(entries.len().next_multiple_of(array.weight_banks()), Entry::default());
    let body = pack(ENTRY_BITS, entries.iter().map(Layout::word));
    let header = StreamHeader { last_slot, last_word: body.len() as i64 - 1 };
    std::iter::once(header.word()).chain(body).collect()
}
