//! One decoder for all text.

use std::path::Path;

use crate::error::{InFile, Parsed, Result};
use crate::limits;
use crate::read::read_bytes;

/// Reads UTF-8, UTF-16 or UTF-32 text. The result has no byte-order mark, and `\n` line ends.
pub fn read_text(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    decode(read_bytes(path)?, CodePage::Refuse).in_file(path)
}

/// [`read_text`] for bytes that were already read from `path`, which may be a pipe. It is for source
/// that is ASCII outside its comments, so a legacy code page is let through as U+FFFD.
pub fn decode_source(path: impl AsRef<Path>, bytes: Vec<u8>) -> Result<String> {
    decode(bytes, CodePage::Replace).in_file(path.as_ref())
}

/// What to do with bytes that are not Unicode. Nothing in a file says which code page they are in.
#[derive(Clone, Copy, PartialEq)]
pub enum CodePage {
    Refuse,
    /// For files of numbers, where such bytes can only be in headers and comments.
    Replace,
}

pub fn decode(bytes: Vec<u8>, code_page: CodePage) -> Parsed<String> {
    let is_recoded = || wide_encoding(&bytes).is_some() || str::from_utf8(&bytes).is_err();
    if bytes.len() > limits::RECODED_BYTES && is_recoded() {
        let most = limits::RECODED_BYTES >> 20;
        return Err(format!("is over the limit of {most} MiB for text that is not UTF-8"));
    }
    let mut text = match wide_encoding(&bytes) {
        Some((width, big_endian)) => decode_wide(&bytes, width, big_endian)?,
        None => match String::from_utf8(bytes) {
            Ok(text) => text,
            Err(error) if code_page == CodePage::Replace => {
                String::from_utf8_lossy(error.as_bytes()).into_owned()
            }
            Err(error) => {
                let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
                let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
                return Err(format!(
                    "line {line}: byte {:#04x} is not UTF-8; save the file as UTF-8 text",
                    rest[0]
                ));
            }
        },
    };
    // DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\x1a', '\0']).len());
    if text.contains('\0') {
        return Err("is not text: it holds zero bytes".into());
    }
    let marks = text.len() - text.trim_start_matches('\u{feff}').len();
    text.drain(..marks);
    Ok(if text.contains('\r') { unix_line_ends(text) } else { text })
}

/// Works in place, because a matrix as text can be hundreds of megabytes.
fn unix_line_ends(text: String) -> String {
    let mut bytes = text.into_bytes();
    let mut after_return = false;
    bytes.retain_mut(|byte| {
        let keep = !(after_return && *byte == b'\n');
        after_return = *byte == b'\r';
        if after_return {
            *byte = b'\n';
        }
        keep
    });
    String::from_utf8(bytes).expect("only ASCII bytes changed")
}

/// Bytes per code unit and whether they are big-endian, unless the text is UTF-8.
fn wide_encoding(bytes: &[u8]) -> Option<(usize, bool)> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => Some((4, false)),
        [0, 0, 0xfe, 0xff, ..] => Some((4, true)),
        [0xff, 0xfe, ..] => Some((2, false)),
        [0xfe, 0xff, ..] => Some((2, true)),
        _ => {
            // With no mark, UTF-16 shows in the zero halves of its digits, spaces and line ends.
            let start = &bytes[..bytes.len().min(4096)];
            let ascii = |low: usize| {
                let units = start.chunks_exact(2);
                units
                    .filter(|unit| unit[1 - low] == 0 && matches!(unit[low], 9..=13 | 32..=126))
                    .count()
            };
            let (little, big) = (ascii(0), ascii(1));
            let enough = little.max(big) > start.len() / 32;
            (enough && bytes.len().is_multiple_of(2)).then_some((2, big > little))
        }
    }
}

fn decode_wide(bytes: &[u8], width: usize, big_endian: bool) -> Parsed<String> {
    let units = bytes.chunks_exact(width).map(|unit| {
        let append = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
        if big_endian { unit.iter().fold(0, append) } else { unit.iter().rev().fold(0, append) }
    });
    let text: Option<String> = if width == 2 {
        char::decode_utf16(units.map(|unit| unit as u16)).map(|decoded| decoded.ok()).collect()
    } else {
        units.map(char::from_u32).collect()
    };
    text.filter(|_| bytes.len().is_multiple_of(width))
        .ok_or_else(|| format!("starts as UTF-{} text, but is damaged or cut short", 8 * width))
}

/// Whether a file of no known kind starts like text.
pub fn is_text(bytes: &[u8]) -> bool {
    let start = bytes[..bytes.len().min(4096)].to_vec();
    // Decoding drops trailing zeros, which would make silence look like empty text.
    let padded = start.ends_with(&[0]) && wide_encoding(&start).is_none();
    !padded
        && decode(start, CodePage::Replace).is_ok_and(|text| {
            let foreign = text.chars().filter(|&c| c == char::REPLACEMENT_CHARACTER).count();
            foreign * 8 <= text.len() && text.chars().all(|c| !c.is_control() || c.is_whitespace())
        })
}

/// A space of any kind, or one of the invisible marks that come with pasted text.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}')
}

pub fn trim(text: &str) -> &str {
    text.trim_matches(is_blank)
}
