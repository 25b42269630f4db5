//! Model files, in the forms in which people keep them.

use std::path::Path;

use crate::error::{Error, InFile, Parsed, Result};
use crate::formats::foreign::Foreign;
use crate::formats::{extension, source};
use crate::read::read_bytes;
use crate::text::{self, CodePage};

const SOURCE_EXTENSIONS: [&str; 8] = ["c", "cc", "cpp", "cxx", "h", "hpp", "inc", "ino"];

/// Reads the bytes of a TensorFlow Lite model, from a `.tflite` file or from a C array.
///
/// Another known format is refused with its name and the next step. Other bytes are returned as
/// they are, for the model's own reader to judge.
pub fn read_model(path: impl AsRef<Path>) -> Result<Vec<u8>> {
    let path = path.as_ref();
    if path.join("saved_model.pb").is_file() {
        return Err(Error::new(path, Foreign::SavedModel.not_a_model()));
    }
    unwrap(&extension(path), read_bytes(path)?).in_file(path)
}

/// Whether the file is a TensorFlow Lite model, as it is or as a C array, sound or not.
pub fn holds_model(path: impl AsRef<Path>) -> bool {
    let path = path.as_ref();
    let holds = |bytes: Vec<u8>| {
        is_model(&bytes)
            || SOURCE_EXTENSIONS.contains(&extension(path).as_str())
                && text::decode(bytes, CodePage::Replace)
                    .is_ok_and(|text| source::bytes::model(&text) != Ok(None))
    };
    // A pipe can be read only once.
    extension(path) == "tflite" || path.is_file() && read_bytes(path).is_ok_and(holds)
}

pub(crate) fn is_model(bytes: &[u8]) -> bool {
    bytes.get(4..8) == Some(b"TFL3")
}

fn unwrap(extension: &str, bytes: Vec<u8>) -> Parsed<Vec<u8>> {
    if is_model(&bytes) {
        return Ok(bytes);
    }
    if let Some(foreign) = Foreign::detect(extension, &bytes) {
        return Err(foreign.not_a_model());
    }
    if bytes.is_empty() || !(SOURCE_EXTENSIONS.contains(&extension) || text::is_text(&bytes)) {
        return Ok(bytes);
    }
    let text = text::decode(bytes, CodePage::Replace)?;
    source::bytes::model(&text)?.ok_or_else(|| {
        let cause = if text.contains("extern") && !text.contains("0x") {
            "it only declares an array; give the .c or .cc file that holds the bytes"
        } else if text.contains("\"class_name\"") || text.contains("\"modelTopology\"") {
            "it is a Keras model's JSON; convert the model to an int8 .tflite with \
             tf.lite.TFLiteConverter.from_keras_model"
        } else {
            "it is text, and no C array in it has the TFL3 identifier; give the .tflite file, \
             or the whole output of `xxd -i`"
        };
        format!("not a TensorFlow Lite model: {cause}")
    })
}
