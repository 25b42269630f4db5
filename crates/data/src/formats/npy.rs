//! NumPy's `.npy`, versions 1 to 3.

use npyz::{DType, Endianness, NpyHeader, Order};

use crate::array::Array;
use crate::element::Element;
use crate::error::{Parsed, quoted};
use crate::limits;

pub const MAGIC: &[u8] = b"\x93NUMPY";

const RECORDS: &str = "holds records with named fields; save one field as a plain array";

const TYPE_CODES: [(&str, Element); 14] = [
    ("b1", Element::Bool),
    ("i1", Element::I8),
    ("u1", Element::U8),
    ("i2", Element::I16),
    ("u2", Element::U16),
    ("i4", Element::I32),
    ("u4", Element::U32),
    ("i8", Element::I64),
    ("u8", Element::U64),
    ("f2", Element::F16),
    ("f4", Element::F32),
    ("f8", Element::F64),
    ("c8", Element::C64),
    ("c16", Element::C128),
];

struct Header {
    type_code: String,
    big_endian: bool,
    fortran_order: bool,
    shape: Vec<usize>,
    data_start: usize,
}

impl Header {
    fn parse(bytes: &[u8]) -> Parsed<Self> {
        let (start, length) = match *bytes.strip_prefix(MAGIC).ok_or("is not a NumPy array")? {
            [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
            [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
            [version @ (0 | 4..), ..] => {
                return Err(format!("is .npy version {version}; versions 1 to 3 are read"));
            }
            _ => return Err("is cut short in its header".into()),
        };
        let text = bytes[start..].get(..length).ok_or("is cut short in its header")?;
        let text = checked(&String::from_utf8_lossy(text))?;
        let framed = [MAGIC, &[1, 0], &(text.len() as u16).to_le_bytes(), text.as_bytes()].concat();
        let header = NpyHeader::from_reader(&framed[..]).map_err(|error| {
            format!(
                "has a damaged header: {}",
                quoted(error.to_string().lines().next().unwrap_or(""))
            )
        })?;
        let DType::Plain(value_type) = header.dtype() else { return Err(RECORDS.into()) };
        Ok(Self {
            type_code: format!("{}{}", value_type.type_char().to_str(), value_type.size_field()),
            big_endian: value_type.endianness() == Endianness::Big,
            fortran_order: header.order() == Order::Fortran,
            shape: header.shape().iter().map(|&axis| axis as usize).collect(),
            data_start: start + length,
        })
    }

    fn check_size(&self, bytes: &[u8], value_size: usize) -> Parsed<()> {
        let needed = limits::element_count(&self.shape)?.saturating_mul(value_size);
        let found = bytes.len() - self.data_start;
        if found == needed {
            return Ok(());
        }
        let fault = if found < needed { "is cut short" } else { "has data after its array" };
        Err(format!(
            "{fault}: shape {:?} takes {needed} bytes, and {found} follow the header",
            self.shape
        ))
    }
}

/// A header's text, once it is known to be safe to hand to `npyz`, which takes exponential time
/// over nested brackets and multiplies the axes without a check.
fn checked(text: &str) -> Parsed<String> {
    const LONGEST: usize = 1024;
    let text = text.trim_end_matches(|c: char| c.is_whitespace() || c == '\0');
    if text.contains("[(") {
        return Err(RECORDS.into());
    }
    let shape = text.split_once('(').and_then(|(_, rest)| rest.split_once(')'));
    let is_flat = text.matches(['(', '[', '{']).count() == 2 && text.len() <= LONGEST;
    let (shape, _) = shape.filter(|_| is_flat).ok_or("has a damaged header")?;
    // Python 2 wrote long integers with an `L`.
    let plain = shape.replace('L', "");
    let axes = plain.split(',').map(str::trim).filter(|axis| !axis.is_empty()).map(str::parse);
    let axes: Result<Vec<usize>, _> = axes.collect();
    limits::element_count(&axes.map_err(|_| "has a damaged header: no valid 'shape'")?)?;
    // NumPy takes a type with no byte order, or with `=`, as the machine's own.
    let text = text.replace(shape, &plain).replace('"', "'").replace("'=", "'<");
    Ok(TYPE_CODES
        .iter()
        .fold(text, |text, (code, _)| text.replace(&format!("'{code}'"), &format!("'<{code}'"))))
}

pub fn parse(mut bytes: Vec<u8>) -> Parsed<Array> {
    let header = Header::parse(&bytes)?;
    let Some(&(_, element)) = TYPE_CODES.iter().find(|(code, _)| *code == header.type_code) else {
        let found = match header.type_code.chars().next() {
            Some('O') => "Python objects".into(),
            Some('U' | 'S') => "strings".into(),
            _ => format!("values of type {}", quoted(&header.type_code)),
        };
        return Err(format!("holds {found}; save numbers instead, such as with astype('float64')"));
    };
    header.check_size(&bytes, element.size())?;
    bytes.drain(..header.data_start);
    if header.big_endian {
        let part = element.size() / if element.is_complex() { 2 } else { 1 };
        bytes.chunks_exact_mut(part).for_each(<[u8]>::reverse);
    }
    if header.fortran_order {
        bytes = to_c_order(&bytes, &header.shape, element.size());
    }
    Ok(Array::from_le_bytes(&header.shape, element, bytes))
}

fn to_c_order(fortran: &[u8], shape: &[usize], size: usize) -> Vec<u8> {
    // Neighbours along the first axis share cache lines in the source, so they move together.
    const BAND: usize = 16;
    let Some((&rows, rest)) = shape.split_first().filter(|_| !fortran.is_empty()) else {
        return fortran.to_vec();
    };
    let row_size = fortran.len() / rows;
    let strides: Vec<usize> =
        (1..shape.len()).map(|axis| size * shape[..axis].iter().product::<usize>()).collect();
    let mut ordered = vec![0; fortran.len()];
    for (band, target) in ordered.chunks_mut(BAND * row_size).enumerate() {
        let (mut position, mut offset) = (vec![0; rest.len()], band * BAND * size);
        for column in (0..row_size).step_by(size) {
            for (row, value) in
                target.chunks_exact_mut(row_size).zip(fortran[offset..].chunks_exact(size))
            {
                row[column..column + size].copy_from_slice(value);
            }
            for axis in (0..rest.len()).rev() {
                position[axis] += 1;
                offset += strides[axis];
                if position[axis] < rest[axis] {
                    break;
                }
                position[axis] = 0;
                offset -= strides[axis] * rest[axis];
            }
        }
    }
    ordered
}

/// The entries of an array of strings, or `None` if the file holds anything else.
pub fn parse_strings(bytes: &[u8]) -> Parsed<Option<Vec<String>>> {
    let header = Header::parse(bytes)?;
    let (unit, length) = match header.type_code.split_at_checked(1) {
        Some(("U", length)) => (4, length),
        Some(("S", length)) => (1, length),
        _ => return Ok(None),
    };
    let length = length
        .parse::<std::num::NonZeroU16>()
        .map_err(|_| "has a damaged header: no valid 'descr'")?;
    let size = unit * usize::from(length.get());
    header.check_size(bytes, size)?;
    if limits::element_count(&header.shape)? > limits::SAMPLES {
        return Err(format!("is over the limit of {} strings", limits::SAMPLES));
    }
    let character = |unit: &[u8]| {
        let code = u32::from_le_bytes([unit[0], unit[1], unit[2], unit[3]]);
        char::from_u32(if header.big_endian { code.swap_bytes() } else { code })
            .unwrap_or(char::REPLACEMENT_CHARACTER)
    };
    let strings = bytes[header.data_start..].chunks_exact(size).map(|entry| {
        let padded: String = match unit {
            1 => String::from_utf8_lossy(entry).into_owned(),
            _ => entry.chunks_exact(4).map(character).collect(),
        };
        padded.trim_end_matches('\0').to_owned()
    });
    Ok(Some(strings.collect()))
}

pub fn encode(array: &Array) -> Parsed<Vec<u8>> {
    let Some((code, _)) = TYPE_CODES.iter().find(|(_, element)| *element == array.element()) else {
        let narrow: Vec<i64> = array
            .to_integers()
            .map_err(|_| "NumPy has no integers wider than 64 bits; write .csv instead")?;
        return encode(&Array::new(array.shape(), &narrow));
    };
    let order = if array.element().size() == 1 { '|' } else { '<' };
    let axes: Vec<String> = array.shape().iter().map(usize::to_string).collect();
    let shape = axes.join(", ") + if axes.len() == 1 { "," } else { "" };
    let mut header =
        format!("{{'descr': '{order}{code}', 'fortran_order': False, 'shape': ({shape}), }}");
    // The data starts on a multiple of 64 bytes, after 10 of preamble and a final newline.
    let length = (header.len() + 11).next_multiple_of(64) - 10;
    header += &" ".repeat(length - 1 - header.len());
    let length = u16::try_from(length).map_err(|_| "the array has too many axes")?;
    Ok([MAGIC, &[1, 0], &length.to_le_bytes(), header.as_bytes(), b"\n", array.le_bytes()].concat())
}
