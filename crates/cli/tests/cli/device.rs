//! `run --device`, on pseudo-terminals.

use crate::support::{Run, Scratch, repository};
use crate::terminal::{on_terminal, reply};
use lacuna_block::testing;
use lacuna_board::{Board, SimulatedLine};

const NPU: [&str; 5] = ["lanes=2", "cols=2", "lookahead=1", "weight_slices=16", "sram_kib=2"];
const CASES: &str = "crates/tflite/tests/cases";

fn run_case(scratch: &Scratch, case: &str, options: &str) -> std::process::Command {
    let file = |suffix: &str| repository(&format!("{CASES}/{case}.{suffix}"));
    let input = [file("input.npy"), file("input.npz")].into_iter().find(|path| path.exists());
    let mut command = scratch.command();
    command.arg("run").arg(file("tflite")).arg("--input").arg(input.unwrap());
    command.args(options.split_whitespace());
    command
}

pub fn small_board() -> (Board, lacuna_cosim::Sim) {
    let settings = [&NPU[..], &["memory_kib=4", "uart_divisor=4", "axi_width=32"]].concat();
    testing::start::<Board>(&settings)
}

#[test]
fn a_model_runs_on_the_simulated_board() {
    let (board, mut sim) = small_board();
    let mut line = SimulatedLine::new(&board, &mut sim, 20).unwrap();
    let mut board = |request: &[u8]| reply(&mut line, request);
    let (scratch, case) = (Scratch::new(), "003-depthwise");
    let options = format!("--timeout 60 --set {}", NPU.join(" --set "));

    let with_output = format!("{options} --output board.npy --json");
    let report = on_terminal(run_case(&scratch, case, &with_output), &mut board).json();
    assert_eq!(report["backend"], "device");
    assert!(report["layers"][1]["cycles"].as_f64().unwrap() > 100.0, "{report}");
    Run::of(&mut run_case(&scratch, case, "--backend model --output model.npy")).succeeds();
    let [on_board, on_model] =
        ["board.npy", "model.npy"].map(|name| std::fs::read(scratch.path(name)));
    assert_eq!(on_board.unwrap(), on_model.unwrap());

    let other_npu = format!("{options} --set cols=4");
    on_terminal(run_case(&scratch, case, &other_npu), &mut board).fails(2, "lanes=2 cols=2");
    on_terminal(
        run_case(&scratch, "177-dense", &format!("{options} --output out.npz")),
        &mut board,
    )
    .fails(2, "memory_kib=");
    assert!(!scratch.path("out.npz").exists());
}

#[test]
fn a_port_without_a_board_is_an_error() {
    let (scratch, case) = (Scratch::new(), "047-plain-slice");
    on_terminal(run_case(&scratch, case, "--timeout 0.01"), |_| vec![])
        .fails(2, "no answer in 4 tries");
    on_terminal(run_case(&scratch, case, "--timeout 0.5"), <[u8]>::to_vec)
        .fails(2, "no intact answer");

    scratch.write("notes.txt", "kept");
    for (options, cause) in [
        ("--device notes.txt", "notes.txt: not a serial port"),
        ("--device absent", "absent: No such file"),
        ("--device absent --timeout nan", "from 0.001 to 3600"),
        ("--device absent --backend model", "cannot be used with"),
    ] {
        Run::of(&mut run_case(&scratch, case, options)).fails(2, cause);
    }
    assert_eq!(scratch.read("notes.txt"), "kept");
}
