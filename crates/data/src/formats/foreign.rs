//! Files that are not read, told apart so that the error can name the next step.

use std::io::Cursor;

#[derive(Clone, Copy, PartialEq)]
pub enum Foreign {
    LfsPointer,
    WebPage,
    Hdf5,
    Keras,
    PyTorch,
    Pickle,
    Safetensors,
    Onnx,
    SavedModel,
    Matlab,
    Spreadsheet,
    Zip,
    Compressed(&'static str),
}

impl Foreign {
    /// By content where the format has a signature, and otherwise by `extension`.
    pub fn detect(extension: &str, bytes: &[u8]) -> Option<Self> {
        let at = |offset: usize, magic: &[u8]| {
            bytes.get(offset..).is_some_and(|rest| rest.starts_with(magic))
        };
        let start = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]).to_lowercase();
        let begins = |text: &str| crate::text::trim(&start).starts_with(text);
        Some(match extension {
            _ if begins("version https://git-lfs") => Self::LfsPointer,
            _ if begins("<!doctype html") || begins("<html") => Self::WebPage,
            _ if at(0, b"MATLAB ") && start.contains("mat-file") => Self::Matlab,
            _ if at(0, b"\x89HDF\r\n\x1a\n") => Self::Hdf5,
            _ if at(0, b"PK\x03\x04") => Self::archive(extension, bytes),
            _ if at(0, b"\x1f\x8b\x08") => Self::Compressed("gzip"),
            _ if at(0, b"\xfd7zXZ\0") => Self::Compressed("xz"),
            _ if at(0, b"\x28\xb5\x2f\xfd") => Self::Compressed("zstd"),
            _ if at(0, b"BZh") && at(4, b"1AY&SY") => Self::Compressed("bzip2"),
            _ if at(0, b"7z\xbc\xaf\x27\x1c") => Self::Compressed("7-Zip"),
            _ if at(257, b"ustar") => Self::Compressed("tar"),
            "h5" | "hdf5" => Self::Hdf5,
            "keras" => Self::Keras,
            "pt" | "pth" | "pte" => Self::PyTorch,
            "pkl" | "pickle" | "joblib" => Self::Pickle,
            "safetensors" => Self::Safetensors,
            "onnx" => Self::Onnx,
            "pb" => Self::SavedModel,
            "mat" => Self::Matlab,
            "xlsx" | "xls" | "ods" => Self::Spreadsheet,
            _ => return None,
        })
    }

    fn archive(extension: &str, bytes: &[u8]) -> Self {
        let archive = zip::ZipArchive::new(Cursor::new(bytes)).ok();
        let holds = |name: &str| {
            let mut names = archive.iter().flat_map(|archive| archive.file_names());
            names.any(|found| found.is_ok_and(|found| found.ends_with(name)))
        };
        match extension {
            _ if holds("model.weights.h5") => Self::Keras,
            _ if holds("data.pkl") => Self::PyTorch,
            _ if holds("saved_model.pb") => Self::SavedModel,
            _ if holds("workbook.xml") => Self::Spreadsheet,
            "keras" => Self::Keras,
            "pt" | "pth" => Self::PyTorch,
            "xlsx" | "ods" => Self::Spreadsheet,
            _ if holds("config.json") && !holds(".tflite") => Self::Keras,
            _ => Self::Zip,
        }
    }

    fn name(self) -> String {
        match self {
            Self::LfsPointer => "a Git LFS pointer, not the data",
            Self::WebPage => "a web page (HTML)",
            Self::Hdf5 => "an HDF5 file, as Keras saves",
            Self::Keras => "a Keras model",
            Self::PyTorch => "a PyTorch file",
            Self::Pickle => "a Python pickle",
            Self::Safetensors => "a safetensors file",
            Self::Onnx => "an ONNX model",
            Self::SavedModel => "a TensorFlow SavedModel or frozen graph",
            Self::Matlab => "a MATLAB file",
            Self::Spreadsheet => "a spreadsheet",
            Self::Zip => "a zip archive",
            Self::Compressed(tool) => return format!("compressed with {tool}"),
        }
        .into()
    }

    /// The step that is the same whatever the file was meant to be.
    fn to_obtain(self) -> Option<&'static str> {
        match self {
            Self::LfsPointer => Some("run `git lfs pull`"),
            Self::WebPage => Some("download the raw file, not the page that shows it"),
            Self::Zip | Self::Compressed(_) => Some("unpack it first"),
            _ => None,
        }
    }

    /// The error for a file that was given as a model.
    pub fn not_a_model(self) -> String {
        let convert = |call: &str| {
            format!(
                "convert it to an int8 .tflite with {call}, a representative_dataset \
                 and supported_ops = [TFLITE_BUILTINS_INT8]"
            )
        };
        let step = match self {
            Self::Hdf5 | Self::Keras => convert("tf.lite.TFLiteConverter.from_keras_model"),
            Self::SavedModel => convert("tf.lite.TFLiteConverter.from_saved_model"),
            Self::Onnx => "convert it to an int8 .tflite, for example with onnx2tf".into(),
            _ => self.to_obtain().unwrap_or("export the model as an int8 .tflite").into(),
        };
        format!("not a TensorFlow Lite model: it is {}; {step}", self.name())
    }

    /// The error for a file that was given as numbers.
    pub fn not_data(self) -> String {
        let step = match self {
            Self::Spreadsheet => "export it as CSV",
            Self::Matlab => "save the array as CSV, with writematrix",
            _ => self.to_obtain().unwrap_or("save the array as .npy, with numpy.save, or as CSV"),
        };
        format!("is {}; {step}", self.name())
    }
}
