//! Memory files, words in other text, and raw bytes.

use lacuna_data::{Array, ArrayOptions, Purpose, ReadOptions, Result, read_array_with};

use crate::{Scratch, numbers, read, read_as, refused, signed, warns};

fn taps(
    name: &str,
    bytes: impl AsRef<[u8]>,
    choose: impl FnOnce(&mut ArrayOptions),
) -> Result<Array> {
    let mut options = signed(12, Purpose::List);
    choose(&mut options);
    read_as(name, bytes, &options)
}

pub const MIF: &str = "-- taps\nWIDTH=12;\nDEPTH=4;\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\nCONTENT BEGIN\n[0..3] : 020; % all %\n1 : 1E2 FFF;\n3 : 800;\nEND;\n";

#[test]
fn memory_files_follow_readmemh() {
    for (name, text) in [
        ("h.hex", "020\n1e2\nfff\n800\n"),
        ("h.mem", "// taps\n20 1E2 /* two\nlines */ F_FF\n800 // last"),
        ("h.MEM", "@2 fff 800\n@0\n020 000\n@01 1e2"),
        ("h.hex", "0x020, 0x1e2, 0xfff, 0x800"),
        ("h.txt", "@0\n020\n1e2\nfff\n800"),
        ("h.mif", MIF),
        ("h.mif", "WIDTH=12; DATA_RADIX=DEC;\nCONTENT\nBEGIN 0 : 32 482 -1 -2048; END;"),
        ("h.mif", "000000100000\n000111100010\n111111111111\n100000000000"),
        ("h.txt", "0x020\n0x1e2\n0xfff\n0x800"),
        ("h.txt", "12'h020\n12'd482\n-12'sd1\n12'sb1000_0000_0000"),
    ] {
        assert_eq!(
            numbers(&taps(name, text, |_| {}).expect(text)),
            [32., 482., -1., -2048.],
            "{text}"
        );
    }
    let gap = taps("h.hex", "001\n@3 002", |_| {}).unwrap();
    assert_eq!(numbers(&gap), [1., 0., 0., 2.]);
    warns(&gap, "no word at 2 addresses");
    let narrow = taps("h.hex", "7f\nf0", |_| {}).unwrap();
    assert_eq!(numbers(&narrow), [127., 240.]);
    warns(&narrow, "--input-type int8");
    let decimal = taps("h.mem", "10\n-10", |_| {}).unwrap();
    assert_eq!(numbers(&decimal), [10., -10.]);
    warns(&decimal, "read as decimal");
}

#[test]
fn only_a_matrix_takes_its_rows_from_the_lines() {
    let shape =
        |purpose| read_as("w.hex", "1 2 3\n4 5 6", &signed(8, purpose)).unwrap().shape().to_vec();
    assert_eq!(
        [Purpose::Matrix, Purpose::Signal, Purpose::Rows(2)].map(shape),
        [vec![2, 3], vec![6], vec![3, 2]]
    );
}

#[test]
fn doubtful_words_are_refused() {
    for (name, text, cause) in [
        ("h.hex", "020\n1000", "line 2: \"1000\" does not fit 12 bits"),
        ("h.hex", "020\n0xz", "undefined"),
        ("h.hex", "020\nO20", "line 2: \"O20\" is not a hexadecimal number"),
        ("h.hex", "@80000000 1", "over the limit"),
        ("h.hex", "1 /* 2", "never closed"),
        ("h.hex", ":020000000010EE\n:00000001FF", "Intel HEX"),
        ("h.mem", "00000010\n00000011", "looks binary"),
        ("h.txt", "0020\n01e2", "look hexadecimal"),
        ("h.txt", "1234\nfff0", "--input-radix hex"),
        ("h.bin", "0101\n0011\n", "holds lines of digits"),
        ("h.mif", "WIDTH=8;\nCONTENT BEGIN 0 : 1;", "cut short"),
    ] {
        refused(taps(name, text, |_| {}), cause);
    }
    refused(read("h.hex", "020"), "--input-type");
    warns(&taps("h.txt", "0020\n0300", |_| {}).unwrap(), "leading zeros");
    warns(&taps("h.txt", "1234\n12e1", |_| {}).unwrap(), "exponent");
}

#[test]
fn a_stated_radix_and_type_are_obeyed() {
    for (name, text, radix, value_type, expected) in [
        ("h.txt", "FFF\n010", "hex", "", [-1., 16.]),
        ("h.csv", "value\nfff\n10", "16", "uint12", [4095., 16.]),
        ("h.mem", "1110\n0011", "bin", "int4", [-2., 3.]),
        ("h.bin", "1110\n0011", "bin", "", [14., 3.]),
        ("h.mem", "0010\n0020", "dec", "", [10., 20.]),
        ("h.hex", "3fc00000 be800000", "", "float32", [1.5, -0.25]),
        ("h.coe", "radix=16;\ncoefdata=ff,10;", "", "int8", [-1., 16.]),
    ] {
        let state = |options: &mut ArrayOptions| {
            (options.radix, options.value_type) = (radix.parse().ok(), value_type.parse().ok())
        };
        let array = taps(name, text, state).expect(text);
        assert_eq!(
            (numbers(&array), array.remarks().warnings.len()),
            (expected.to_vec(), 0),
            "{text}"
        );
    }
    warns(
        &taps("h.txt", "1\n2", |options| options.value_type = "int8".parse().ok()).unwrap(),
        "does not apply",
    );
}

#[test]
fn raw_bytes_take_a_stated_type_and_always_name_it() {
    let bytes = [0x00, 0x00, 0xc0, 0xbf, 0x01, 0x80];
    for (name, length, expected) in [
        ("uint8", 4, &[0., 0., 192., 191.][..]),
        ("s16le", 6, &[0., -16448., -32767.]),
        ("int16be", 6, &[0., -16193., 384.]),
        ("int24", 6, &[-4194304., -8388161.]),
        ("float32", 4, &[-1.5]),
    ] {
        for file in ["x.pcm", "x.dat"] {
            let array =
                taps(file, &bytes[..length], |options| options.value_type = name.parse().ok())
                    .unwrap();
            assert_eq!(numbers(&array), expected, "{name}");
            assert!(
                array.remarks().notes[0].contains("raw") && array.remarks().warnings.is_empty()
            );
        }
    }
    warns(&read("x.pcm", bytes).unwrap(), "raw int8 values, as no type was given");
    warns(&read("x.bin", 0.3f32.to_le_bytes().repeat(8)).unwrap(), "--input-type float32");
    refused(
        taps("x.bin", bytes, |options| options.value_type = "int32".parse().ok()),
        "not a whole number",
    );
    refused(taps("x.bin", bytes, |options| options.most_values = 5), "over the limit of 5 values");
    refused(read("x.bin", "version https://git-lfs.github.com/spec/v1\n"), "git lfs pull");
    let released = ReadOptions { raw_element: Some(lacuna_data::Element::U16), coe_width: None };
    assert_eq!(
        read_array_with(Scratch::new().file("x.bin", bytes), &released),
        Ok(Array::vector(&[0u16, 0xbfc0, 0x8001]))
    );
}
