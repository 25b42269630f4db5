//! Arrays out, in the format that the path's extension names.

use std::fmt::Display;
use std::path::Path;

use crate::array::Array;
use crate::error::{Error, InFile, Result};
use crate::formats::{extension, npy, npz, table, wav};
use crate::output::{check_writable, is_stream, write_atomic};

enum Encoding {
    Npy,
    Npz,
    Text(char),
    Wav,
    Raw,
}

impl Encoding {
    fn of(path: &Path) -> Result<Self> {
        match extension(path).as_str() {
            "npy" => Ok(Self::Npy),
            "npz" => Ok(Self::Npz),
            "csv" | "txt" => Ok(Self::Text(',')),
            "tsv" => Ok(Self::Text('\t')),
            "wav" => Ok(Self::Wav),
            "bin" | "raw" | "pcm" => Ok(Self::Raw),
            "" if is_stream(path) => Ok(Self::Text(',')),
            _ => Err(Error::new(
                path,
                "the name must end in .npy, .npz, .csv, .tsv, .txt, .wav or .bin, to choose a format",
            )),
        }
    }
}

/// [`check_writable`], and that the extension names a format for [`write_array`].
pub fn check_array_output(path: impl AsRef<Path>) -> Result<()> {
    check_writable(&path)?;
    Encoding::of(path.as_ref()).map(drop)
}

/// Writes `.npy`, `.npz`, `.csv`, `.tsv`, `.txt`, `.wav` or `.bin`, whole or not at all.
///
/// WAV needs [`Array::with_audio`]. A stream such as `/dev/stdout` gets CSV.
pub fn write_array(path: impl AsRef<Path>, array: &Array) -> Result<()> {
    write_atomic(&path, encode_array(&path, array)?)
}

/// Writes named arrays. More than one needs `.npz`.
pub fn write_arrays(path: impl AsRef<Path>, arrays: &[(&str, &Array)]) -> Result<()> {
    write_atomic(&path, encode_arrays(&path, arrays)?)
}

/// The bytes that [`write_array`] would write, to pass to [`write_files`](crate::write_files).
pub fn encode_array(path: impl AsRef<Path>, array: &Array) -> Result<Vec<u8>> {
    encode_arrays(path, &[("arr_0", array)])
}

/// The bytes that [`write_arrays`] would write.
pub fn encode_arrays(path: impl AsRef<Path>, arrays: &[(&str, &Array)]) -> Result<Vec<u8>> {
    let path = path.as_ref();
    match (Encoding::of(path)?, arrays) {
        (Encoding::Npz, _) => npz::encode(arrays),
        (Encoding::Npy, [(_, array)]) => npy::encode(array),
        (Encoding::Text(separator), [(_, array)]) => Ok(table::encode(array, separator)),
        (Encoding::Wav, [(_, array)]) => wav::encode(array),
        (Encoding::Raw, [(_, array)]) => Ok(array.le_bytes().to_vec()),
        _ => {
            Err(format!("this format holds one array, and there are {}; write .npz", arrays.len()))
        }
    }
    .in_file(path)
}

/// Writes CSV from any values, under a header unless that is empty.
pub fn write_csv<Row>(
    path: impl AsRef<Path>,
    header: &[&str],
    rows: impl IntoIterator<Item = Row>,
) -> Result<()>
where
    Row: IntoIterator<Item: Display>,
{
    let mut text = if header.is_empty() { String::new() } else { csv_line(header) };
    text.extend(rows.into_iter().map(csv_line));
    write_atomic(path, text)
}

fn csv_line(row: impl IntoIterator<Item: Display>) -> String {
    let fields = row.into_iter().map(|field| match field.to_string() {
        text if text.contains([',', '"', '\n', '\r']) => {
            format!("\"{}\"", text.replace('"', "\"\""))
        }
        text => text,
    });
    fields.collect::<Vec<_>>().join(",") + "\n"
}
