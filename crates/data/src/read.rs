//! Files in: bytes, then arrays, by way of the format's own reader.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::array::Array;
use crate::element::Element;
use crate::error::{Error, InFile, Parsed, Result, quoted};
use crate::formats::foreign::Foreign;
use crate::formats::memory::{mif, readmem};
use crate::formats::reading::Reading;
use crate::formats::{Format, axis, coe, columns, extension, fields, market, matlab};
use crate::formats::{npy, npz, raw, source, table, wav};
use crate::limits;
use crate::options::{ArrayOptions, Purpose, Radix, ValueType};
use crate::text::{self, CodePage};

/// What some formats leave unsaid. [`ArrayOptions`] says more.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    /// Bits in the hexadecimal or binary values of a `.coe` file with no `coefficient_width`.
    pub coe_width: Option<u32>,
    /// The little-endian type in a `.bin` or `.raw` file; int8 if not given.
    pub raw_element: Option<Element>,
}

/// Reads a whole file or pipe, within the size limit. A Git LFS pointer is refused.
pub fn read_bytes(path: impl AsRef<Path>) -> Result<Vec<u8>> {
    let path = path.as_ref();
    let failed = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => Error::new(path, "no such file"),
        _ => Error::new(path, format!("cannot be read: {error}")),
    };
    let too_large = || {
        Error::new(
            path,
            format!("is over the limit of {} MiB for a file", limits::FILE_BYTES >> 20),
        )
    };
    if path.is_dir() {
        return Err(Error::new(path, "is a folder, but a file is needed"));
    }
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    if size > limits::FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    // A pipe has no size to check beforehand.
    let read = file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(failed)?;
    if read as u64 > limits::FILE_BYTES {
        return Err(too_large());
    }
    if bytes.starts_with(b"version https://git-lfs") {
        return Err(Error::new(path, Foreign::LfsPointer.not_data()));
    }
    Ok(bytes)
}

/// Reads the one array in a file of any supported format. The array is never empty.
///
/// Text with a single row or column has one axis. [`Array::remarks`] says what was assumed.
pub fn read_array(path: impl AsRef<Path>) -> Result<Array> {
    read_array_as(path, &ArrayOptions::default())
}

/// [`read_array`] with two of the options of [`read_array_as`].
pub fn read_array_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Array> {
    let path = path.as_ref();
    let mut wider =
        ArrayOptions { word_type: options.coe_width.map(ValueType::signed), ..Default::default() };
    let (format, bytes) = open(path, &wider)?;
    wider.value_type = options.raw_element.filter(|_| format == Format::Raw).map(ValueType::from);
    parse_one(path, format, bytes, &wider)
}

/// [`read_array`] with options.
pub fn read_array_as(path: impl AsRef<Path>, options: &ArrayOptions) -> Result<Array> {
    let path = path.as_ref();
    let (format, bytes) = open(path, options)?;
    parse_one(path, format, bytes, options)
}

/// Reads the named arrays of a `.npz` in stored order. Any other format gives one, named after the file.
pub fn read_arrays(path: impl AsRef<Path>) -> Result<Vec<(String, Array)>> {
    let (path, options) = (path.as_ref(), ArrayOptions::default());
    let (format, bytes) = open(path, &options)?;
    parse(path, format, bytes, &options)
}

pub(crate) fn open(path: &Path, options: &ArrayOptions) -> Result<(Format, Vec<u8>)> {
    let bytes = read_bytes(path)?;
    let format = match Format::detect(path, &bytes).in_file(path)? {
        Format::Raw if options.radix.is_some() && text::is_text(&bytes) => Format::Text,
        Format::Unknown if options.value_type.is_some() => Format::Raw,
        format => format,
    };
    Ok((format, bytes))
}

pub(crate) fn parse_one(
    path: &Path,
    format: Format,
    bytes: Vec<u8>,
    options: &ArrayOptions,
) -> Result<Array> {
    let mut arrays = parse(path, format, bytes, options)?;
    if arrays.len() != 1 {
        return Err(Error::new(path, choose_one(&arrays, options)));
    }
    let (_, array) = arrays.remove(0);
    if array.is_empty() {
        return Err(array.error(format!("holds no values: its shape is {:?}", array.shape())));
    }
    Ok(array)
}

fn choose_one(arrays: &[(String, Array)], options: &ArrayOptions) -> String {
    format!("holds {}; name the one to use with --{}-array", list_arrays(arrays), options.name)
}

pub(crate) fn parse(
    path: &Path,
    format: Format,
    bytes: Vec<u8>,
    options: &ArrayOptions,
) -> Result<Vec<(String, Array)>> {
    let mut reading = Reading::new(options);
    let array = match format {
        Format::Npz => return parse_archive(path, bytes, options),
        Format::Npy => npy::parse(bytes),
        Format::Wav => wav::parse(bytes),
        Format::Text => parse_text(&extension(path), bytes, &mut reading),
        Format::Raw => raw::parse(bytes, Element::I8.into(), &mut reading)
            .map(|array| in_rows(array, options.purpose)),
        Format::Image => Err("is an image, but an array of numbers is needed".into()),
        Format::Unknown => Err(format!(
            "is in no known format; use .npy, .npz, CSV, .coe, Matrix Market or WAV, \
             or state the type of raw values with {}",
            reading.flag("type")
        )),
    };
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    Ok(vec![(name, finish(path, array.in_file(path)?, reading)?)])
}

fn parse_archive(
    path: &Path,
    bytes: Vec<u8>,
    options: &ArrayOptions,
) -> Result<Vec<(String, Array)>> {
    let mut arrays = npz::parse(&bytes).in_file(path)?;
    drop(bytes);
    if let Some(wanted) = &options.array {
        let at = arrays.iter().position(|(name, _)| name == wanted);
        arrays =
            vec![arrays.swap_remove(at.ok_or_else(|| choose_one(&arrays, options)).in_file(path)?)];
    }
    let finished = arrays.into_iter().map(|(name, array)| {
        let mut reading = Reading::new(options);
        reading.stated_array();
        Ok((name, finish(path, array, reading)?))
    });
    finished.collect()
}

fn parse_text(extension: &str, bytes: Vec<u8>, reading: &mut Reading) -> Parsed<Array> {
    let text = text::decode(bytes, CodePage::Replace)?;
    if extension == "mtx" || market::has_banner(&text) {
        return market::parse(&text);
    } else if coe::has_radix(&text) || extension == "coe" && text.contains('=') {
        return coe::parse(&text, reading);
    } else if extension == "mif" && mif::has_content(&text) {
        return mif::parse(&text, reading).map(|array| in_rows(array, reading.options.purpose));
    } else if matlab::is_display(&text) {
        return matlab::parse(&text, reading);
    } else if let Some(array) = source::parse(&text, reading) {
        return array;
    }
    let text = fields::without_block_comments(text)?;
    let is_memory = readmem::EXTENSIONS.contains(&extension);
    if is_memory && reading.options.radix.is_none() && readmem::is_decimal(&text) {
        reading.warn(format!(
            "The values have signs or points, so they were read as decimal, not as $readmemh reads them. Pass {} dec to confirm it.",
            reading.flag("radix")
        ));
    } else if is_memory && reading.options.radix != Some(Radix::Decimal)
        || readmem::has_addresses(&text)
    {
        let array = readmem::parse(&text, extension, reading)?;
        return Ok(in_rows(array, reading.options.purpose));
    }
    table::parse(&text, reading)
}

/// Gives rows to the values of a format that has none.
fn in_rows(array: Array, purpose: Purpose) -> Array {
    match purpose {
        Purpose::Rows(length) if array.len() > length && array.len().is_multiple_of(length) => {
            let shape = [array.len() / length, length];
            array.reshaped(&shape)
        }
        _ => array,
    }
}

/// What every format shares: the choice of columns, the limit, and the record of the reading.
pub(crate) fn finish(path: &Path, mut array: Array, mut reading: Reading) -> Result<Array> {
    let options = reading.options;
    let (chosen, width) = (reading.take_columns(), array.shape().get(1).copied().unwrap_or(1));
    let may_be_timed = matches!(options.purpose, Purpose::Signal | Purpose::List)
        && options.columns.is_empty()
        && array.audio().is_none()
        && !reading.origin.has_axis;
    if !chosen.is_empty() {
        if array.shape().len() > 2 || array.is_empty() {
            return Err(Error::new(
                path,
                format!("has shape {:?}, so no columns to choose", array.shape()),
            ));
        }
        let fields = columns::choose(chosen, &[], width, &reading).in_file(path)?;
        limits::check_values(array.len() / width * fields.len(), options.most_values)
            .in_file(path)?;
        array = array.with_columns(&fields);
    } else if may_be_timed && axis::starts_with_time(&array, &mut reading) {
        array = array.with_columns(&Vec::from_iter(1..width));
        reading.origin.columns = reading.origin.columns.iter().skip(1).cloned().collect();
        reading.origin.has_axis = true;
    }
    limits::check_values(array.len(), options.most_values).in_file(path)?;
    Ok(array.with_origin(path, reading.finish()))
}

/// For messages: `2 arrays ("x" [4, 8], "y" [4])`.
pub(crate) fn list_arrays(arrays: &[(String, Array)]) -> String {
    const SHOWN: usize = 8;
    let shown = arrays
        .iter()
        .take(SHOWN)
        .map(|(name, array)| format!("{} {:?}", quoted(name), array.shape()));
    let list: Vec<_> = shown.chain((arrays.len() > SHOWN).then(|| "...".into())).collect();
    let plural = if arrays.len() == 1 { "" } else { "s" };
    format!("{} array{plural} ({})", arrays.len(), list.join(", "))
}
