//! Bad input exits with status 2, names the file and the cause, and leaves nothing behind.

use crate::support::{Run, Scratch};
use lacuna_cosim::Rng;
use lacuna_data::{Array, write_array};

#[test]
fn files_that_are_not_models() {
    let scratch = Scratch::with_digits();
    scratch.write("cut.tflite", &scratch.bytes("digits.tflite")[..1000]);
    scratch.write("empty.tflite", "");
    for (model, cause) in [
        ("absent.tflite", "no such file"),
        (".", "is a folder"),
        ("samples.npy", "not a TensorFlow Lite model"),
        ("empty.tflite", "not a TensorFlow Lite model"),
        ("cut.tflite", "the model file is truncated"),
    ] {
        for command in ["check", "compile --out m", "run --input one.bin --report r.html"] {
            scratch.refuses(&format!("{command} {model}"), &format!("{model}: {cause}"));
        }
    }
}

#[test]
fn a_wrong_shape_shows_both() {
    let scratch = Scratch::with_digits();
    write_array(scratch.path("x.npy"), &Array::new(&[2, 32, 32], &[0i8; 2048])).unwrap();
    let run = scratch.refuses("run digits.tflite --input x.npy --output y.npy", "x.npy");
    run.fails(2, "[2, 32, 32]").fails(2, "[1, 28, 28, 1]");
}

#[test]
fn bad_parameters() {
    let scratch = Scratch::with_digits();
    scratch.write("typo.toml", "sram_kb = 64\n");
    scratch.write("later.toml", "format = 2\n");
    scratch.write("real.toml", "lanes = 8.5\n");
    for (settings, cause) in [
        ("--set lokahead=2", "did you mean `lookahead`?"),
        ("--set sram_kib=99999999999999999999", "out of range"),
        ("--config typo.toml", "typo.toml: there is no parameter \"sram_kb\"; did you mean"),
        ("--config later.toml", "later.toml: this version of lacuna reads `format = 1` only"),
        ("--config real.toml", "real.toml: `lanes` is a float"),
    ] {
        scratch.refuses(&format!("gen npu --out n {settings}"), cause);
        scratch.refuses(&format!("run digits.tflite --input one.bin {settings}"), cause);
    }
    scratch.refuses("gen nup --out n", "did you mean `npu`?");
}

#[test]
fn damaged_configurations_are_refused_or_used() {
    let scratch = Scratch::new();
    let sound = b"format = 1\nwidth = 8 # bits\n'depth' = 0x10\nram = \"block\"\n";
    let mut random = lacuna_cosim::random(1);
    let rounds = std::env::var("LACUNA_FUZZ_ROUNDS").map_or(60, |text| text.parse().unwrap());
    let mut used = 0;
    for _ in 0..rounds {
        let mut text = sound.to_vec();
        let marks = b"[]{}=.,\"'\\#\n\r\0\x1b\xff-_9e ";
        let mark = marks[random.random_range(0..marks.len())];
        let (at, copies) = (random.random_range(0..text.len()), [1, 1, 3, 9000]);
        let end = at + random.random_range(0..2);
        text.splice(at..end, vec![mark; copies[random.random_range(0..4)]]);
        scratch.write("c.toml", &text);
        let run = scratch.lacuna("gen sync-fifo --config c.toml --out .");
        if run.status == Some(0) {
            used += 1;
        } else {
            let message = run.fails(2, "c.toml").stderr;
            assert!(message.len() < 4000 && !message.contains('\x1b'), "{message}");
        }
    }
    assert!((1..rounds).contains(&used));
}

#[test]
fn module_names_that_are_not_identifiers() {
    let scratch = Scratch::new();
    for name in ["../up", "a;b", "x\nendmodule", "$(id)", "9lives", "module", "é", ""] {
        Run::of(scratch.command().args(["gen", "skid-buffer", "--out=n", "--name", name]))
            .fails(2, "name");
    }
    assert!(scratch.listing(".").is_empty());
}

#[test]
fn destinations_that_cannot_be_written() {
    let scratch = Scratch::with_digits();
    for (options, cause) in [
        ("--output y.xls", "y.xls: the name must end in"),
        ("--output y.npy --report absent/r.html", "there is no folder absent"),
        ("--output y.npy --report y.npy", "y.npy: is named for two outputs"),
        ("--output ./one.bin", "one.bin: is read by this run"),
        ("--report digits.tflite", "digits.tflite: is read by this run"),
    ] {
        scratch.refuses(
            &format!("run digits.tflite --input one.bin --backend model {options}"),
            cause,
        );
    }
}

#[test]
fn a_missing_verilator_or_an_unwritable_cache() {
    let scratch = Scratch::with_digits();
    for (variable, value, cause) in [
        ("PATH", "", "verilator was not found; on Debian or Ubuntu: sudo apt-get install"),
        ("LACUNA_CACHE", "one.bin/cache", "set LACUNA_CACHE"),
    ] {
        for arguments in ["run digits.tflite --input one.bin --output y.npy", "verify skid-buffer"]
        {
            Run::of(scratch.command().env(variable, value).args(arguments.split(' ')))
                .fails(2, cause);
        }
        let doctor = Run::of(scratch.command().env(variable, value).arg("doctor"));
        assert!(doctor.fails(2, "simulation needs").stdout.contains(cause));
    }
    assert!(!scratch.path("y.npy").exists());
}
