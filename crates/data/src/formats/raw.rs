//! Values with no header, whose type the file cannot say.

use super::reading::Reading;
use crate::array::Array;
use crate::error::Parsed;
use crate::options::ValueType;

/// Reads the type that the user stated, or else `assumed`, with a warning.
pub fn parse(mut bytes: Vec<u8>, assumed: ValueType, reading: &mut Reading) -> Parsed<Array> {
    let (stated, flag) = (reading.stated_type(), reading.flag("type"));
    let value_type = stated.unwrap_or(assumed);
    if !value_type.bits.is_multiple_of(8) {
        return Err(format!("raw values fill whole bytes, so {flag} cannot be {value_type}"));
    }
    if stated.is_none() && is_digits(&bytes) {
        return Err(format!(
            "is named as raw bytes, but holds lines of digits; pass {} to read it as text, or {flag}",
            reading.flag("radix")
        ));
    }
    let (size, element) = (value_type.bits as usize / 8, value_type.element());
    if !bytes.len().is_multiple_of(size) {
        return Err(format!(
            "holds {} bytes, which is not a whole number of {value_type} values",
            bytes.len()
        ));
    }
    let count = bytes.len() / size;
    crate::limits::check_values(count, reading.options.most_values)?;
    match stated {
        Some(_) => reading.note(format!("Bytes were read as raw {value_type} values.")),
        None => {
            let hint = match size != 4 && looks_like_float32(&bytes) {
                true => format!("They look like float32: if so, pass {flag} float32."),
                false => format!("State it with {flag} (int8, uint8, int16, float32, ...)."),
            };
            reading.warn(format!(
                "Bytes were read as raw {value_type} values, as no type was given. {hint}"
            ));
        }
    }
    if value_type.big_endian {
        let part = size / if element.is_complex() { 2 } else { 1 };
        bytes.chunks_exact_mut(part).for_each(<[u8]>::reverse);
    }
    if size != element.size() {
        let widen = |value: &[u8]| {
            let bits = value.iter().rev().fold(0, |high, &byte| high << 8 | u128::from(byte));
            value_type.extend(bits).to_le_bytes().into_iter().take(element.size())
        };
        bytes = bytes.chunks_exact(size).flat_map(widen).collect();
    }
    Ok(Array::from_le_bytes(&[count], element, bytes))
}

/// Files for `$readmemb` are often named `.bin`.
fn is_digits(bytes: &[u8]) -> bool {
    let is_text = |byte: &u8| byte.is_ascii_hexdigit() || b" \r\n,.-".contains(byte);
    bytes.iter().all(is_text)
        && bytes.windows(2).filter(|pair| pair[0].is_ascii_digit() && pair[1] < b' ').count() > 1
}

/// Other data, read as float32, soon shows a huge or a tiny magnitude.
fn looks_like_float32(bytes: &[u8]) -> bool {
    let values = bytes.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value).abs());
    let mut nonzero = values.filter(|&value| value != 0.0);
    bytes.len().is_multiple_of(4)
        && nonzero.clone().nth(7).is_some()
        && nonzero.all(|value| (1e-12..1e6).contains(&value))
}
