use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::array::Array;
use crate::element::Element;
use crate::error::{Error, InFile, Parsed, Result, quoted};
use crate::formats::{Format, coe, literal, market, npy, npz, table, wav};
use crate::limits;
use crate::text::{self, CodePage};

/// What some formats leave unsaid.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    /// Bits in the hexadecimal or binary values of a `.coe` file with no `coefficient_width`.
    pub coe_width: Option<u32>,
    /// The little-endian type in a `.bin` or `.raw` file; int8 if not given.
    pub raw_element: Option<Element>,
}

/// Reads a whole file or pipe, within the size limit.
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
    Ok(bytes)
}

/// Reads the one array in a file of any supported format. The array is never empty.
///
/// Text with a single row or column has one axis. [`Array::audio`] has a WAV file's sample rate.
pub fn read_array(path: impl AsRef<Path>) -> Result<Array> {
    read_array_with(path, &ReadOptions::default())
}

/// [`read_array`] with options.
pub fn read_array_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Array> {
    let path = path.as_ref();
    let (format, bytes) = open(path)?;
    parse_one(path, format, bytes, options)
}

/// Reads the named arrays of a `.npz` in stored order. Any other format gives one, named after the file.
pub fn read_arrays(path: impl AsRef<Path>) -> Result<Vec<(String, Array)>> {
    let path = path.as_ref();
    let (format, bytes) = open(path)?;
    parse(path, format, bytes, &ReadOptions::default())
}

pub(crate) fn open(path: &Path) -> Result<(Format, Vec<u8>)> {
    let bytes = read_bytes(path)?;
    Ok((Format::detect(path, &bytes).in_file(path)?, bytes))
}

pub(crate) fn parse_one(
    path: &Path,
    format: Format,
    bytes: Vec<u8>,
    options: &ReadOptions,
) -> Result<Array> {
    let mut arrays = parse(path, format, bytes, options)?;
    if arrays.len() != 1 {
        return Err(Error::new(
            path,
            format!("holds {}; save the one to use on its own", list_arrays(&arrays)),
        ));
    }
    let (_, array) = arrays.remove(0);
    if array.is_empty() {
        return Err(array.error(format!("holds no values: its shape is {:?}", array.shape())));
    }
    Ok(array)
}

pub(crate) fn parse(
    path: &Path,
    format: Format,
    bytes: Vec<u8>,
    options: &ReadOptions,
) -> Result<Vec<(String, Array)>> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let single = |array| vec![(stem.into_owned(), array)];
    let arrays = match format {
        Format::Npz => npz::parse(&bytes),
        Format::Npy => npy::parse(bytes).map(single),
        Format::Wav => wav::parse(&bytes).map(single),
        Format::Text => parse_text(path, bytes, options).map(single),
        Format::Raw => parse_raw(bytes, options.raw_element.unwrap_or(Element::I8)).map(single),
        Format::Image => Err("is an image, but an array of numbers is needed".into()),
        Format::Unknown => {
            Err("is in no known format; use .npy, .npz, CSV, .coe, Matrix Market or WAV, \
                                or name raw values .bin"
                .into())
        }
    };
    let arrays = arrays.in_file(path)?.into_iter();
    Ok(arrays.map(|(name, array)| (name, array.with_source(path))).collect())
}

fn parse_text(path: &Path, bytes: Vec<u8>, options: &ReadOptions) -> Parsed<Array> {
    let text = text::decode(bytes, CodePage::Replace)?;
    let extension = crate::formats::extension(path);
    if extension == "mtx" || market::has_banner(&text) {
        market::parse(&text)
    } else if coe::has_radix(&text) || extension == "coe" && text.contains('=') {
        coe::parse(&text, options.coe_width)
    } else {
        literal::parse(&text).unwrap_or_else(|| table::parse(&text))
    }
}

fn parse_raw(bytes: Vec<u8>, element: Element) -> Parsed<Array> {
    if !bytes.len().is_multiple_of(element.size()) {
        return Err(format!(
            "holds {} bytes, which is not a whole number of {element} values",
            bytes.len()
        ));
    }
    let count = limits::element_count(&[bytes.len() / element.size()])?;
    Ok(Array::from_le_bytes(&[count], element, bytes))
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
