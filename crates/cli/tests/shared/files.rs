//! The table of ordinary files in `../shared/cases/files`, row by row.

use crate::support::{Run, Scratch, repository};
use serde_json::{Value, json};
use std::process::Command;

/// Runs in the table's folder, within 4 GB. `OUT` stands for a scratch folder.
fn lacuna(scratch: &Scratch, arguments: &str) -> Run {
    let arguments = arguments
        .replace("RUN", "run --backend model DIGITS")
        .replace("FIR", "sim fir --output OUT/y.csv");
    let word = |word: &str| match (word, word.strip_prefix("OUT/")) {
        ("DIGITS", _) => repository("examples/digits/digits.tflite"),
        (_, Some(name)) => scratch.path(name),
        _ => word.into(),
    };
    let mut shell = Command::new("sh");
    shell.args([
        "-c",
        "ulimit -v 4000000; exec \"$0\" \"$@\" --json",
        env!("CARGO_BIN_EXE_lacuna"),
    ]);
    Run::of(
        shell.args(arguments.split(' ').map(word)).current_dir(repository("../shared/cases/files")),
    )
}

fn results(run: &Value, key: &str) -> Value {
    run["results"].as_array().unwrap().iter().map(|result| result[key].clone()).collect()
}

const RESNET: &str = "run --backend model ../../models/resnet8.tflite --input r_01.npy";

#[test]
#[ignore = "needs ../shared"]
fn samples_and_labels() {
    let run = |arguments: &str| lacuna(&Scratch::new(), arguments).json();
    for (arguments, classes) in [
        ("RUN --input rawu8.bin --input-type uint8", json!([0, 1, 2, 3])),
        ("RUN --input rawf32.bin --input-type float32", json!([0, 1, 2, 3])),
        ("RUN --input flat.npy", json!([0, 1, 2, 3])),
        ("RUN --input white-on-transparent.png", json!([3])),
        (&format!("{RESNET} --input-range 0..1"), json!([3, 9, 1, 8])),
        ("run --backend model model.cc --input n3.npy", json!([0, 1, 2])),
    ] {
        assert_eq!(results(&run(arguments), "class"), classes, "{arguments}");
    }
    assert_eq!(run("RUN --input n3.npy --labels npy.csv")["correct"], 3);
    assert_eq!(run("RUN --input im --labels word.csv")["correct"], 3);
    assert_eq!(
        results(&run("RUN --input im --labels d.json"), "label"),
        json!(["zero", "one", "two"])
    );
}

#[test]
#[ignore = "needs ../shared"]
fn warnings() {
    for (arguments, remedy) in [
        ("FIR --coefficients one.txt --input s16.pcm", "raw int8"),
        ("RUN --input rawu8.bin", "--input-type"),
        ("RUN --input rawf32.bin", "--input-type float32"),
        ("RUN --input u8dark.npy", "--input-values pixels"),
        (RESNET, "--input-range 0..1"),
        ("RUN --input f32px.npy", "clamped"),
    ] {
        let (scratch, is_run) = (Scratch::new(), !arguments.starts_with("FIR"));
        let run = lacuna(
            &scratch,
            &format!("{arguments}{}", if is_run { " --report OUT/r.html" } else { "" }),
        );
        assert!(run.stderr.contains(remedy), "{arguments}: {}", run.stderr);
        assert!(run.json()["warnings"].to_string().contains(remedy), "{arguments}");
        assert!(!is_run || scratch.read("r.html").contains(remedy), "{arguments}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn signals_and_taps() {
    let scratch = Scratch::new();
    for (arguments, start) in [
        ("one.txt --input s16.pcm --input-type int16", &[0, 5809, 11100][..]),
        ("taps.hex --input imp.csv", &[16, 256, 1024, 256, 16]),
        ("tapse.mem --input imp.csv", &[16, 482, 1024, 482, 16]),
        ("one.txt --input ila.csv", &[16, 256, 512]),
        ("carrhex.h --input imp.csv", &[-16, 256, -16]),
    ] {
        lacuna(&scratch, &format!("FIR --coefficients {arguments}")).succeeds();
        assert!(
            scratch.array("y.csv").to_integers::<i32>().unwrap().starts_with(start),
            "{arguments}"
        );
    }
    for (file, taps) in
        [("carr.h", &[0.125, 0.25, 0.25, 0.125][..]), ("np.txt", &[0.25, 0.5, 0.25])]
    {
        let report = lacuna(&scratch, &format!("FIR --coefficients {file} --input imp.csv")).json();
        let scale = report["fraction_bits"].as_f64().unwrap().exp2();
        assert_eq!(
            report["coefficients"],
            taps.iter().map(|tap| (tap * scale) as i64).collect::<Value>()
        );
    }
    let fft =
        lacuna(&scratch, "sim fft --set points=16 --input scope.csv --output OUT/y.npy").json();
    assert_eq!(fft["peak_hz"], 1000.0);
    let (re, im) = scratch.array("y.npy").to_complex().unwrap()[2];
    assert!(re.abs() < 0.01 && (im + 8.0).abs() < 0.01, "a sine gives -8j, not {re} + {im}j");
}

#[test]
#[ignore = "needs ../shared"]
fn refusals() {
    for (arguments, cause) in [
        ("RUN --input im --labels other.csv", "\"b.png\" has no row, and \"d.png\" has no file"),
        ("FIR --coefficients typo.txt --input imp.csv", "line 1"),
        ("compress emptycol.csv --out OUT/w.eie", "values are missing"),
        ("FIR --coefficients one.txt --input long.npz", "over the limit"),
        ("run ../../models/dscnn.tflite --input yes.wav", "takes features"),
        ("run m.h5 --input n3.npy", "HDF5"),
        ("run m.keras --input n3.npy", "a Keras model"),
        ("run lfs.tflite --input n3.npy", "git lfs pull"),
        ("gen fir --config uq.toml --out OUT/rtl", "quote the word"),
    ] {
        let scratch = Scratch::new();
        lacuna(&scratch, arguments).fails(2, cause);
        assert!(scratch.listing(".").is_empty(), "{arguments}");
    }
}
