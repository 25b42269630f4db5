//! `run`, on the digits example.

use crate::support::Scratch;

/// The mean over `samples.npy` on the default npu. A change to the compiler or the RTL may move it.
const DIGITS_CYCLES: f64 = 4117.6;

#[test]
fn digits_are_exact_on_the_rtl_in_a_known_time() {
    let scratch = Scratch::with_digits();
    let arguments =
        "run digits.tflite --input samples.npy --labels labels.txt --output y.npy --json";
    let run = scratch.lacuna(arguments).json();
    assert_eq!(scratch.array("y.npy").shape(), [20, 10]);
    assert_eq!(scratch.array("y.npy").le_bytes(), scratch.array("expected.npy").le_bytes());
    assert_eq!([&run["samples"], &run["multipliers"], &run["correct"]], [20, 64, 19]);
    assert_eq!(run["cycles"], DIGITS_CYCLES, "if this is meant, update DIGITS_CYCLES");

    let layers = run["layers"].as_array().unwrap();
    let total = |key: &str| layers.iter().map(|layer| layer[key].as_f64().unwrap()).sum::<f64>();
    assert!((total("cycles") - DIGITS_CYCLES).abs() < 1e-3);
    assert_eq!(run["dense_cycles"], total("macs") / 64.0);
    assert_eq!([&layers[0]["op"], &layers[0]["engine"]], ["CONV_2D", "tile"]);
    let on_host = layers.iter().filter(|layer| layer["engine"] == "host");
    assert_eq!(on_host.map(|layer| &layer["op"]).collect::<Vec<_>>(), ["SOFTMAX"]);
}

#[test]
fn stalls_cost_cycles_and_change_no_output() {
    let scratch = Scratch::with_digits();
    let cycles = |options: &str| {
        let run = scratch.lacuna(&format!("run digits.tflite --input one.bin --json {options}"));
        run.json()["cycles"].as_f64().unwrap()
    };
    assert!(cycles("--stall 70 --output y.bin") > cycles(""));
    assert_eq!(scratch.bytes("y.bin"), scratch.array("expected.npy").le_bytes()[..10]);
}

#[test]
fn the_golden_model_needs_no_simulator_and_takes_any_path() {
    let scratch = Scratch::with_digits();
    std::fs::rename(scratch.path("samples.npy"), scratch.path("数字 и 'é'.npy")).unwrap();
    let arguments = ["run", "digits.tflite", "--backend=model", "--input", "数字 и 'é'.npy"];
    let mut command = scratch.command();
    command.env("PATH", "").args(arguments).args(["--output", "résultat 1.npy", "--json"]);
    assert!(crate::support::Run::of(&mut command).json()["cycles"].is_null());
    assert_eq!(
        scratch.array("résultat 1.npy").le_bytes(),
        scratch.array("expected.npy").le_bytes()
    );
}

#[test]
fn a_wrong_result_names_the_first_layer_that_differs() {
    // The narrowest npu is the quickest to build.
    let settings = "--set lanes=2 --set cols=2 --set lookahead=1 --set sram_kib=16";
    let scratch = Scratch::with_digits();
    scratch.lacuna(&format!("gen npu --out . {settings}")).succeeds();
    let (sound, comparison) = (scratch.read("npu.v"), "$signed(largest) < $signed(value)");
    assert!(sound.contains(comparison), "the vector unit's maximum is written another way now");
    scratch.write("faulty.v", sound.replace(comparison, "$signed(largest) > $signed(value)"));
    let arguments =
        format!("run digits.tflite --input one.bin --output y.npy --rtl faulty.v {settings}");
    scratch.lacuna(&arguments).fails(1, "operator 1 (MAX_POOL_2D) differs first");
    assert!(!scratch.path("y.npy").exists());
}
