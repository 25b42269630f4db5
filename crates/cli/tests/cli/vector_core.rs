//! `lacuna sim vector-core`.

use crate::support::{Scratch, repository};
use lacuna_data::{Array, write_array, write_arrays};
use serde_json::{Value, json};

const SIM: &str = "sim vector-core --program a.s";

const SUM_AND_DIFFERENCE: &str = "\
.input a, i16[2, 2]\n.input b, i16[4]\n.output sum, i16[2, 2]\n.output difference, i16[4]
setn n0, 4\nvld.i16 v0, [a0+a], n0\nvld.i16 v1, [a0+b], n0
vadd.i16 v2, v0, v1, n0\nvsub.i16 v3, v0, v1, n0
vst.i16 v2, [a0+sum], n0\nvst.i16 v3, [a0+difference], n0\nhalt";

fn with_program(source: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.s", source);
    scratch
}

#[test]
fn the_quick_start_runs_from_source_and_from_its_binary() {
    let source = std::fs::read_to_string(repository("examples/vector-core/softmax.s")).unwrap();
    let scratch = with_program(&source);
    scratch.write("x.csv", "8, 16, 24, -128\n");
    let sizes = "--define ROWS=1 --define COLUMNS=4";
    scratch.lacuna(&format!("asm a.s {sizes} --out a.bin")).succeeds();
    for program in [format!("a.s {sizes}"), "a.bin".into()] {
        let arguments = format!("sim vector-core --program {program} --input x.csv --output y.npy");
        assert_eq!(scratch.lacuna(&format!("{arguments} --json")).json()["end"], "halt");
        assert_eq!(scratch.array("y.npy"), Array::new(&[1, 4], &[23u8, 62, 170, 0]));
    }
}

#[test]
fn regions_come_in_order_or_by_name() {
    let scratch = with_program(SUM_AND_DIFFERENCE);
    let (a, b) = (Array::new(&[2, 2], &[10i64, 20, 30, -400]), Array::vector(&[1i16, 2, 3, 4]));
    write_array(scratch.path("a.csv"), &a).unwrap();
    write_array(scratch.path("b.bin"), &b).unwrap();
    write_arrays(scratch.path("both.npz"), &[("b", &b), ("a", &a)]).unwrap();
    for inputs in ["a.csv b.bin", "a.csv --input b.bin", "both.npz"] {
        scratch.lacuna(&format!("{SIM} --input {inputs} --output y.npz")).succeeds();
        let expected = [
            ("sum".into(), Array::new(&[2, 2], &[11i16, 22, 33, -396])),
            ("difference".into(), Array::vector(&[9i16, 18, 27, -404])),
        ];
        assert_eq!(lacuna_data::read_arrays(scratch.path("y.npz")).unwrap(), expected);
    }
}

#[test]
fn a_program_without_regions_runs_over_a_memory_image() {
    let scratch = with_program(
        "setn n0, 3\nvld.i8 v0, [a0], n0\n\nvadds.i8 v0, v0, 5, n0\nvst.i8 v0, [a0+4], n0\nhalt",
    );
    scratch.write("x.bin", [1, 126, 254, 9]);
    scratch.write("x.csv", "1, 126, -2, 9");
    for input in ["x.bin", "x.csv"] {
        let arguments = format!("{SIM} --input {input} --output y.bin --trace t.csv --json");
        let document = scratch.lacuna(&arguments).json();
        assert_eq!([&document["reads"], &document["writes"]], [1, 1]);
        let memory = scratch.bytes("y.bin");
        assert_eq!((memory.len(), &memory[..8]), (65536, &[1, 126, 254, 9, 6, 127, 3, 0][..]));
    }
    let trace = scratch.read("t.csv");
    assert!(trace.starts_with("cycle,address,line,instruction\n"), "{trace}");
    assert!(trace.lines().nth(3).unwrap().ends_with(",2,4,\"vadds.i8 v0, v0, 5, n0\""), "{trace}");
}

#[test]
fn a_trap_gives_its_cause_address_and_line() {
    let scratch = with_program("setn n0, 4\nli a0, 65535\n; oops\nvld.i8 v0, [a0], n0\nhalt");
    let run = scratch.lacuna(&format!("{SIM} --output y.bin --trace t.csv --json"));
    let run = run.fails(1, "a.s: line 4 (address 2): trap: address outside memory, in `vld.i8");
    let trap = json!({
        "cause": "address outside memory", "code": 5, "address": 2, "line": 4,
        "instruction": "vld.i8 v0, [a0], n0",
    });
    assert_eq!(serde_json::from_str::<Value>(&run.stdout).unwrap()["trap"], trap);
    assert_eq!(scratch.listing("."), ["a.s", "t.csv"]);
    with_program("nop").lacuna(SIM).fails(1, "is a `halt` missing?");
}

#[test]
fn a_program_that_never_ends_meets_the_limit() {
    let scratch = with_program("again: jump again");
    let run = scratch.lacuna(&format!("{SIM} --output y.bin --cycle-limit 500"));
    run.fails(1, "no halt within 500 cycles");
    assert_eq!(scratch.listing("."), ["a.s"]);
}

#[test]
fn what_does_not_fit_is_refused() {
    let scratch = with_program(SUM_AND_DIFFERENCE);
    scratch.write("four.csv", "1, 2, 3, 4");
    scratch.write("three.csv", "1, 2, 3");
    scratch.write("wide.csv", "1, 2, 3, 40000");
    scratch.write("large.bin", [0; 1025]);
    write_arrays(scratch.path("one.npz"), &[("a", &Array::vector(&[0i16; 4]))]).unwrap();
    scratch.write("halt.s", "halt");
    scratch.write("long.s", "nop\n".repeat(1025));
    scratch.write("big.s", ".data x, i8[65537]\nhalt");
    for (arguments, cause) in [
        ("a.s --input four.csv", "the program reads `a` (i16[2, 2]), `b` (i16[4])"),
        ("a.s --input four.csv three.csv", "three.csv: has shape [3], but `b` is i16[4]"),
        ("a.s --input one.npz", "one.npz: has no array for `b` (i16[4])"),
        ("a.s --input four.csv wide.csv", "40000"),
        ("a.s --input four.csv four.csv --output y.npy", "name a .npz file"),
        ("halt.s --input wide.csv", "declare an `.input`"),
        ("halt.s --input large.bin --set memory_kib=1", "raise `memory_kib`"),
        ("halt.s --input four.csv four.csv", "takes one memory image"),
        ("halt.s --trace halt.s", "is read by this run"),
        ("halt.s --trace t.csv --cycle-limit 10000001", "the greatest --cycle-limit"),
        ("long.s", "needs 1025 instructions, and the core holds 1024"),
        ("big.s", "needs 65537 bytes of memory"),
    ] {
        scratch.refuses(&format!("sim vector-core --program {arguments}"), cause);
    }
}
