//! File formats. These modules turn bytes into arrays and back; they open no files.

pub mod axis;
pub mod coe;
pub mod columns;
pub mod fields;
pub mod foreign;
pub mod market;
pub mod matlab;
pub mod memory;
pub mod npy;
pub mod npz;
pub mod numeral;
pub mod raw;
pub mod reading;
pub mod source;
pub mod table;
pub mod wav;
pub mod words;

use std::path::Path;

use crate::error::Parsed;
use crate::text;
use foreign::Foreign;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Npy,
    Npz,
    Wav,
    Image,
    Text,
    Raw,
    Unknown,
}

impl Format {
    /// Content decides where it can, then the extension.
    pub fn detect(path: &Path, bytes: &[u8]) -> Parsed<Self> {
        let extension = extension(path);
        let at = |offset: usize, magic: &[u8]| {
            bytes.get(offset..).is_some_and(|rest| rest.starts_with(magic))
        };
        let not_a =
            |kind: &str| Err(format!("is named .{extension}, but does not start as {kind} does"));
        let foreign = Foreign::detect(&extension, bytes);
        match extension.as_str() {
            _ if bytes.is_empty() => Err("is empty".into()),
            _ if at(0, npy::MAGIC) => Ok(Self::Npy),
            _ if (at(0, b"RIFF") || at(0, b"RF64")) && at(8, b"WAVE") => Ok(Self::Wav),
            _ if at(0, b"\x89PNG\r\n\x1a\n") => Ok(Self::Image),
            // Raw values could match the shorter signatures below by chance.
            "bin" | "raw" | "pcm" => Ok(Self::Raw),
            _ if foreign == Some(Foreign::Zip) || at(0, b"PK\x05\x06") => Ok(Self::Npz),
            _ if at(0, b"\xff\xd8\xff") || at(0, b"BM") && at(15, &[0; 3]) => Ok(Self::Image),
            _ if foreign.is_some() => Err(foreign.map(Foreign::not_data).unwrap_or_default()),
            "npy" => not_a("a NumPy array"),
            "npz" => not_a("a NumPy archive"),
            "wav" => not_a("a little-endian RIFF WAVE file"),
            "png" | "jpg" | "jpeg" | "bmp" => not_a("a PNG, JPEG or BMP image"),
            "gif" | "webp" | "tif" | "tiff" | "heic" | "avif" | "ppm" | "pgm" | "svg" => {
                Err("is an image in a format that is not read; convert it to PNG, JPEG or BMP"
                    .into())
            }
            "mp3" | "flac" | "ogg" | "m4a" | "aiff" => {
                Err("is audio in a format that is not read; convert it to WAV".into())
            }
            _ if extension == "tflite" || at(4, b"TFL3") => {
                Err("is a model, but a data file is needed here".into())
            }
            "csv" | "tsv" | "txt" | "coe" | "mtx" | "hex" | "mem" | "mif" | "h" => Ok(Self::Text),
            _ if text::is_text(bytes) => Ok(Self::Text),
            _ => Ok(Self::Unknown),
        }
    }
}

/// In lower case, and empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
