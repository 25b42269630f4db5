//! The text that Verilog's `$readmemh` and `$readmemb` read.

use super::Memory;
use crate::array::Array;
use crate::error::{Parsed, quoted};
use crate::formats::fields;
use crate::formats::numeral::{self, Mark};
use crate::formats::reading::Reading;
use crate::formats::words::Word;
use crate::limits;
use crate::options::{Purpose, Radix};
use crate::text::{is_blank, trim};

pub const EXTENSIONS: [&str; 6] = ["hex", "mem", "vmem", "memh", "memb", "mif"];

/// `text` has no block comments.
fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    fields::lines(text).flat_map(|(number, line)| {
        let pieces = fields::uncommented(line).split(|c| is_blank(c) || c == ',');
        pieces.filter(|piece| !piece.is_empty()).map(move |piece| (number, piece))
    })
}

pub fn has_addresses(text: &str) -> bool {
    fields::lines(text).take(1000).any(|(_, line)| {
        let address = trim(line).strip_prefix('@').and_then(|rest| rest.split(is_blank).next());
        address.is_some_and(|digits| Word::parse(digits, Radix::Hexadecimal).is_some())
    })
}

/// Whether the values are decimal whatever the file is called: some have a sign or a point.
pub fn is_decimal(text: &str) -> bool {
    let is_decimal = |token: &str| {
        numeral::parse(token, Mark::Point).is_some()
            && (token.contains('.') || !token.contains(char::is_alphabetic))
    };
    tokens(text).all(|(_, token)| is_decimal(token))
        && tokens(text).any(|(_, token)| token.contains(['-', '.']))
}

pub fn parse(text: &str, extension: &str, reading: &mut Reading) -> Parsed<Array> {
    limits::check_split_whole(text)?;
    match tokens(text).next() {
        None => return Err("holds no numbers".into()),
        Some((_, first)) if first.starts_with(':') => {
            return Err("is Intel HEX, not text for $readmemh; make raw bytes of it with \
                        `objcopy -I ihex -O binary`, or export the memory as .mif"
                .into());
        }
        Some(_) => {}
    }
    let radix = match reading.stated_radix() {
        Some(radix) => radix,
        // Xilinx's .mif files hold nothing but binary words.
        None if ["memb", "mif"].contains(&extension) => Radix::Binary,
        None => hexadecimal_unless_binary(text, reading)?,
    };
    let (mut memory, mut address) = (Memory::default(), 0);
    for (line, token) in tokens(text) {
        let bad = |fault: String| format!("line {line}: {} {fault}", quoted(token));
        if let Some(digits) = token.strip_prefix('@') {
            let parsed = Word::parse(digits, Radix::Hexadecimal);
            address = parsed.ok_or_else(|| bad("is not an address".into()))?.bits;
            continue;
        }
        let value = reading.in_radix(token, radix, None).map_err(bad)?;
        memory.set(address, value).map_err(|fault| format!("line {line}: {fault}"))?;
        address += 1;
    }
    // To `$readmemh` a line end is a space. Only a matrix has no other way to show its rows.
    let columns = match reading.options.purpose {
        Purpose::Matrix => row_length(text).filter(|&n| memory.words.len().is_multiple_of(n)),
        _ => None,
    };
    memory.finish(columns.unwrap_or(1), reading)
}

/// Refuses words of 0 and 1 alone that are too long to have been written in hexadecimal.
fn hexadecimal_unless_binary(text: &str, reading: &mut Reading) -> Parsed<Radix> {
    let width = reading.word_type(None).map_or(16, |value_type| value_type.bits) as usize;
    let mut words = tokens(text).filter(|(_, token)| !token.starts_with('@'));
    let binary = words.clone().all(|(_, word)| Word::parse(word, Radix::Binary).is_some());
    let long = |word: &str| word.len() > width.div_ceil(4).max(4) && !word.starts_with("0x");
    match words.find(|(_, word)| binary && long(word)) {
        Some((line, word)) => Err(format!(
            "line {line}: {} looks binary, as for $readmemb; pass {1} bin, or {1} hex",
            quoted(word),
            reading.flag("radix")
        )),
        None => Ok(Radix::Hexadecimal),
    }
}

/// The words on each line, if all lines have as many.
fn row_length(text: &str) -> Option<usize> {
    let count = |line| tokens(line).filter(|(_, token)| !token.starts_with('@')).count();
    let mut counts = text.lines().map(count).filter(|&count| count > 0);
    let first = counts.next()?;
    counts.all(|count| count == first).then_some(first)
}
