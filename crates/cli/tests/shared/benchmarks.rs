//! The benchmark models and awkward cases, on each engine.

use crate::support::{Run, Scratch, repository};
use crate::{models_in, terminal};
use lacuna_board::{Board, SimulatedLine};
use std::path::{Path, PathBuf};

/// Requires exact outputs, all but SOFTMAX from the device, and gives the mean cycles.
fn run_exactly(model: &Path, options: &[&str]) -> f64 {
    let scratch = Scratch::new();
    let mut command = scratch.command();
    command.arg("run").arg(model).arg("--input").arg(model.with_extension("input.npy"));
    let run = Run::of(command.args(["--output", "y.npy", "--json"]).args(options)).json();
    let expected = lacuna_data::read_array(model.with_extension("expected.npy")).unwrap();
    let found = scratch.array("y.npy");
    assert_eq!((found.shape(), found.element()), (expected.shape(), expected.element()));
    assert!(found.le_bytes() == expected.le_bytes(), "{} differs", model.display());
    for layer in run["layers"].as_array().unwrap() {
        assert!(layer["engine"] != "host" || layer["op"] == "SOFTMAX", "{layer}");
    }
    run["cycles"].as_f64().unwrap()
}

fn model(name: &str) -> PathBuf {
    repository(&format!("../shared/models/{name}.tflite"))
}

macro_rules! exact_within_budget {
    ($($name:ident: $budget:literal,)*) => {$(
        #[test]
        #[ignore = "needs ../shared"]
        fn $name() {
            let model = model(stringify!($name));
            let cycles = run_exactly(&model, &[]);
            assert!(run_exactly(&model, &["--stall", "30"]) > cycles);
            assert!(cycles <= $budget, "{cycles} cycles, over the budget of {}", $budget);
        }
    )*};
}

// The cycles of release 0.1.0.
exact_within_budget! {
    resnet8: 125_636.0,
    dscnn: 36_717.0,
    mobilenet: 68_062.0,
    autoencoder: 34_459.0,
}

/// The default board, but for a faster UART.
#[test]
#[ignore = "needs ../shared"]
fn dscnn_runs_on_the_simulated_board() {
    let (board, mut sim) = lacuna_block::testing::start::<Board>(&["uart_divisor=4"]);
    let mut line = SimulatedLine::new(&board, &mut sim, 5).unwrap();
    let (scratch, model) = (Scratch::new(), model("dscnn"));
    let first_sample = |suffix: &str| {
        let samples = lacuna_data::read_array(model.with_extension(suffix)).unwrap();
        let bytes = samples.le_bytes();
        bytes[..bytes.len() / samples.shape()[0]].to_vec()
    };
    std::fs::write(scratch.path("x.bin"), first_sample("input.npy")).unwrap();
    let mut command = scratch.command();
    command.arg("run").arg(&model).args([
        "--input",
        "x.bin",
        "--output",
        "y.bin",
        "--timeout",
        "600",
    ]);
    terminal::on_terminal(command, |request| terminal::reply(&mut line, request)).succeeds();
    assert_eq!(std::fs::read(scratch.path("y.bin")).unwrap(), first_sample("expected.npy"));
}

#[test]
#[ignore = "needs ../shared"]
fn pruned_models_are_exact() {
    for name in ["resnet8-pruned", "autoencoder-pruned"] {
        run_exactly(&model(name), &[]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn cases_are_exact() {
    for case in models_in("cases") {
        run_exactly(&case, &[]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn bad_models_are_refused() {
    let scratch = Scratch::with_digits();
    for model in models_in("cases/refuse") {
        let name = model.file_name().unwrap().to_str().unwrap();
        let cause = match name {
            "float-model.tflite" => "float32",
            "tile-operator.tflite" => continue,
            "truncated.tflite" => "truncated or corrupt",
            _ => name,
        };
        std::fs::copy(&model, scratch.path(name)).unwrap();
        for command in ["check", "compile --out m", "run --input one.bin --output y.npy"] {
            scratch.refuses(&format!("{command} {name}"), cause).fails(2, name);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn eie_is_exact_and_within_budget() {
    let shared_weights = ["--set", "engine=eie", "--set", "pes=8"];
    let cycles = run_exactly(&model("autoencoder-pruned"), &shared_weights);
    assert!(cycles <= 22_000.0, "{cycles} cycles");
    let pair = ["--set", "engine=tile+eie", "--set", "pes=8"];
    let [both, tile] = [&pair[..], &[]].map(|set| run_exactly(&model("autoencoder-pruned"), set));
    assert!(both < cycles.min(tile), "the pair takes {both}, eie {cycles} and the tile {tile}");
    let any_weights = [&shared_weights[..], &["--set", "index_bits=8"]].concat();
    for model in models_in("cases").into_iter().chain([model("autoencoder")]) {
        run_exactly(&model, &any_weights);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_pe_array_is_exact_and_turns_pruning_into_speed() {
    let cycles = |model: &Path| run_exactly(model, &["--set", "engine=pe-array"]);
    let [dense, pruned] = ["resnet8", "resnet8-pruned"].map(|name| cycles(&model(name)));
    assert!(dense <= 225_000.0 && 2.0 * pruned <= dense, "{pruned} cycles against {dense}");
    let others = ["dscnn", "mobilenet", "autoencoder", "autoencoder-pruned"].map(model);
    for model in others.into_iter().chain(models_in("cases")) {
        cycles(&model);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn four_tiles_are_exact_and_three_times_as_fast() {
    let four = |model: &Path| run_exactly(model, &["--set", "tiles=4"]);
    for model in models_in("models").iter().filter(|path| **path != model("resnet8")) {
        four(model);
    }
    let [one, four] = [run_exactly(&model("resnet8"), &[]), four(&model("resnet8"))];
    assert!(3.0 * four <= one, "{four} cycles against {one}");
}

#[test]
#[ignore = "needs ../shared"]
fn skipping_zero_weights_speeds_up_a_pruned_model() {
    let model = model("resnet8-pruned");
    let dual = run_exactly(&model, &["--set", "dual_sparsity=1", "--set", "compressed_weights=1"]);
    let activations_alone = run_exactly(&model, &[]);
    assert!(1.3 * dual <= activations_alone, "{dual} cycles against {activations_alone}");
}
