use std::io::{Cursor, Write};

use lacuna_data::{Result, holds_model, read_model};

use crate::{Scratch, refused};

const MODEL: &[u8] = b"\x1c\0\0\0TFL3\xff\x80\n";
const LIST: &str = "0x1c, 0x00, 0x00, 0x00, 0x54, 0x46,\n  0x4c, 0x33, 0xff, 0x80, 0x0a";

fn model(name: &str, bytes: impl AsRef<[u8]>) -> Result<Vec<u8>> {
    read_model(Scratch::new().file(name, bytes))
}

pub fn firmware_source() -> String {
    format!(
        "/* Licence {{1, 2}} */\n#include \"model.h\"\n#ifdef __cplusplus\nextern \"C\" {{\n#endif\n\
         const int shape[2] = {{28, 28}};\n// const char old[] = {{0x00}};\n\
         alignas(16) const unsigned char g_model[] __attribute__((aligned(4))) = {{\n{LIST}, // end\n}};\n\
         const int g_model_len = 11;\n}}"
    )
}

#[test]
fn every_way_of_writing_the_array_gives_the_same_bytes() {
    for text in [
        format!("unsigned char m_tflite[] = {{\n  {LIST}\n}};\nunsigned int m_tflite_len = 11;\n"),
        firmware_source(),
        firmware_source().replace('\n', "\r\n"),
        format!("  {LIST}\n"),
        format!("constexpr std::array<uint8_t, 11> m{{{{{}}}}};", LIST.to_uppercase()),
        "signed char m[11] = {28,0,0,0,84,70,76,51,-1,-128,012};".into(),
        "char m[] = {0x1cU,0x0,0,0,'T','F','L','3','\\xff','\\200','\\n'};".into(),
        "const char m[] =\n\"\\x1c\\0\\000\\x00\" \"TFL3\"\n\"\\377\\x80\\n\";".into(),
    ] {
        assert_eq!(model("m.cc", &text).as_deref(), Ok(MODEL), "{text}");
    }
    assert_eq!(model("m.h5", MODEL).as_deref(), Ok(MODEL));
    let scratch = Scratch::new();
    assert!(holds_model(scratch.file("m.h", firmware_source())));
    assert!(!holds_model(scratch.file("w.h", "int w[] = {1, 2};")));
}

#[test]
fn damaged_arrays_are_refused() {
    for (text, cause) in [
        (format!("char m[] = {{{LIST},"), "\"m\" is never closed"),
        (format!("char m[] = {{{LIST}, 0x100}};"), "line 2: the model's array has \"0x100\""),
        (format!("char m[] = {{{LIST} 0x01}};"), "has \"0x01\" where"),
        (format!("char m[] = {{{LIST},\n#if A\n1\n#endif\n}};"), "a preprocessor condition"),
        (format!("char m[] = {{{LIST}}};\nint m_len = 40;"), "its length is given as 40"),
        (format!("char a[] = {{{LIST}}}, b[] = {{{LIST}}};"), "(\"a\" and \"b\")"),
        ("extern const unsigned char g_model[];".into(), "give the .c or .cc file"),
        ("int taps[] = {1, 2, 3};".into(), "no C array in it has the TFL3 identifier"),
    ] {
        refused(model("m.h", text), cause);
    }
}

#[test]
fn other_formats_are_named_with_the_next_step() {
    let archive = |entry: &str| {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        archive.start_file(entry, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(b"{}").unwrap();
        archive.finish().unwrap().into_inner()
    };
    let pointer = b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n";
    for (name, bytes, format, step) in [
        ("m.tflite", b"\x89HDF\r\n\x1a\n\0".to_vec(), "HDF5", "from_keras_model"),
        ("m.tflite", archive("model.weights.h5"), "a Keras model", "from_keras_model"),
        ("m", archive("m/data.pkl"), "PyTorch", "int8 .tflite"),
        ("m.task", archive("detector.tflite"), "a zip archive", "unpack"),
        ("m.h5", pointer.to_vec(), "Git LFS pointer", "git lfs pull"),
        ("m.tflite", b"\n\n<!DOCTYPE html>".to_vec(), "web page", "raw file"),
        ("m.onnx", b"\x08\x07".to_vec(), "ONNX", "onnx2tf"),
        ("m.tflite.gz", b"\x1f\x8b\x08".to_vec(), "gzip", "unpack"),
    ] {
        refused(model(name, &bytes), format);
        refused(model(name, &bytes), step);
    }
    let scratch = Scratch::new();
    scratch.file("saved_model.pb", [8]);
    refused(read_model(scratch.root()), "from_saved_model");
}
