use std::io::{Cursor, Write};

use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use lacuna_data::{
    Array, AudioFormat, Element, Number, encode_array, encode_arrays, read_array, read_arrays,
};

use crate::{Scratch, npy, read, refused};

#[test]
fn npy_types_and_byte_orders() {
    for (descr, data, value) in [
        ("|b1", &[1u8][..], Number::Integer(1)),
        ("|i1", &[0xfe], Number::Integer(-2)),
        (">i2", &[0xff, 0x00], Number::Integer(-256)),
        ("<u4", &[0, 0, 0, 0x80], Number::Integer(1 << 31)),
        ("<u8", &[0xff; 8], Number::Integer(u64::MAX.into())),
        (">i8", &(i64::MIN + 1).to_be_bytes(), Number::Integer((i64::MIN + 1).into())),
        ("<f2", &[0xff, 0xfb], Number::Real(-65504.0)),
        (">f2", &[0, 1], Number::Real(1.0 / 16_777_216.0)),
        (">f8", &0.1f64.to_be_bytes(), Number::Real(0.1)),
        (">c8", &[0x3f, 0x80, 0, 0, 0xc0, 0, 0, 0], Number::Complex(1.0, -2.0)),
    ] {
        assert_eq!(
            read("a.npy", npy(descr, "False", "()", data)).unwrap().get(0),
            value,
            "{descr}"
        );
    }
}

#[test]
fn fortran_order_becomes_c_order() {
    let array = read(
        "no extension",
        npy("|u1", "True", "(2, 3, 2)", &[0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11]),
    );
    assert_eq!(array, Ok(Array::new(&[2, 3, 2], &Vec::from_iter(0..12u8))));
}

#[test]
fn tall_fortran_arrays_keep_their_last_rows() {
    let by_column: Vec<u8> =
        (0..3).flat_map(|column| (0..37).map(move |row| 3 * row + column)).collect();
    let array = read("a.npy", npy("|u1", "True", "(37, 3)", &by_column));
    assert_eq!(array, Ok(Array::new(&[37, 3], &Vec::from_iter(0..111u8))));
}

#[test]
fn npy_is_written_as_numpy_writes_it() {
    let header = format!("{:117}\n", "{'descr': '<i2', 'fortran_order': False, 'shape': (2,), }");
    let expected = [b"\x93NUMPY\x01\0\x76\0", header.as_bytes(), &[1, 0, 0xfe, 0xff]].concat();
    assert_eq!(encode_array("a.npy", &Array::vector(&[1i16, -2])).unwrap(), expected);
}

#[test]
fn bad_binary_files_name_the_cause() {
    refused(read("a.npy", npy("<f4", "False", "(3,)", &[0; 8])), "cut short");
    refused(
        read("a.npy", npy("<f4", "False", "(99999999999, 99999999999)", &[])),
        "over the limit",
    );
    refused(read("a.npy", npy("<f4", "False", "(0, 3)", &[])), "holds no values");
    refused(read("a.npy", npy("|O", "False", "(1,)", &[0])), "Python objects");
    refused(read("a.npy", "1,2,3"), "does not start as a NumPy array");
    refused(read("a.xlsx", "PK\x03\x04"), "export it as CSV");
    refused(read("a.xyz", [1, 2, 3, 200]), "no known format");
    let scratch = Scratch::new();
    std::fs::File::create(scratch.path("huge.bin")).unwrap().set_len(1 << 31).unwrap();
    refused(read_array(scratch.path("huge.bin")), "over the limit");
}

#[test]
fn conversions_name_the_value() {
    let array = read("a.csv", "1,2,3\n4,300,nan").unwrap();
    refused(array.to_integers::<i8>(), "index [1, 1] is 300.0");
    refused(
        array.to_integers_in::<i64>(-2..=2),
        "index [0, 2] is 3.0, but must be a whole number from -2 to 2",
    );
    refused(array.to_f32(), "index [1, 2] is NaN");
    assert_eq!(array.matrix_shape(), Ok((2, 3)));
}

#[test]
fn arrays_survive_a_round_trip() {
    let scratch = Scratch::new();
    for (array, names) in [
        (
            Array::new(&[2, 2], &[i64::MIN, i64::MAX, 0, -1]),
            &["a.npy", "a.npz", "a.CSV", "a.tsv"][..],
        ),
        (Array::new(&[2, 2], &[0i64, 5, 0, 25]), &["a.csv"]),
        (Array::new(&[2, 3], &[0i64, 1, 2, 3, 4, 5]), &["a.csv"]),
        (Array::vector(&[0.1, -0.0, 1e300, 5e-324]), &["a.npy", "a.txt"]),
        (Array::vector(&[i128::MIN, i128::MAX]), &["a.csv"]),
        (Array::vector(&[(1f32, -2f32)]), &["a.npy"]),
        (Array::vector(&[-128i8, 127]), &["a.npy", "a.bin"]),
    ] {
        for name in names {
            assert_eq!(read_array(scratch.array(name, &array)).as_ref(), Ok(&array), "{name}");
        }
    }
    assert_eq!(
        encode_array("a.csv", &Array::vector(&[(1.0, -2.5)])).unwrap(),
        b"re,im\n1.0,-2.5\n"
    );
    refused(encode_array(scratch.path("a.npy"), &Array::vector(&[i128::MAX])), "write .csv");
}

#[test]
fn npz_keeps_names_and_order() {
    let (first, second) = (Array::vector(&[1u8]), Array::vector(&[2f32, 3.0]));
    let scratch = Scratch::new();
    let path = scratch
        .file("a.npz", encode_arrays("a.npz", &[("z/é:0", &first), ("a", &second)]).unwrap());
    assert_eq!(read_arrays(&path).unwrap(), [("z/é:0".into(), first), ("a".into(), second)]);
    refused(read_array(&path), "holds 2 arrays (\"z/é:0\" [1], \"a\" [2])");
}

pub fn compressed_npz() -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Deflated);
    archive.start_file("x.npy", options).unwrap();
    archive.write_all(&npy("|i1", "False", "(1000, 4)", &[7; 4000])).unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn npz_unpacks_only_within_its_declared_size_and_the_limit() {
    let sound = compressed_npz();
    assert_eq!(read("a.npz", &sound), Ok(Array::new(&[1000, 4], &[7i8; 4000])));
    let size_at = sound.windows(4).position(|magic| magic == b"PK\x01\x02").unwrap() + 24;
    for (size, cause) in [(3u32 << 30, "the limit is 1024 MiB"), (100, "not a readable .npz")] {
        let mut bytes = sound.clone();
        bytes[size_at..size_at + 4].copy_from_slice(&size.to_le_bytes());
        refused(read("a.npz", bytes), cause);
    }
}

#[test]
fn wav_agrees_with_another_implementation() {
    let scratch = Scratch::new();
    for (bits, channels) in [(8, 1), (16, 2), (24, 1), (24, 3), (32, 2)] {
        let extremes = [i32::MIN >> (32 - bits), i32::MAX >> (32 - bits), -1];
        let samples = extremes.repeat(channels.into());
        let spec = WavSpec {
            channels,
            sample_rate: 96_000,
            bits_per_sample: bits,
            sample_format: SampleFormat::Int,
        };
        let mut writer = WavWriter::create(scratch.path("in.wav"), spec).unwrap();
        samples.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
        writer.finalize().unwrap();

        let array = read_array(scratch.path("in.wav")).unwrap();
        assert_eq!(array.to_integers::<i32>().unwrap(), samples);
        assert_eq!(array.shape()[0], 3);
        assert_eq!(array.audio(), Some(AudioFormat { sample_rate: 96_000, bits }));

        let reader = WavReader::open(scratch.array("out.wav", &array)).unwrap();
        assert_eq!(reader.spec(), spec);
        assert_eq!(reader.into_samples::<i32>().map(Result::unwrap).collect::<Vec<_>>(), samples);
    }
}

#[test]
fn wav_floats_streams_and_faults() {
    let scratch = Scratch::new();
    let audio = |bits| AudioFormat { sample_rate: 8000, bits };
    let reals = Array::vector(&[0.5, -0.25]);
    let single = scratch.array("a.wav", &reals.clone().with_audio(audio(32)));
    assert_eq!(
        WavReader::open(&single)
            .unwrap()
            .into_samples::<f32>()
            .map(Result::unwrap)
            .collect::<Vec<_>>(),
        [0.5, -0.25]
    );
    assert_eq!(read_array(single).unwrap().element(), Element::F32);

    let sound = encode_array("a.wav", &reals.clone().with_audio(audio(64))).unwrap();
    let streamed = [&sound[..36], b"LIST\x01\0\0\0x\0data\xff\xff\xff\xff", &sound[44..]].concat();
    assert_eq!(read("a.wav", streamed).as_ref(), Ok(&reals));
    refused(read("a.wav", &sound[..50]), "cut short");
    refused(encode_array(scratch.path("a.wav"), &reals), "no sample rate");
    refused(
        encode_array(scratch.path("a.wav"), &Array::vector(&[32768]).with_audio(audio(16))),
        "32768 does not fit",
    );
}
