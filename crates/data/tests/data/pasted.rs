//! Arrays copied from source code and from interpreters.

use lacuna_data::{Array, Purpose, Result};

use crate::{numbers, read, read_as, refused, signed, warns};

fn taps(text: &str) -> Result<Array> {
    read_as("taps.h", text, &signed(16, Purpose::List))
}

pub const HEADER: &str = "/*\n * Filter [order 2]\n * 3 taps\n */\n#ifndef TAPS_H\n#define TAPS_H\n#include <stdint.h>\n\
    #define N 3\nconst int BL = 3;\nstatic float state[N] = {0};\nstatic const float\n  h[N] __attribute__((aligned(4))) =\n\
    {\n  0.375f, /* 1, */ -5e-1F, // 2,\n  (float)1.,\n};\n#endif\n";

#[test]
fn reals_as_people_paste_them() {
    for text in [
        HEADER,
        "#define TAPS {0.375, \\\n -0.5, 1}",
        "constexpr std::array<double, 3> h{{.375, -.5L, 1}};",
        "const H: [f32; 3] = [0.375, -0.5, 1.0];",
        "0.375f, -0.5f,\n1.0f",
        "0.375f, /* a */\n-0.5f,\n1.0f,\n",
        "array([ 0.375, -0.5  ,\n        1.   ])",
        ">>> h\narray([ 3.75e-01, -5.00e-01,  1.00e+00],\n      dtype=float32)\n>>>",
        "In [3]: h\nOut[3]: array([0.375, -0.5, 1.], shape=(3,))",
        "import numpy as np\nh = np.array([\n 0.375,\n -0.5,\n 1,\n])  # taps",
        "[np.float64(0.375), np.float64(-0.5), np.float64(1.0)]",
        "[ 0.375 -0.5\n  1.   ]",
        "h = (0.375, -0.5, 1)",
        "tensor([ 0.3750, -0.5000,  1.0000])",
        "{\"fs\": 8000, \"taps\": [0.375, -0.5, 1]}",
        "% taps\nh = [0.375, ...\n -0.5, 1]';",
        "h =\n\n  Columns 1 through 2\n\n    0.3750   -0.5000\n\n  Column 3\n\n    1.0000\n",
        "h =\n\n   1.0e-02 *\n\n   37.5000  -50.0000  100.0000\n",
        "Range: [-1, 1]\n0.375\n-0.5\n1",
    ] {
        assert_eq!(
            numbers(&taps(text).expect(text).into_vector().unwrap()),
            [0.375, -0.5, 1.],
            "{text}"
        );
    }
}

#[test]
fn hexadecimal_takes_its_sign_from_the_declaration_then_from_the_block() {
    for (text, warnings) in [
        ("const int16_t h[3] = {0xFFE0, 0x0200, 5};", 0),
        ("const q15_t h[] = {0xffe0u, 512L, 0b101};", 0),
        ("signed char a = 1; long h[] = {(short)0xFFE0, 0x200, 05};", 0),
        ("int32_t h[] = {0xFFFFFFE0, 0x200, +5};", 0),
        ("int h[] = {-0x20, 0x200, 5};", 0),
        ("uint16_t h[] = {0xFFE0, 0x0200, 0x0005};", 1),
        ("localparam logic signed [15:0] H [0:2] = '{16'shFFE0, 16'd512, 16'sd5};", 0),
        ("constant H : taps_t := (x\"FFE0\", x\"0200\", x\"0005\"); -- 3 taps", 0),
    ] {
        let array = taps(text).expect(text);
        assert_eq!(
            (numbers(&array), array.remarks().warnings.len()),
            (vec![-32., 512., 5.], warnings),
            "{text}"
        );
    }
    assert_eq!(numbers(&taps("int8_t h[] = {0xF0, 0x7f};").unwrap()), [-16., 127.]);
    assert_eq!(numbers(&taps("uint8_t h[] = {0xF0, 0x7f};").unwrap()), [240., 127.]);
    assert_eq!(numbers(&taps("int h[] = {0x0000FFE0, 1};").unwrap()), [65504., 1.]);
}

#[test]
fn shapes_and_complex_values() {
    let matrix = Array::new(&[2, 3], &[1i64, 2, 3, 4, 5, 6]);
    for text in [
        "int w[2][3] = {1, 2, 3, 4, 5, 6};",
        "int w[][3] = {{1, 2, 3}, {4, 5, 6}};",
        "array([[1, 2, 3],\n       [4, 5, 6]], dtype=int8)",
        "[[1 2 3]\n [4 5 6]]",
        "[1 2 3\n 4 5 6]",
        "[1, 2, 3]\n[4, 5, 6]",
        "[(1, 2, 3), (4, 5, 6)]",
        "Columns 1 and 2:\n1 2\n4 5\nColumn 3:\n3\n6",
    ] {
        assert_eq!(read("w.txt", text).as_ref(), Ok(&matrix), "{text}");
    }
    let row = ["0.12345678"; 6].join(" ");
    assert_eq!(read("x.txt", format!("[{row}\n {row}]")).unwrap().shape(), [12]);
    for text in ["[1.  +2.j 0.25-1.j]", "[(1+2j), (0.25-1j)]", "x = [1 + 2i, 0.25 - 1i];"] {
        assert_eq!(read("x.txt", text), Ok(Array::vector(&[(1.0, 2.0), (0.25, -1.0)])), "{text}");
    }
}

#[test]
fn what_would_need_running_or_guessing_is_refused() {
    for (text, cause) in [
        ("array([1, 2, 3, ..., 7, 8, 9])", "were not printed"),
        ("h = [1 2 3 ...\n 7 8 9]", "were not printed"),
        ("h = [1 2 1] / 4;", "part of an expression"),
        ("h = 0.25*[1 2 1];", "part of an expression"),
        ("h = np.array([1, 2, 1]) / 4", "part of an expression"),
        ("h = 2 * np.array([1, 2, 1])", "part of an expression"),
        ("h = [1 2 1];\nh = h / sum(h);", "line 2 changes \"h\""),
        ("[1] 0.25 0.5", "not a number inside the brackets"),
        ("float h[] = {1.0/3, 2};", "\"1.0/3\" is not a number"),
        ("int h[] = {1 -2, 3};", "no comma"),
        ("int h[] = {Q15(0.5), 3};", "\"Q15\""),
        ("float h[] = {O.5, 3};", "\"O.5\""),
        ("int h[] = {1, , 3};", "missing"),
        ("int h[] = {010, 020};", "octal"),
        ("int h[] = {1,\n#if A\n2,\n#endif\n3};", "preprocessor"),
        ("int b[] = {1, 2}, a[] = {3, 4};", "2 arrays (\"b\", \"a\"); name one with --input-array"),
        ("[1, 2]\n3", "line 2"),
    ] {
        refused(taps(text), cause);
    }
    warns(&taps("int h[4] = {1, 2, 3};").unwrap(), "declared with 4 values");
    let mut options = signed(16, Purpose::List);
    options.array = Some("a".into());
    assert_eq!(
        numbers(&read_as("f.h", "int b[] = {1, 2};\nint a[] = {3, 4};", &options).unwrap()),
        [3., 4.]
    );
}
