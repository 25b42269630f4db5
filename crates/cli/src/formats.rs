//! The options that say how a file of numbers is written: `--input-type`, `--weights-radix`, ...

use crate::remarks::{state, warn};
use anyhow::Result;
use lacuna_data::{Array, ArrayOptions, Purpose, Radix, Remarks, ValueType};
use std::path::Path;

/// The same four options, under the name of each file that a command reads.
macro_rules! format_options {
    ($type:ident, $name:literal, $heading:literal $(, $aliases:expr)?) => {
        #[derive(clap::Args)]
        pub struct $type {
            /// The type of raw bytes and of hexadecimal words: int8, uint8, int16, int12, int16be, float32, ...
            #[arg(id = concat!($name, "-type"), long = concat!($name, "-type"))]
            #[arg(value_name = "TYPE", help_heading = $heading)]
            value_type: Option<ValueType>,
            /// The radix of text that states none: hex, bin, oct or dec
            #[arg(id = concat!($name, "-radix"), long = concat!($name, "-radix"))]
            #[arg(value_name = "RADIX", help_heading = $heading)]
            radix: Option<Radix>,
            /// The columns to read: names, or numbers from 1, as in CH1,CH2 or 2-4
            #[arg(id = concat!($name, "-columns"), long = concat!($name, "-columns"))]
            #[arg(value_name = "COLUMNS", value_delimiter = ',', help_heading = $heading)]
            $(#[arg(visible_aliases = $aliases)])?
            columns: Vec<String>,
            /// The array to read from a .npz or a C file that has several
            #[arg(id = concat!($name, "-array"), long = concat!($name, "-array"))]
            #[arg(value_name = "NAME", help_heading = $heading)]
            array: Option<String>,
        }

        impl $type {
            pub fn reader(&self, purpose: Purpose) -> Reader {
                let mut options = ArrayOptions::default();
                (options.name, options.purpose) = ($name, purpose);
                (options.value_type, options.radix) = (self.value_type, self.radix);
                (options.columns, options.array) = (self.columns.clone(), self.array.clone());
                Reader(options)
            }
        }
    };
}

format_options!(InputFormat, "input", "Reading the input", ["column", "columns"]);
format_options!(CoefficientsFormat, "coefficients", "Reading the coefficients");
format_options!(WeightsFormat, "weights", "Reading the weights");
format_options!(BiasFormat, "bias", "Reading the bias");

/// The user's options for a file, with what the command knows.
pub struct Reader(pub ArrayOptions);

impl Reader {
    /// Hexadecimal words are of this type, unless the user says otherwise.
    pub fn words(mut self, word_type: impl Into<Option<ValueType>>) -> Self {
        self.0.word_type = word_type.into();
        self
    }

    /// The block takes whole numbers of `width` signed bits, and no wider ones.
    pub fn signed(mut self, width: usize) -> Self {
        self.0.words_must_fit = true;
        self.words(ValueType::signed(width as u32))
    }

    pub fn at_most(mut self, values: usize) -> Self {
        self.0.most_values = values;
        self
    }

    /// Reads the file, and tells the user what was assumed.
    pub fn read(&self, path: &Path) -> Result<Array> {
        let array = lacuna_data::read_array_as(path, &self.0)?;
        tell(&path.display().to_string(), array.remarks());
        Ok(array)
    }
}

/// The bytes of an output file. A raw one does not record its type, so that is stated.
pub fn encode(path: &Path, arrays: &[(&str, &Array)]) -> Result<Vec<u8>> {
    let bytes = lacuna_data::encode_arrays(path, arrays)?;
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    if let ([(_, array)], Some("bin" | "raw" | "pcm")) = (arrays, extension.to_str()) {
        state(format!("{}: Values are written as raw {}.", path.display(), array.element()));
    }
    Ok(bytes)
}

pub fn encode_array(path: &Path, array: &Array) -> Result<Vec<u8>> {
    encode(path, &[("arr_0", array)])
}

pub fn write_array(path: &Path, array: &Array) -> Result<()> {
    Ok(lacuna_data::write_atomic(path, encode_array(path, array)?)?)
}

/// Passes on what a reader said about `subject`.
pub fn tell(subject: &str, remarks: &Remarks) {
    remarks.notes.iter().for_each(|note| state(format!("{subject}: {note}")));
    remarks.warnings.iter().for_each(|warning| warn(format!("{subject}: {warning}")));
}
