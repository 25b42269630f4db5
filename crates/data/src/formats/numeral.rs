//! Numbers as people and programs spell them.

use std::borrow::Cow;

use crate::array::Array;
use crate::element::{Element, Encode, Number};
use crate::error::Parsed;
use crate::limits;

/// The decimal mark. The other of the two may group thousands.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mark {
    Point,
    Comma,
}

/// Reads a decimal, `0x` or `0b` integer, a real (`nan` and `inf` too), or a complex like `1-2j`.
pub fn parse(text: &str, mark: Mark) -> Option<Number> {
    let text = respell(text, mark)?;
    if let Some(value) = integer(&text) {
        // Only a real has a negative zero, and floating-point operands need it.
        return Some(if value == 0 && text.starts_with('-') {
            Number::Real(-0.0)
        } else {
            Number::Integer(value)
        });
    }
    real(&text).map(Number::Real).or_else(|| complex(&text))
}

/// Whether `text` is a number under either decimal mark.
pub fn is_number(text: &str) -> bool {
    parse(text, Mark::Point).or_else(|| parse(text, Mark::Comma)).is_some()
}

/// Whether `text` starts with a digit, or with a sign or point before one.
pub fn starts_as_number(text: &str) -> bool {
    text.trim_start_matches(['-', '+', '\u{2212}', '.']).starts_with(|c: char| c.is_ascii_digit())
}

/// Whether `text` is a slip away from a number, as `O.125` and `l00` are.
///
/// `O1` and `x100` are good names among others, so they count only `alone` on their line.
pub fn is_mistyped(text: &str, alone: bool) -> bool {
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    let letters = text.chars().filter(|c| c.is_alphabetic()).count();
    // `Q1.15` names a fixed-point format.
    if text.len() > 32 || is_number(text) || text.starts_with('Q') && letters == 1 {
        return false;
    }
    let has_point = text.contains('.') && digits > 0;
    let mended =
        |alike: &[char]| ["0", "1"].iter().any(|digit| is_number(&text.replace(alike, digit)));
    let has_stray = letters == 1 && is_number(&text.replace(char::is_alphabetic, ""));
    match has_point {
        true => {
            mended(&['O', 'o', 'l', 'I', 'S', 'B', 'Z', 'О', 'о'])
                || has_stray
                || alone && starts_as_number(text)
        }
        false => {
            alone
                && (mended(&['O', 'o', 'l', 'О', 'о']) && (digits > 0 || letters == 1)
                    || digits > 1 && mended(&['I', 'S'])
                    || digits > 2 && has_stray)
        }
    }
}

/// Rewrites with ASCII signs and digits, a decimal point and no grouping.
fn respell(text: &str, mark: Mark) -> Option<Cow<'_, str>> {
    if mark == Mark::Point
        && text.bytes().all(|byte| byte > b' ' && byte < 0x80 && byte != b',' && byte != b'\'')
    {
        return Some(Cow::Borrowed(text));
    }
    let plain = text.chars().map(|c| match (c, mark) {
        ('\u{2212}' | '\u{2010}'..='\u{2013}' | '\u{ff0d}', _) => '-',
        ('\u{ff10}'..='\u{ff19}', _) => char::from((c as u32 - 0xff10) as u8 + b'0'),
        (',', Mark::Comma) | ('.' | '\u{ff0e}', Mark::Point) => '.',
        (',' | '.' | ' ' | '\'' | '\u{2019}' | '\u{a0}' | '\u{2009}' | '\u{202f}', _) => ',',
        _ => c,
    });
    let plain: String = plain.collect();
    if !plain.contains(',') {
        return Some(Cow::Owned(plain));
    }
    let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
    let mut groups = whole.trim_start_matches(['-', '+']).split(',');
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups.next()?;
    let grouped = (1..=3).contains(&first.len())
        && digits(first)
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && digits(group));
    (grouped && !fraction.contains(',')).then(|| Cow::Owned(plain.replace(',', "")))
}

fn integer(text: &str) -> Option<i128> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (radix, digits) = match unsigned.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &unsigned[2..]),
        [b'0', b'b' | b'B', ..] => (2, &unsigned[2..]),
        _ => return text.parse().ok(),
    };
    let magnitude =
        i128::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with(['-', '+']))?;
    Some(if text.starts_with('-') { -magnitude } else { magnitude })
}

fn real(text: &str) -> Option<f64> {
    // C marks a float with `f`. Without a point, `10f` may be hexadecimal.
    let text = text.strip_suffix(['f', 'F']).filter(|text| text.contains('.')).unwrap_or(text);
    // Fortran writes the exponent of a double with `D`.
    text.parse().ok().or_else(|| {
        text.contains(['D', 'd']).then(|| text.replace(['D', 'd'], "e").parse().ok())?
    })
}

fn complex(text: &str) -> Option<Number> {
    let text = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(text);
    let parts = text.strip_suffix(['i', 'j'])?;
    let sign = parts
        .rmatch_indices(['+', '-'])
        .find(|&(at, _)| at > 0 && !parts[..at].ends_with(['e', 'E']));
    Some(match sign {
        Some((at, _)) => Number::Complex(real(&parts[..at])?, real(&parts[at..])?),
        None => Number::Complex(0.0, real(parts)?),
    })
}

/// Gathers numbers in the first of int64, int128, float64 and complex128 that suits them all.
pub struct Collector {
    element: Element,
    bytes: Vec<u8>,
    most: usize,
}

impl Collector {
    const WIDENING: [Element; 4] = [Element::I64, Element::I128, Element::F64, Element::C128];

    pub fn new(most: usize) -> Self {
        Self { element: Element::I64, bytes: Vec::new(), most }
    }

    pub fn len(&self) -> usize {
        self.bytes.len() / self.element.size()
    }

    pub fn push(&mut self, value: Number) -> Parsed<()> {
        let rank = match value {
            Number::Integer(whole) => usize::from(i64::try_from(whole).is_err()),
            Number::Real(_) => 2,
            Number::Complex(..) => 3,
        };
        // The widest types take twice the memory.
        let is_wide = rank % 2 == 1 || self.element.size() > 8;
        limits::check_values(
            self.len() + 1,
            self.most.min(limits::ELEMENTS >> usize::from(is_wide)),
        )?;
        if Self::WIDENING[..rank].contains(&self.element) {
            let narrow = std::mem::replace(
                self,
                Self { element: Self::WIDENING[rank], ..Self::new(self.most) },
            );
            let earlier = narrow.bytes.chunks_exact(narrow.element.size());
            earlier.for_each(|bytes| self.append(narrow.element.decode(bytes)));
        }
        self.append(value);
        Ok(())
    }

    fn append(&mut self, value: Number) {
        match (self.element, value) {
            (Element::I64, Number::Integer(whole)) => (whole as i64).encode(&mut self.bytes),
            (Element::I128, Number::Integer(whole)) => whole.encode(&mut self.bytes),
            (Element::F64, _) => value.real().encode(&mut self.bytes),
            _ => (value.real(), value.imaginary()).encode(&mut self.bytes),
        }
    }

    /// A matrix with rows of `columns`, or a vector if there is a single row or column.
    pub fn finish(self, columns: usize) -> Array {
        let count = self.len();
        let shape = if columns <= 1 || columns == count {
            vec![count]
        } else {
            vec![count / columns, columns]
        };
        Array::from_le_bytes(&shape, self.element, self.bytes)
    }
}
