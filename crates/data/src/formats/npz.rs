//! NumPy's `.npz`: a zip archive of `.npy` files.

use std::fmt::Display;
use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::npy;
use crate::array::Array;
use crate::error::{Parsed, quoted};
use crate::limits;

fn damaged(error: impl Display) -> String {
    format!("is not a readable .npz archive: {error}")
}

pub fn parse(bytes: &[u8]) -> Parsed<Vec<(String, Array)>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if !(1..=limits::ARCHIVE_ENTRIES).contains(&archive.len()) {
        return Err(format!(
            "holds {} arrays; from 1 to {} are read",
            archive.len(),
            limits::ARCHIVE_ENTRIES
        ));
    }
    let mut unpacked = 0u64;
    for index in 0..archive.len() {
        unpacked = unpacked.saturating_add(archive.by_index_raw(index).map_err(damaged)?.size());
    }
    if unpacked > limits::FILE_BYTES {
        return Err(format!(
            "unpacks to {} MiB; the limit is {} MiB",
            unpacked >> 20,
            limits::FILE_BYTES >> 20
        ));
    }
    (0..archive.len())
        .map(|index| {
            let entry = archive.by_index(index).map_err(damaged)?;
            let name = String::from_utf8_lossy(entry.name_raw());
            let name = name.strip_suffix(".npy").unwrap_or(&name).to_owned();
            let size = entry.size();
            let mut contents = Vec::with_capacity(size as usize);
            // One byte more shows a size that lies, and otherwise reaches the checksum.
            entry.take(size + 1).read_to_end(&mut contents).map_err(damaged)?;
            if contents.len() as u64 != size {
                return Err(damaged(format_args!("{} is not of its declared size", quoted(&name))));
            }
            let array =
                npy::parse(contents).map_err(|cause| format!("entry {} {cause}", quoted(&name)))?;
            Ok((name, array))
        })
        .collect()
}

pub fn encode(arrays: &[(&str, &Array)]) -> Parsed<Vec<u8>> {
    let failed = |error: &dyn Display| format!("cannot be packed: {error}");
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, array) in arrays {
        archive.start_file(format!("{name}.npy"), options).map_err(|error| failed(&error))?;
        archive.write_all(&npy::encode(array)?).map_err(|error| failed(&error))?;
    }
    Ok(archive.finish().map_err(|error| failed(&error))?.into_inner())
}
