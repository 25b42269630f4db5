//! Sizes refused before anything is allocated for them.

use crate::error::Parsed;

/// For a file, and for everything that one archive unpacks to.
pub const FILE_BYTES: u64 = 1 << 30;
/// For an array, and for all the samples of a run.
pub const ELEMENTS: usize = 1 << 27;
/// For a line of a table, and for a whole file of labels or `.coe` statements: each is split in one piece.
pub const LINE_BYTES: usize = 1 << 26;
/// For UTF-16, UTF-32 and legacy text, which grows as it is decoded.
pub const RECODED_BYTES: usize = 1 << 28;
/// For a memory file, whose addresses could otherwise ask for any size, and for a displayed matrix.
pub const MEMORY_WORDS: usize = 1 << 22;
pub const NAMED_COLUMNS: usize = 1 << 20;
pub const AXES: usize = 32;
pub const ARCHIVE_ENTRIES: usize = 1 << 16;
pub const SAMPLES: usize = 1 << 20;
#[cfg(feature = "images")]
pub const IMAGE_PIXELS: u64 = 1 << 27;
#[cfg(feature = "images")]
pub const IMAGE_SIDE: u32 = 1 << 15;

pub fn element_count(shape: &[usize]) -> Parsed<usize> {
    if shape.len() > AXES {
        return Err(format!("has {} axes; the limit is {AXES}", shape.len()));
    }
    // An empty axis must not hide an absurd one, which a caller might loop over.
    let bound = shape.iter().fold(1usize, |count, &axis| count.saturating_mul(axis.max(1)));
    if bound > ELEMENTS {
        return Err(format!("shape {shape:?} is over the limit of {ELEMENTS} values"));
    }
    Ok(shape.iter().product())
}

pub fn check_values(count: usize, most: usize) -> Parsed<()> {
    let most = most.min(ELEMENTS);
    if count > most {
        return Err(format!("is over the limit of {most} values; split it"));
    }
    Ok(())
}

pub fn check_split_whole(text: &str) -> Parsed<()> {
    if text.len() > LINE_BYTES {
        return Err(format!(
            "is over the limit of {} MiB for this format; use .npy",
            LINE_BYTES >> 20
        ));
    }
    Ok(())
}
