//! Quartus memory initialisation files: `WIDTH = 16; ... CONTENT BEGIN 0 : FFF0; END;`.

use super::Memory;
use crate::array::Array;
use crate::element::Number;
use crate::error::{Parsed, quoted};
use crate::formats::reading::Reading;
use crate::formats::words::Word;
use crate::limits;
use crate::options::Radix;
use crate::text::trim;

pub fn has_content(text: &str) -> bool {
    text.lines().take(1000).any(|line| trim(line).to_uppercase().starts_with("CONTENT"))
}

pub fn parse(text: &str, reading: &mut Reading) -> Parsed<Array> {
    limits::check_split_whole(text)?;
    let text = uncommented(text).to_uppercase();
    let (settings, content) = text.split_once("BEGIN").ok_or("has no CONTENT BEGIN")?;
    let (content, _) = content.rsplit_once("END").ok_or("is cut short: it has no END")?;
    let setting = |name: &str| {
        let mut pairs = settings.split(';').filter_map(|statement| statement.split_once('='));
        pairs.find(|(key, _)| trim(key) == name).map(|(_, value)| trim(value))
    };
    let radix = |name: &str| match setting(name).unwrap_or("HEX") {
        "UNS" => Ok(Radix::Decimal),
        other => other.parse().map_err(|_| format!("{name} cannot be {}", quoted(other))),
    };
    let (address_radix, radix) = (radix("ADDRESS_RADIX")?, radix("DATA_RADIX")?);
    let width = setting("WIDTH").and_then(|width| width.parse().ok()).ok_or("has no WIDTH")?;

    let (mut memory, mut written) = (Memory::default(), 0);
    for entry in content.split(';').map(trim).filter(|entry| !entry.is_empty()) {
        let bad = |fault: String| format!("{}: {fault}", quoted(entry));
        let malformed = || bad("expected ADDRESS : VALUE".into());
        let (place, words) = entry.split_once(':').ok_or_else(malformed)?;
        let values = words.split_whitespace().take(limits::MEMORY_WORDS + 1).map(|word| {
            let value = reading.in_radix(word, radix, Some(width));
            value.map_err(|fault| bad(format!("{} {fault}", quoted(word))))
        });
        let values: Vec<Number> = values.collect::<Parsed<_>>()?;
        let address = |text| {
            let word = Word::parse(trim(text), address_radix);
            word.and_then(|word| u64::try_from(word.bits).ok())
                .map(u128::from)
                .ok_or_else(malformed)
        };
        // A range repeats its values. After a single address they follow one another.
        let addresses = match trim(place).trim_matches(['[', ']']).split_once("..") {
            _ if values.is_empty() => return Err(malformed()),
            Some((first, last)) => address(first)?..address(last)? + 1,
            None => address(place)?..address(place)? + values.len() as u128,
        };
        for (address, &value) in addresses.zip(values.iter().cycle()) {
            memory.set(address, value).map_err(bad)?;
            written += 1;
            limits::check_values(written, 4 * limits::MEMORY_WORDS)?;
        }
    }
    memory.finish(1, reading)
}

/// Comments run from `--` to the line's end, or from `%` to `%`.
fn uncommented(text: &str) -> String {
    let (mut kept, mut rest) = (String::new(), text);
    while let Some(c) = rest.chars().next() {
        rest = match c {
            '-' if rest.starts_with("--") => &rest[rest.find('\n').unwrap_or(rest.len())..],
            '%' => rest[1..].split_once('%').map_or("", |(_, after)| after),
            _ => {
                kept.push(c);
                &rest[c.len_utf8()..]
            }
        };
    }
    kept
}
