use lacuna_data::{Array, Element, ReadOptions, read_array, read_array_with, read_text};

use crate::{Scratch, read, refused};

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "größe = 8\r\n# 猫 🐈\rdepth = 4\n";
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{text}");
    let forms = [
        text.into(),
        marked.clone().into(),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.chars().flat_map(|c| (c as u32).to_le_bytes()).collect(),
    ];
    let scratch = Scratch::new();
    for form in forms {
        assert_eq!(
            read_text(scratch.file("a.toml", form)).unwrap(),
            "größe = 8\n# 猫 🐈\ndepth = 4\n"
        );
    }
    refused(read_text(scratch.file("a.toml", b"a\ngr\xf6\xdfe")), "line 2: byte 0xf6 is not UTF-8");
    refused(read_text(scratch.file("a.toml", b"\xff\xfea\0b")), "cut short");
    refused(read_text(scratch.path("absent")), "no such file");
    refused(read_text(scratch.root()), "is a folder");
}

#[test]
fn every_dialect_gives_the_same_matrix() {
    let expected = Array::new(&[2, 3], &[0.5, -1.25, 3.0, 1234.5, 0.001, 6.0]);
    for text in [
        "0.5,-1.25,3\n1234.5,1e-3,6",
        "0.5, -1.25, +3,\r\n\r\n1234.5, .001, 6.,\r\n",
        "0,5;-1,25;3\n1234,5;1E-03;6\n;;\n",
        "sep=;\n0,5;\u{2212}1,25;3\n1.234,5;0,001;6",
        "0.5;-1.25;3\n1234.5;0.001;6",
        "0,5\t-1,25\t3\n1\u{a0}234,5\t0,001\t6",
        "  0.5  -1.25 3\n1234.5\t\t1.0D-3 6",
        "0,5 -1,25 3\n1234,5 0,001 6",
        "\"0,5\",\"-1,25\",\"3\"\n\"1234,5\",\"0,001\",\"6\"",
        "0.5,-1.25,3\n\"1,234.5\",0.001,6",
        "Layer 3 weights,,\n\na,b,c\n0.5,-1.25,3\n1234.5,0.001,6",
        "16-tap filter\n-----\n# note\n% note\n0.5,-1.25,3 # first\n1234.5,0.001,6 // second",
        ",0,1,2\n0,0.5,-1.25,3\n1,1234.5,0.001,6",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0.5,-1.25,3\n\"2\",1234.5,0.001,6",
        "[[0.5, -1.25, 3],\n [1234.5, 0.001, 6]]",
        "w = [0.5 -1.25 3;\n1234.5 0.001 6];",
        "w = [0.5 -1.25 3; 1234.5 0.001 6];",
        "[[0.5, -1.25, 3], [1234.5, 0.001, 6]]",
    ] {
        assert_eq!(read("m.csv", text).as_ref(), Ok(&expected), "{text}");
    }
    assert_eq!(read("m", b"Gr\xf6\xdfe in Metern\n0.5,-1.25,3\n1234.5,1e-3,6"), Ok(expected));
}

#[test]
fn lists_have_one_axis() {
    for text in [
        "1\n-2\n3",
        "1 -2 3",
        "h\n1,\n-2,\n3",
        "int h[3] = {\n 1, -2,\n 3\n};",
        "0x1;-0x2;0b11",
        "[ 1 -2\n 3]",
        "[dB]\n1\n-2\n3",
    ] {
        assert_eq!(read("h.txt", text), Ok(Array::vector(&[1i64, -2, 3])), "{text}");
    }
    assert_eq!(read("h.txt", "0,05\n-0,5\n1"), Ok(Array::vector(&[0.05, -0.5, 1.0])));
    assert_eq!(read("h.txt", "3,4\n5,6"), Ok(Array::new(&[2, 2], &[3i64, 4, 5, 6])));
    assert_eq!(read("h.txt", "a,b\n0,4\n0,6"), Ok(Array::new(&[2, 2], &[0i64, 4, 0, 6])));
    refused(read("h.txt", "3,4\n5,6").unwrap().into_vector(), "decimal marks");
}

#[test]
fn text_keeps_every_bit() {
    let wide = read("a.csv", "-9223372036854775808\n18446744073709551615").unwrap();
    assert_eq!(wide.to_integers::<i128>().unwrap(), [i64::MIN.into(), u64::MAX.into()]);
    assert_eq!(read("a.csv", "1\n-0\ninf"), Ok(Array::vector(&[1.0, -0.0, f64::INFINITY])));
    assert_eq!(
        read("a.csv", "1\n(1e-3-2e+0j)\n3i"),
        Ok(Array::vector(&[(1.0, 0.0), (0.001, -2.0), (0.0, 3.0)]))
    );
}

#[test]
fn doubtful_tables_are_refused_with_line_and_value() {
    for (text, cause) in [
        ("", "is empty"),
        ("# nothing\n", "holds no numbers"),
        ("0,5\n0,25", "line 1: \"0,5\" could be one number"),
        ("1.234;2\n3;4", "line 1: \"1.234\" could have a decimal mark or a thousands separator"),
        ("1\t2\n1,234\t5", "line 2: \"1,234\" could have"),
        ("0,5;1\n0.5;2", "line 2, column 1: \"0.5\" has a different decimal mark"),
        ("1,2,x\n4,5,6", "line 1, column 3: \"x\" is not a number"),
        ("1O\n2", "line 1, column 1"),
        ("tap\nabout 1\n2", "line 2, column 1"),
        ("tap\n\"\"\n2", "line 2, column 1: the value is missing"),
        ("ff\n10", "line 1, column 1"),
        ("N/A\n2", "line 1, column 1"),
        ("1\n#DIV/0!\n2", "line 2, column 1"),
        ("1,2,3\n4,,6", "line 2, column 2: the value is missing"),
        ("1,2,3\n\n4,5", "line 3 has 2 values, but the rows above it have 3"),
        ("0,1,2\n0.5,0.1,0.2", "column numbers"),
        ("[[1, 2],\n[3]]", "line 2: this row's length"),
        ("[1, 2,", "never closed"),
    ] {
        refused(read("t.csv", text), cause);
    }
}

#[test]
fn coe_files() {
    let expected = Array::vector(&[-2048i64, -1, 2047, 5]);
    for text in [
        "; made by hand\nRadix = 10; comment, 7\nCoefData = -2048,\n; the middle\n-1, 2047,\n5;\n",
        "radix=16; coefficient_width=12; coefdata=800,FFF,7ff,005;",
        "coefficient_width=12;\nmemory_initialization_radix=2;\nmemory_initialization_vector=\n100000000000 111111111111\n11111111111 101",
    ] {
        assert_eq!(read("h.coe", text).as_ref(), Ok(&expected), "{text}");
    }
    let scratch = Scratch::new();
    let path = scratch.file("h.txt", "radix=16;\ncoefdata=800,fff,7ff,5;");
    let width = |bits| ReadOptions { coe_width: Some(bits), ..ReadOptions::default() };
    assert_eq!(read_array_with(&path, &width(12)), Ok(expected));
    refused(read_array_with(&path, &width(8)), "line 2: \"800\" does not fit 8 bits");
    refused(read_array(&path), "add `coefficient_width");
    assert_eq!(read("h.coe", "radix=10;\ncoefdata=0.5,-0.25;"), Ok(Array::vector(&[0.5, -0.25])));
    refused(read("h.coe", "radix=10;\ncoefdata=1;2;3;"), "follows the semicolon");
    refused(read("h.coe", "radix=10;\ncoefdata=1;\n2;"), "line 3");
    refused(read("h.coe", "radix=10;\ncoefdata=1,2,\n"), "cut short");
    refused(read("h.coe", "radix=10;\ncoefdata=0,5,\n-0,25;"), "decimal comma");
    refused(read("h.coe", "radix=8;\ncoefdata=1;"), "must be 2, 10 or 16");
}

#[test]
fn matrix_market_files() {
    let market = |rest: &str| read("w.mtx", format!("%%MatrixMarket matrix {rest}"));
    let square = |values: [i64; 4]| Ok(Array::new(&[2, 2], &values));
    assert_eq!(
        market("coordinate integer general\n% note\n2 2 3\n1 2 5\n2 1 -1\n1 2 1"),
        square([0, 6, -1, 0])
    );
    assert_eq!(market("coordinate pattern symmetric\n2 2 2\n1 1\n2 1"), square([1, 1, 1, 0]));
    assert_eq!(market("array integer symmetric\n2 2\n1\n2\n3"), square([1, 2, 2, 3]));
    assert_eq!(market("array integer skew-symmetric\n2 2\n7"), square([0, -7, 7, 0]));
    assert_eq!(
        market("array real general\n2 3\n1\n2\n3\n4\n5\n.5"),
        Ok(Array::new(&[2, 3], &[1.0, 3.0, 5.0, 2.0, 4.0, 0.5]))
    );
    assert_eq!(market("coordinate real general\n1 1 0").unwrap().element(), Element::F64);
    refused(
        market("coordinate real general\n2 2 1\n0 1 1"),
        "line 3: \"0 1 1\" needs a row from 1 to 2",
    );
    refused(market("coordinate real general\n2 2 2\n1 1 1"), "calls for 2 entries, but 1 follow");
    refused(market("coordinate real general\n999999 999999 0"), "over the limit");
    refused(market("coordinate complex general\n1 1 0"), "\"complex\"");
}
