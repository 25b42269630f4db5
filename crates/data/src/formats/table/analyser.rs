//! Captures from logic analysers: Vivado's ILA, ChipScope and SignalTap.

use std::collections::{BTreeMap, HashMap};

use super::Row;
use super::heading::{Heading, cells};
use super::layout::Column;
use crate::error::{Parsed, quoted};
use crate::formats::fields::{Separator, split};
use crate::formats::reading::Reading;
use crate::formats::words::Word;
use crate::options::Radix;

/// Whether one of the first cells of `line` starts with `start`.
fn has_cell(line: &str, start: &str) -> bool {
    let starts =
        |cell: &str| cell.get(..start.len()).is_some_and(|found| found.eq_ignore_ascii_case(start));
    cells(line).take(4).any(starts)
}

pub fn is_radix_row(line: &str) -> bool {
    const WORDS: [&str; 6] = ["HEX", "HEXADECIMAL", "BIN", "BINARY", "OCT", "OCTAL"];
    let is_radix =
        |cell| WORDS.contains(&cell) || ["DEC", "DECIMAL", "SIGNED", "UNSIGNED"].contains(&cell);
    has_cell(line, "Radix -")
        || cells(line).all(is_radix) && cells(line).any(|cell| WORDS.contains(&cell))
}

pub fn is_heading(line: &str) -> bool {
    is_radix_row(line) || has_cell(line, "Sample in Buffer") || has_cell(line, "time unit:")
}

/// Splits `adc[15:0]`, `adc[15..0]` or `adc[3]` into the name and the two ends of the range.
fn range(name: &str) -> Option<(&str, u16, u16)> {
    let (bus, inside) = name.strip_suffix(']')?.rsplit_once('[')?;
    let (left, right) =
        inside.split_once(':').or(inside.split_once("..")).unwrap_or((inside, inside));
    Some((bus, left.parse().ok()?, right.parse().ok()?))
}

/// Finds the buses whose bits have columns of their own, and gives their fields, top bit first.
///
/// A bus with no column of its own takes the place of its first bit, and is added to `buses`.
pub fn join_bits(
    names: &mut [String],
    buses: &mut HashMap<usize, Vec<usize>>,
) -> HashMap<usize, Vec<usize>> {
    let mut bits: BTreeMap<String, BTreeMap<u16, usize>> = BTreeMap::new();
    let mut whole = HashMap::new();
    for (field, name) in names.iter().enumerate() {
        match range(name) {
            Some((bus, left, right)) if left == right => {
                bits.entry(bus.into()).or_default().insert(left, field);
            }
            Some((bus, left, right)) => {
                _ = whole.insert(bus.to_owned(), (field, left.abs_diff(right)))
            }
            None => {}
        }
    }
    let mut probes = HashMap::new();
    for (bus, bits) in bits {
        let (low, high) = (bits.keys().min().unwrap_or(&0), bits.keys().max().unwrap_or(&0));
        let fields: Vec<usize> = bits.values().rev().copied().collect();
        if fields.len() < 2 || usize::from(high - low) + 1 != fields.len() {
            continue;
        }
        match whole.get(&bus) {
            Some(&(field, span)) if span == high - low => _ = probes.insert(field, fields),
            Some(_) => {}
            None => {
                let field = *fields.iter().min().unwrap_or(&0);
                names[field] = format!("{bus}[{high}..{low}]");
                buses.insert(field, fields.clone());
                probes.insert(field, fields);
            }
        }
    }
    probes
}

pub struct Capture<'a> {
    /// The radix row's line and cells.
    radixes: Option<(usize, Vec<String>)>,
    names: &'a [String],
    rows: &'a [Row<'a>],
    probes: &'a HashMap<usize, Vec<usize>>,
}

impl<'a> Capture<'a> {
    pub fn new(
        heading: &Heading,
        separator: Separator,
        names: &'a [String],
        rows: &'a [Row<'a>],
        probes: &'a HashMap<usize, Vec<usize>>,
    ) -> Self {
        let radixes = heading.radixes.map(|(number, line)| {
            let cells = split(line, separator);
            let word = |cell: &str| cell.rsplit('-').next().unwrap_or(cell).trim().to_lowercase();
            (number, cells.iter().map(|cell| word(cell)).collect())
        });
        Self { radixes, names, rows, probes }
    }

    pub fn column(&self, field: usize, reading: &mut Reading) -> Parsed<Column> {
        let name = self.names.get(field).map_or("", String::as_str);
        let bits = range(name).map_or(0, |(_, left, right)| left.abs_diff(right).saturating_add(1));
        let radix = match &self.radixes {
            _ if self.probes.get(&field).is_some_and(|bits| bits.contains(&field)) => Radix::Binary,
            Some((line, radixes)) => match radixes.get(field).map_or("", String::as_str) {
                "signed" | "unsigned" | "real" => Radix::Decimal,
                other => other.parse().map_err(|_| {
                    format!(
                        "line {line}, column {}: the radix {} is not read; export the probe as HEX or SIGNED, or choose others with {}",
                        field + 1,
                        quoted(other),
                        reading.flag("columns")
                    )
                })?,
            },
            None => match reading.stated_radix() {
                Some(radix) => radix,
                None => self.evident_radix(field, bits).ok_or_else(|| {
                    format!(
                        "the capture does not state the radix of {}; pass {} hex, bin or dec",
                        quoted(name),
                        reading.flag("radix")
                    )
                })?,
            },
        };
        Ok(Column { field, radix, bits })
    }

    /// The only radix that the values, their width and any columns of their bits allow.
    fn evident_radix(&self, field: usize, bits: u16) -> Option<Radix> {
        let plain = Column { field, radix: Radix::Decimal, bits };
        let rows = self.rows.iter().map(|(_, row)| row).filter(|row| !plain.is_undefined(row));
        let cells = rows.clone().filter_map(|row| Some(row.get(field)?.as_ref()));
        let width = if bits == 0 { 64 } else { u32::from(bits).min(64) };
        let allows = |radix: &Radix| {
            rows.clone().filter(|row| field < row.len()).all(|row| {
                let digits = row[field].strip_prefix('-').filter(|_| *radix == Radix::Decimal);
                let Some(word) = Word::parse(digits.unwrap_or(&row[field]), *radix) else {
                    return false;
                };
                let value = if digits.is_some() { word.bits.wrapping_neg() } else { word.bits };
                let spelt = self.probes.get(&field).and_then(|fields| {
                    let bits: String =
                        fields.iter().filter_map(|&bit| Some(row.get(bit)?.as_ref())).collect();
                    Word::parse(&bits, Radix::Binary)
                });
                word.bits >> width == 0
                    && spelt.is_none_or(|bits| bits.bits == value % (1 << width))
            })
        };
        // Analysers pad words to their width, and do not pad decimals.
        let is_padded = |digits: u16| cells.clone().all(|cell| cell.len() == usize::from(digits));
        let is_bare = cells.clone().all(|cell| cell.len() == 1 || !cell.starts_with('0'));
        let lengths_differ =
            cells.clone().any(|cell| Some(cell.len()) != cells.clone().next().map(str::len));
        let allowed: Vec<Radix> = [Radix::Decimal, Radix::Hexadecimal, Radix::Binary]
            .into_iter()
            .filter(allows)
            .collect();
        match allowed[..] {
            [only] => Some(only),
            [first, ..] if self.probes.contains_key(&field) => Some(first),
            [.., Radix::Binary] if bits > 1 && is_padded(bits) => Some(Radix::Binary),
            [Radix::Decimal, ..] if is_bare && (lengths_differ || is_padded(1)) => {
                Some(Radix::Decimal)
            }
            _ => None,
        }
    }
}
