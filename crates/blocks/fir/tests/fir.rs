use lacuna_block::Entry;
use lacuna_block::testing::{refusal, start, timing_diagram, verify};
use lacuna_fir::Fir;

const EXAMPLE: [&str; 4] = ["parallel=2", "serial=3", "width=5", "interface=native"];

#[test]
fn worked_example() {
    let (fir, mut sim) = start::<Fir>(&EXAMPLE);
    let outputs = fir.filter(&mut sim, &[1, -2, 3, -4, 5, -6], &[1, 2, 3, 0, 0, 0, 0, 0]);
    assert_eq!(outputs.unwrap(), [1, 0, 2, -4, 6, -8, 3, -18]);
    verify::<Fir>(&EXAMPLE);
}

#[test]
fn halves_round_up_and_large_sums_saturate() {
    let assignments = ["parallel=1", "serial=2", "width=6", "shift=1", "out_width=4"];
    let (fir, mut sim) = start::<Fir>(&assignments);
    let outputs = fir.filter(&mut sim, &[1], &[1, -1, 3, -3, 14, 15, -17, -18]);
    assert_eq!(outputs.unwrap(), [1, 0, 2, -1, 7, 7, -8, -8]);
    verify::<Fir>(&assignments);
}

#[test]
fn smallest() {
    verify::<Fir>(&["parallel=1", "serial=1", "width=1", "out_width=1"]);
}

#[test]
fn odd() {
    verify::<Fir>(&["parallel=5", "serial=7", "width=13", "shift=9", "out_width=11"]);
    verify::<Fir>(&["parallel=3", "serial=2", "width=48", "shift=3", "out_width=128"]);
}

#[test]
fn fully_parallel() {
    verify::<Fir>(&["parallel=16", "serial=1"]);
}

#[test]
fn large() {
    verify::<Fir>(&["parallel=12", "serial=32", "width=24"]);
}

#[test]
fn there_are_parallel_multipliers_and_one_single_port_sample_ram() {
    let block = Entry::of::<Fir>().configure(&["parallel=5", "serial=7"]).unwrap();
    let verilog = block.design().unwrap().verilog();
    assert_eq!(verilog.matches(" u_unit_").count(), 5);
    let units = verilog.split("endmodule").map(|text| (text.contains("module fir_unit"), text));
    for (is_unit, text) in units {
        assert_eq!(text.matches(") * $signed(").count(), usize::from(is_unit));
    }
    assert_eq!(verilog.matches("history[").count(), 2);
    assert_eq!(verilog.matches("history[address]").count(), 2);
}

#[test]
fn illegal_parameters_are_refused() {
    assert!(refusal::<Fir>(&["shift=36"]).contains("must be under 36"));
    assert!(refusal::<Fir>(&["serial=0"]).contains("1 to 4096"));
}

#[test]
fn diagram() {
    timing_diagram::<Fir>(&["parallel=2", "serial=2", "width=8"], &[]);
}
