//! What a file of numbers may leave unsaid, and the caller knows.

use std::fmt;
use std::str::FromStr;

use crate::element::Element;
use crate::limits;

/// How to read an array. Start from `default()` and set what is known.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ArrayOptions {
    /// Messages advise the options `--NAME-type`, `--NAME-radix` and so on. `input` by default.
    pub name: &'static str,
    pub purpose: Purpose,
    /// The type of raw bytes and of words, as the user stated it.
    pub value_type: Option<ValueType>,
    /// The type of words (binary, octal or hexadecimal values) if neither user nor file states one.
    pub word_type: Option<ValueType>,
    /// Nothing wider than `word_type` is of use, so `0xFFF0` in a list can only be negative.
    pub words_must_fit: bool,
    /// The radix of text that does not state one.
    pub radix: Option<Radix>,
    /// The columns to keep, in order: names, numbers from 1, or ranges such as `2-5`.
    pub columns: Vec<String>,
    /// Picks an array from a `.npz` or from source code.
    pub array: Option<String>,
    /// Refuse more values than this.
    pub most_values: usize,
}

impl Default for ArrayOptions {
    fn default() -> Self {
        Self {
            name: "input",
            purpose: Purpose::Matrix,
            value_type: None,
            word_type: None,
            words_must_fit: false,
            radix: None,
            columns: Vec::new(),
            array: None,
            most_values: limits::ELEMENTS,
        }
    }
}

/// What the numbers are for. It decides their shape where the file does not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    Matrix,
    /// Samples in time, with a column for each channel.
    Signal,
    /// One list, such as a filter's taps.
    List,
    /// Rows of this many values.
    Rows(usize),
}

/// Parses from `2`, `8`, `10` and `16`, or from `bin`, `oct`, `dec` and `hex`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Radix {
    Binary = 2,
    Octal = 8,
    Decimal = 10,
    Hexadecimal = 16,
}

impl FromStr for Radix {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "2" | "bin" | "binary" => Ok(Self::Binary),
            "8" | "oct" | "octal" => Ok(Self::Octal),
            "10" | "dec" | "decimal" => Ok(Self::Decimal),
            "16" | "hex" | "hexadecimal" => Ok(Self::Hexadecimal),
            _ => Err("expected hex, bin, oct or dec".into()),
        }
    }
}

impl fmt::Display for Radix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Binary => "binary",
            Self::Octal => "octal",
            Self::Decimal => "decimal",
            Self::Hexadecimal => "hexadecimal",
        })
    }
}

/// What a pattern of bits stands for.
///
/// Parses from `int16`, `uint12`, `float32` or `complex64`, with `be` after it for big-endian
/// bytes, and from the short forms `s16le`, `i16`, `u8` and `f32`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ValueType {
    pub(crate) kind: Kind,
    pub(crate) bits: u32,
    pub(crate) big_endian: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Signed,
    Unsigned,
    /// Stored as arrays store this type.
    Other(Element),
}

impl ValueType {
    /// Two's complement. Reading refuses `bits` outside 1 to 64.
    pub fn signed(bits: u32) -> Self {
        Self { kind: Kind::Signed, bits, big_endian: false }
    }

    pub fn unsigned(bits: u32) -> Self {
        Self { kind: Kind::Unsigned, bits, big_endian: false }
    }

    /// The narrowest type that holds every value.
    pub(crate) fn element(self) -> Element {
        use Element::*;
        let size = self.bits.clamp(8, 128).next_power_of_two().ilog2() as usize - 3;
        match self.kind {
            Kind::Signed => [I8, I16, I32, I64, I128][size],
            Kind::Unsigned => [U8, U16, U32, U64, I128][size],
            Kind::Other(element) => element,
        }
    }

    /// `bits` extended to 128, so that its low bytes are a value of [`element`](Self::element).
    pub(crate) fn extend(self, bits: u128) -> i128 {
        let spare = if self.kind == Kind::Signed { 128 - self.bits } else { 0 };
        (bits as i128) << spare >> spare
    }
}

impl From<Element> for ValueType {
    fn from(element: Element) -> Self {
        use Element::*;
        let kind = match element {
            I8 | I16 | I32 | I64 | I128 => Kind::Signed,
            U8 | U16 | U32 | U64 => Kind::Unsigned,
            other => Kind::Other(other),
        };
        Self { kind, bits: 8 * element.size() as u32, big_endian: false }
    }
}

impl FromStr for ValueType {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase();
        let (family, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
        let digits = rest.strip_suffix("be").or(rest.strip_suffix("le")).unwrap_or(rest);
        let value_type = match (family, digits.parse()) {
            ("int" | "i" | "s", Ok(bits @ 1..=64)) => Self::signed(bits),
            ("uint" | "u", Ok(bits @ 1..=64)) => Self::unsigned(bits),
            ("float" | "f", Ok(16)) => Element::F16.into(),
            ("float" | "f", Ok(32)) => Element::F32.into(),
            ("float" | "f", Ok(64)) => Element::F64.into(),
            ("complex", Ok(64)) => Element::C64.into(),
            ("complex", Ok(128)) => Element::C128.into(),
            _ => {
                return Err("expected intN or uintN (N from 1 to 64), float16, float32, float64, \
                            complex64 or complex128, with `be` after it if big-endian"
                    .into());
            }
        };
        Ok(Self { big_endian: rest.ends_with("be"), ..value_type })
    }
}

impl fmt::Display for ValueType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            Kind::Signed => write!(f, "int{}", self.bits)?,
            Kind::Unsigned => write!(f, "uint{}", self.bits)?,
            Kind::Other(element) => write!(f, "{element}")?,
        }
        f.write_str(if self.big_endian { "be" } else { "" })
    }
}
