//! The two forms in which a program is stored. `docs/vector-assembly.md` gives their layout.

use super::line::is_name;
use super::{Datum, Program, Region, Role, code, operands};
use crate::{Options, disassemble};

const MAGIC: &[u8] = b"\x89LVP";
const FORMAT: usize = 1;
const HEX_TITLE: &str = "// lacuna vector-core program, format ";

/// Why a stored program cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct FormatError(String);

impl Program {
    /// Whether `bytes` start as those of [`to_bytes`](Self::to_bytes) do.
    pub fn is_binary(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    /// The words and the regions.
    pub fn to_bytes(&self) -> Vec<u8> {
        let numbers = |numbers: &[usize]| -> Vec<u8> {
            numbers.iter().flat_map(|&number| (number as u32).to_le_bytes()).collect()
        };
        let mut bytes = [MAGIC, &numbers(&[FORMAT, self.words.len()])].concat();
        bytes.extend(self.words.iter().flat_map(|word| word.to_le_bytes()));
        bytes.extend(numbers(&[self.regions.len()]));
        for Region { name, role, address, datum, shape, values } in &self.regions {
            bytes.extend(numbers(&[*role as usize, *datum as usize, *address, shape.len()]));
            bytes.extend(numbers(shape));
            for field in [name.as_bytes(), values] {
                bytes.extend(numbers(&[field.len()]));
                bytes.extend(field);
            }
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FormatError> {
        read_binary(bytes).map_err(FormatError)
    }

    /// The words alone, for Verilog's `$readmemh`.
    pub fn to_hex(&self) -> String {
        let line = |&word| format!("{word:08x}  // {}\n", disassemble(word));
        format!("{HEX_TITLE}{FORMAT}\n") + &self.words.iter().map(line).collect::<String>()
    }

    /// Reads words of eight hexadecimal digits. Text without a title is taken as format 1.
    pub fn from_hex(text: &str) -> Result<Self, FormatError> {
        let mut words = Vec::new();
        for (line, text) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
            let fault = |cause| FormatError(format!("line {line}: {cause}"));
            if let Some(rest) = text.trim().strip_prefix(HEX_TITLE) {
                check_format(rest.split_whitespace().next().unwrap_or(rest)).map_err(fault)?;
            }
            for digits in text.split("//").next().unwrap_or("").split_whitespace() {
                let word = u32::from_str_radix(digits, 16).ok();
                let word = word.filter(|word| digits.eq_ignore_ascii_case(&format!("{word:08x}")));
                words.push(word.ok_or_else(|| fault(format!("`{digits}` is not 8 hex digits")))?);
                if words.len() > Options::MAX_PROGRAM_WORDS {
                    return Err(fault(code::too_long()));
                }
            }
        }
        Ok(Self { words, ..Self::default() })
    }
}

fn check_format(format: &str) -> Result<(), String> {
    if format == FORMAT.to_string() {
        return Ok(());
    }
    Err(format!("the program has format {format}, and this version reads format {FORMAT} only"))
}

fn read_binary(bytes: &[u8]) -> Result<Program, String> {
    let mut reader = Reader(bytes.strip_prefix(MAGIC).ok_or("it is not an assembled program")?);
    check_format(&reader.number().ok_or("the program is cut short")?.to_string())?;
    let is_whole = bytes
        .split_last_chunk()
        .is_some_and(|(body, sum)| crc32fast::hash(body) == u32::from_le_bytes(*sum));
    if !is_whole {
        return Err("the program is damaged or cut short: its checksum is wrong".into());
    }
    let malformed = || String::from("the program is malformed");
    let words = reader.numbers().ok_or_else(malformed)?;
    if words.len() > Options::MAX_PROGRAM_WORDS {
        return Err(code::too_long());
    }
    let mut regions: Vec<Region> = Vec::new();
    for _ in 0..reader.number().ok_or_else(malformed)? {
        let is_new = |region: &Region| regions.iter().all(|other| other.name != region.name);
        let region = reader.region().filter(is_new).ok_or_else(malformed)?;
        region.check(&regions)?;
        regions.push(region);
    }
    let only_the_checksum_is_left = reader.0.len() == 4;
    only_the_checksum_is_left
        .then_some(Program { words, regions, lines: Vec::new() })
        .ok_or_else(malformed)
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn number(&mut self) -> Option<usize> {
        Some(u32::from_le_bytes(*self.0.split_off(..4)?.first_chunk()?) as usize)
    }

    /// A count, and that many elements of `size` bytes.
    fn counted(&mut self, size: usize) -> Option<&'a [u8]> {
        let bytes = self.number()?.checked_mul(size)?;
        self.0.split_off(..bytes)
    }

    fn numbers(&mut self) -> Option<Vec<u32>> {
        Some(self.counted(4)?.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect())
    }

    fn region(&mut self) -> Option<Region> {
        let region = Region {
            role: *Role::ALL.get(self.number()?)?,
            datum: *Datum::ALL.get(self.number()?)?,
            address: self.number()?,
            shape: self.numbers()?.into_iter().map(|axis| axis as usize).collect(),
            name: str::from_utf8(self.counted(1)?).ok()?.into(),
            values: self.counted(1)?.into(),
        };
        let (size, room) = (region.datum.bytes(), region.bytes());
        let is_value = |bytes: &[u8]| bytes.len() == size && region.datum.decode(bytes).is_finite();
        let is_sound = is_name(&region.name)
            && operands::register(&region.name).is_none()
            && region.values.len() <= if region.role == Role::Data { room } else { 0 }
            && region.values.chunks(size).all(is_value);
        is_sound.then_some(region)
    }
}
