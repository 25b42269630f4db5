//! The columns that the user chose.

use super::reading::Reading;
use crate::error::{Parsed, quoted};
use crate::limits;

/// The fields that `chosen` picks from `width` columns, which may have `names`.
pub fn choose(
    chosen: &[String],
    names: &[String],
    width: usize,
    reading: &Reading,
) -> Parsed<Vec<usize>> {
    let mut fields = Vec::new();
    for choice in chosen {
        let (first, last) = choice.split_once('-').unwrap_or((choice, choice));
        let number = |text: &str| text.parse().ok().filter(|number| (1..=width).contains(number));
        match (named(choice, names)?, number(first).zip(number(last))) {
            (Some(field), Some((number, _))) if number != field + 1 => {
                return Err(format!(
                    "{choice} is both a column's number and the name of column {0}; write {0}-{0} or {number}-{number}",
                    field + 1
                ));
            }
            (Some(field), _) => fields.push(field),
            (None, Some((first, last))) if first <= last => fields.extend(first - 1..last),
            _ => {
                let all: Vec<usize> = (0..width.min(64)).collect();
                let named = if names.is_empty() {
                    String::new()
                } else {
                    format!(", or the names of {}", describe(&all, names))
                };
                return Err(format!(
                    "has no column {}; {} takes numbers from 1 to {width}{named}",
                    quoted(choice),
                    reading.flag("columns")
                ));
            }
        }
        limits::check_values(fields.len(), limits::NAMED_COLUMNS)?;
    }
    Ok(fields)
}

/// A name may leave out its case, its unit or range, and its place in a design's hierarchy.
fn named(choice: &str, names: &[String]) -> Parsed<Option<usize>> {
    fn short(name: &str) -> &str {
        name.rsplit_once(['(', '[']).map_or(name, |(name, _)| name).trim_end()
    }
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|name| name == choice,
        &|name| name.eq_ignore_ascii_case(choice),
        &|name| short(name).eq_ignore_ascii_case(choice),
        &|name| {
            let last = name.rsplit(['/', '|']).next().unwrap_or(name);
            last.eq_ignore_ascii_case(choice) || short(last).eq_ignore_ascii_case(choice)
        },
    ];
    for test in tests {
        let mut fields: Vec<usize> =
            (0..names.len()).filter(|&field| test(&names[field])).collect();
        // A bus goes before the columns of its bits.
        if fields.iter().any(|&field| names[field].contains("..")) {
            fields.retain(|&field| names[field].contains(".."));
        }
        match fields[..] {
            [] => {}
            [field] => return Ok(Some(field)),
            _ => {
                return Err(format!(
                    "{} could be any of {}; give its number",
                    quoted(choice),
                    describe(&fields, names)
                ));
            }
        }
    }
    Ok(None)
}

/// For messages: `columns 2 ("CH1") and 3 ("CH2")`.
pub fn describe(fields: &[usize], names: &[String]) -> String {
    const SHOWN: usize = 8;
    let shown = fields
        .iter()
        .take(SHOWN)
        .map(|&field| format!("{} ({})", field + 1, quoted(&names[field])));
    let list: Vec<String> = shown.chain((fields.len() > SHOWN).then(|| "...".into())).collect();
    format!("column{} {}", if fields.len() == 1 { "" } else { "s" }, list.join(", "))
}
