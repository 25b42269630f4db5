//! Users' files, from the command line: options, warnings and limits. The readers' own tests are
//! in `lacuna-data`.

use crate::support::{Run, Scratch};
use lacuna_data::{Array, write_array};
use serde_json::{Value, json};

const RUN: &str = "run digits.tflite --backend model --json";

fn said(document: &Value, key: &str, text: &str) -> bool {
    document[key].as_array().unwrap().iter().any(|remark| remark.as_str().unwrap().contains(text))
}

fn classes(run: &Value) -> Vec<Value> {
    run["results"].as_array().unwrap().iter().map(|result| result["class"].clone()).collect()
}

/// The example's samples as pixels from 0 to 255.
fn pixels(scratch: &Scratch) -> Vec<u8> {
    scratch.array("samples.npy").le_bytes().iter().map(|byte| byte ^ 0x80).collect()
}

#[test]
fn a_warning_is_on_standard_error_in_the_json_and_in_the_report() {
    let scratch = Scratch::with_digits();
    let reals: Vec<f32> = pixels(&scratch).into_iter().map(f32::from).collect();
    write_array(scratch.path("<x>.npy"), &Array::new(&[20, 784], &reals)).unwrap();
    let run = scratch.lacuna(&format!("{RUN} --input <x>.npy --report r.html"));
    assert!(
        run.stderr.contains("warning: <x>.npy: ") && run.stderr.contains("--input-values pixels")
    );
    assert!(said(&run.json(), "warnings", "were clamped"));
    let page = scratch.read("r.html");
    assert!(page.contains("were clamped") && !page.contains("<x>"));

    let sound = scratch.lacuna(&format!("{RUN} --input samples.npy")).json();
    let mended = scratch.lacuna(&format!("{RUN} --input <x>.npy --input-values pixels")).json();
    assert_eq!((classes(&mended), &mended["warnings"]), (classes(&sound), &json!([])));
}

#[test]
fn raw_samples_take_a_type() {
    let scratch = Scratch::with_digits();
    let expected = classes(&scratch.lacuna(&format!("{RUN} --input samples.npy")).json());
    scratch.write("u8.bin", pixels(&scratch));
    let reals =
        pixels(&scratch).into_iter().flat_map(|level| (f32::from(level) / 255.0).to_be_bytes());
    scratch.write("f32.bin", reals.collect::<Vec<_>>());
    for (file, value_type) in [("u8.bin", "uint8"), ("f32.bin", "float32be")] {
        let untyped = scratch.lacuna(&format!("{RUN} --input {file}")).json();
        assert!(said(&untyped, "warnings", "--input-type"));
        let typed =
            scratch.lacuna(&format!("{RUN} --input {file} --input-type {value_type}")).json();
        assert!(said(&typed, "notes", value_type));
        assert_eq!((&classes(&typed), &typed["warnings"]), (&expected, &json!([])));
    }
}

#[test]
fn labels_are_matched_to_files_and_to_class_names() {
    let (scratch, truth) = (Scratch::with_digits(), "file,label\nb.npy,d1\na.npy,d7");
    std::fs::create_dir(scratch.path("in")).unwrap();
    for (name, values) in ["in/a.npy", "in/b.npy"].into_iter().zip(pixels(&scratch).chunks(784)) {
        write_array(scratch.path(name), &Array::vector(values)).unwrap();
    }
    scratch.write("in/truth.csv", truth);
    scratch.write("names.txt", (0..10).map(|digit| format!("d{digit}\n")).collect::<String>());
    let command = format!("{RUN} --input in --input-values pixels --labels in/truth.csv");
    let run = scratch.lacuna(&format!("{command} --labels names.txt")).json();
    let first = &run["results"][0];
    assert_eq!([&first["label"], &first["expected_label"]], ["d0", "d7"]);
    assert_eq!([&first["expected"], &run["correct"]], [7, 1]);
    assert!(scratch.lacuna(&command).json()["correct"].is_null());
    scratch.write("in/truth.csv", truth.replace("b.npy", "c.npy"));
    scratch.refuses(&command, "\"b.npy\" has no row, and \"c.npy\" has no file");
}

#[test]
fn every_command_takes_a_model_as_a_c_array_and_names_what_is_not_one() {
    let scratch = Scratch::with_digits();
    let bytes: String =
        scratch.bytes("digits.tflite").iter().map(|byte| format!("{byte:#04x}, ")).collect();
    scratch.write(
        "m.cc",
        format!("#include \"m.h\"\nalignas(16) const unsigned char m[] = {{{bytes}}};\n"),
    );
    scratch.write("m.h5", b"\x89HDF\r\n\x1a\n");
    for command in [
        "check",
        "compile --out m",
        "compress --layer 0 --set index_bits=8 --out w.eie",
        "run --backend model --input samples.npy",
    ] {
        let output = |model: &str| scratch.lacuna(&format!("{command} {model} --json")).json();
        assert_eq!(output("m.cc"), output("digits.tflite"), "{command}");
        scratch.refuses(&format!("{command} m.h5"), "HDF5");
    }
    scratch.refuses("explore m.h5 --input samples.npy", "from_keras_model");
}

#[test]
fn the_fir_reads_words_captures_and_raw_samples() {
    let scratch = Scratch::new();
    scratch.write("h.hex", "// taps\n0002 FFFF\n");
    scratch.write("h.h", "static const int16_t h[2] = {0x0002, 0xFFFF};");
    scratch.write("x.csv", "Sample in Buffer,Sample in Window,TRIGGER,en,d[15:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX\n0,0,1,1,0020\n1,1,0,1,ff00\n");
    scratch.write("x.pcm", [0x20, 0, 0, 0xff]);
    for options in [
        "--coefficients h.hex --input x.csv --column d",
        "--coefficients h.h --input x.pcm --input-type int16",
    ] {
        let report = scratch
            .lacuna(&format!("sim fir --set serial=4 --output y.csv --json {options}"))
            .json();
        assert_eq!(
            (scratch.read("y.csv").as_str(), &report["warnings"]),
            ("64\n-544\n", &json!([]))
        );
    }
}

#[test]
fn the_fft_takes_a_scope_s_channel_and_its_rate() {
    let scratch = Scratch::new();
    let row = |at: usize| format!("{}.0,{},{}\n", at, [9, 0, -9, 0][at % 4], [5, -5][at % 2]);
    scratch.write("x.csv", format!("Time (ms),CH1,CH2\n{}", (0..8).map(row).collect::<String>()));
    let run = |options: &str| {
        scratch
            .lacuna(&format!(
                "sim fft --set points=8 --input x.csv --output y.npy --json {options}"
            ))
            .json()
    };
    assert!(said(&run(""), "warnings", "only \"CH1\""));
    assert_eq!(
        ["", "--column ch2", "--channel 1"].map(|options| run(options)["peak_hz"].clone()),
        [250.0, 500.0, 500.0]
    );
    assert_eq!(scratch.array("y.npy").to_complex().unwrap()[4], (40.0, 0.0));
    run("--columns 2,3");
    assert_eq!(scratch.array("y.npy").to_complex().unwrap()[4], (0.0, 40.0));
}

#[test]
fn words_have_each_block_s_own_type() {
    let scratch = Scratch::new();
    scratch.write("w.hex", "0001 0002 0003\nffff 0000 0010\n");
    for (command, words, expected) in [
        ("sim booth --set width=8 --set radix=4", "10\nfe\n80\n02", "-32\n-256\n"),
        ("sim fp-add", "3fc00000 be800000", "1.25\n"),
        ("sim fp-mul --set frac_bits=7 --bits", "3fc0 c000", "49216\n"),
        ("sim nfu --set n=2 --weights w.hex", "0010 fffe 0001 0 0 1", "15,0\n3,16\n"),
    ] {
        scratch.write("x.hex", words);
        scratch.lacuna(&format!("{command} --input x.hex --output y.csv")).succeeds();
        assert_eq!(scratch.read("y.csv"), expected, "{command}");
    }
    scratch.write("w.csv", "1,2,3\n-1,0,16\n");
    let file = |weights: &str| {
        scratch.lacuna(&format!("compress {weights} --out w.eie")).succeeds();
        scratch.bytes("w.eie")
    };
    assert_eq!(file("w.hex"), file("w.csv"));
}

#[test]
fn an_input_that_is_too_long_is_refused_within_the_memory_cap() {
    let scratch = Scratch::with_digits();
    std::fs::File::create(scratch.path("x.bin")).unwrap().set_len(1 << 26).unwrap();
    scratch.write("h.txt", "1");
    for block in ["fir --coefficients h.txt", "fft", "booth", "fp-add", "nfu --pool max"] {
        let script =
            format!("ulimit -v 4000000; exec \"$0\" sim {block} --input x.bin --output y.npy");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_lacuna")]).current_dir(scratch.path("."));
        Run::of(&mut shell).fails(2, "x.bin: is over the limit of");
    }
}

#[test]
fn a_configuration_in_another_notation_is_shown_mended() {
    let scratch = Scratch::new();
    for (text, advice) in [
        (
            "width = 8\ninterface = native # ports",
            "line 2 is not TOML; quote the word, as in interface = \"native\"",
        ),
        ("interface = “axis”", "interface = \"axis\""),
        ("width: 8", "write width = 8"),
        ("width = 8\nwidth = 9", "duplicate key"),
        ("[fir]\nwidth = 8", "remove its heading"),
    ] {
        scratch.write("c.toml", text);
        scratch.refuses("gen fir --config c.toml --out o", advice);
    }
}
