//! Named arrays in the data memory.

use super::expression::Symbols;
use super::line::split_operands;
use std::fmt;
use std::ops::Range;

const MAX_REGIONS: usize = 256;
const MAX_AXES: usize = 8;
const MAX_MEMORY_BYTES: usize = 16 << 20;

/// Who fills a region, and who reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The host fills it before the start.
    Input,
    /// The host reads it after the end.
    Output,
    /// The program's own constants or working space.
    Data,
}

impl Role {
    /// In the order of their stored codes.
    pub(super) const ALL: [Self; 3] = [Self::Input, Self::Output, Self::Data];

    pub fn name(self) -> &'static str {
        ["input", "output", "data"][self as usize]
    }

    pub(super) fn declared_by(directive: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|role| directive.strip_prefix('.') == Some(role.name()))
    }
}

/// The type of a region's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Datum {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    F32,
}

impl Datum {
    /// In the order of their stored codes.
    pub(super) const ALL: [Self; 7] =
        [Self::I8, Self::U8, Self::I16, Self::U16, Self::I32, Self::U32, Self::F32];

    pub fn name(self) -> &'static str {
        ["i8", "u8", "i16", "u16", "i32", "u32", "f32"][self as usize]
    }

    pub fn bytes(self) -> usize {
        [1, 1, 2, 2, 4, 4, 4][self as usize]
    }

    /// The least and greatest value of an integer type.
    pub fn limits(self) -> Option<(i64, i64)> {
        let values = 1 << (8 * self.bytes());
        match self {
            Self::I8 | Self::I16 | Self::I32 => Some((-values / 2, values / 2 - 1)),
            Self::U8 | Self::U16 | Self::U32 => Some((0, values - 1)),
            Self::F32 => None,
        }
    }

    /// The value of one little-endian element.
    pub fn decode(self, bytes: &[u8]) -> f64 {
        let bits = bytes.iter().rfold(0, |all, &byte| all << 8 | u32::from(byte));
        match (self.limits(), i64::from(bits)) {
            (None, _) => f32::from_bits(bits).into(),
            (Some((least, most)), value) if value > most => (value + 2 * least) as f64,
            (_, value) => value as f64,
        }
    }
}

/// An array in C order. It displays as its type and shape: `i8[4, 100]`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Region {
    pub name: String,
    pub role: Role,
    pub address: usize,
    pub datum: Datum,
    pub shape: Vec<usize>,
    /// The first bytes of a [`Role::Data`] region. The rest start as zero.
    pub values: Vec<u8>,
}

impl Region {
    pub fn bytes(&self) -> usize {
        self.shape.iter().fold(self.datum.bytes(), |bytes, &axis| bytes.saturating_mul(axis))
    }

    pub fn range(&self) -> Range<usize> {
        self.address..self.address.saturating_add(self.bytes())
    }

    /// Whether it can follow the `earlier` regions of a program.
    pub(super) fn check(&self, earlier: &[Self]) -> Result<(), String> {
        let overlaps = |other: &&Self| {
            other.role != Role::Output
                && self.role != Role::Output
                && other.address < self.range().end
                && self.address < other.range().end
        };
        let fault = if earlier.len() == MAX_REGIONS {
            format!("is past the limit of {MAX_REGIONS} regions")
        } else if !(1..=MAX_AXES).contains(&self.shape.len()) || self.shape.contains(&0) {
            format!("must have 1 to {MAX_AXES} axes, none of them empty")
        } else if self.range().end > MAX_MEMORY_BYTES {
            format!("ends past the limit of {} MiB", MAX_MEMORY_BYTES >> 20)
        } else if let Some(other) = earlier.iter().find(overlaps) {
            format!("overlaps `{}`, which only an output may do", other.name)
        } else {
            return Ok(());
        };
        Err(format!("`{}` {fault}", self.name))
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{:?}", self.datum.name(), self.shape)
    }
}

/// Gives addresses to regions as the source declares them.
#[derive(Default)]
pub struct Layout {
    pub regions: Vec<Region>,
    /// Where `.at` or `.align` has put the next region.
    chosen: Option<usize>,
}

impl Layout {
    fn next(&self) -> usize {
        let end = || self.regions.iter().map(|region| region.range().end).max().unwrap_or(0);
        self.chosen.unwrap_or_else(|| end().next_multiple_of(16))
    }

    pub fn place(&mut self, address: u32) {
        self.chosen = Some(address as usize);
    }

    pub fn align(&mut self, bytes: u32) -> Result<(), String> {
        if !bytes.is_power_of_two() {
            return Err(format!("an alignment is a power of two, and {bytes} is not"));
        }
        self.chosen = Some(self.next().next_multiple_of(bytes as usize));
        Ok(())
    }

    /// Adds a region whose `form` is like `i8[4, 100]`, and returns its address.
    pub fn declare(
        &mut self,
        role: Role,
        name: &str,
        form: &str,
        symbols: &Symbols,
    ) -> Result<usize, String> {
        let parts = form.strip_suffix(']').and_then(|form| form.split_once('['));
        let (datum, axes) =
            parts.ok_or_else(|| format!("`{form}` is not a type and shape, such as i8[4, 100]"))?;
        let named = |known: &Datum| datum.trim().eq_ignore_ascii_case(known.name());
        let datum = Datum::ALL.into_iter().find(named).ok_or_else(|| {
            format!("`{datum}` is not one of {}", Datum::ALL.map(Datum::name).join(", "))
        })?;
        let shape = split_operands(axes)?.into_iter().map(|axis| symbols.fitting(axis));
        let (shape, address) = (shape.collect::<Result<_, _>>()?, self.next());
        let region = Region { name: name.into(), role, address, datum, shape, values: Vec::new() };
        region.check(&self.regions)?;
        self.regions.push(region);
        self.chosen = None;
        Ok(address)
    }

    /// Appends to the values of the latest region.
    pub fn fill(&mut self, values: &[&str], symbols: &Symbols) -> Result<(), String> {
        let region = self.regions.last_mut().filter(|region| region.role == Role::Data);
        let region = region.ok_or("`.values` must follow a `.data`")?;
        for text in values {
            let bits = match region.datum.limits() {
                None => symbols.float(text)?,
                Some((least, most)) => match symbols.integer(text)? {
                    value if (least..=most).contains(&value) => value as u32,
                    value => return Err(format!("{value} does not fit {}", region.datum.name())),
                },
            };
            if region.values.len() == region.bytes() {
                return Err(format!("there are too many values for `{}`, {region}", region.name));
            }
            region.values.extend(&bits.to_le_bytes()[..region.datum.bytes()]);
        }
        Ok(())
    }
}
