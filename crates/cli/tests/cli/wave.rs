use crate::support::Scratch;

fn vcd(timescale: &str, bus: &str, changes: &str) -> String {
    format!(
        "$timescale {timescale} $end\n$scope module top $end\n$var wire 1 ! bit $end\n\
         $var wire 8 % {bus} [7:0] $end\n$upscope $end\n$enddefinitions $end\n\
         #0\n0!\nb0 %\n{}\n",
        changes.replace(',', "\n")
    )
}

fn scratch(other: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.vcd", vcd("1ns", "bus", "#5,b101 %,#7,1!,#9"));
    scratch.write("b.vcd", other);
    scratch
}

const DIFF: &str = "wave diff a.vcd b.vcd";

#[test]
fn time_scales_and_glitches_make_no_difference() {
    let other = vcd("100ps", "bus", "#50,b1 %,b101 %,#60,b101 %,#70,1!,#90");
    assert!(scratch(&other).lacuna(DIFF).succeeds().contains("2 signals agree"));
}

#[test]
fn the_earliest_difference_is_named() {
    let run = scratch(&vcd("1ns", "bus", "#5,b11010 %,#8,1!,#9")).lacuna(DIFF).fails(1, "differ");
    let wanted = "at 5 ns: top.bus is 8'h05 in a.vcd and 8'h1a in b.vcd";
    assert!(run.stdout.contains(wanted), "{}", run.stdout);
}

#[test]
fn missing_signals_and_early_ends_count_unless_accepted() {
    for other in [vcd("1ns", "renamed", "#7,1!,#9"), vcd("1ns", "bus", "#5,b101 %,#6")] {
        scratch(&other).lacuna(DIFF).fails(1, "differ");
        scratch(&other).lacuna(&format!("{DIFF} --common")).succeeds();
    }
}

#[test]
fn damaged_files_are_refused_by_name() {
    for other in ["", "hello", &vcd("1ns", "bus", "")[..60], &vcd("1ns", "bus", "#5,b12q %")] {
        let run = scratch(other).lacuna(DIFF).fails(2, "b.vcd");
        assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
    }
    scratch("").lacuna("wave diff a.vcd absent.fst").fails(2, "absent.fst");
}

#[test]
#[ignore = "needs zlib, and LZ4 with a recent Verilator"]
fn an_fst_file_holds_what_a_vcd_file_does() {
    let scratch = Scratch::new();
    // It has a memory, whose words the two formats name differently.
    for name in ["a.fst", "b.vcd"] {
        scratch.lacuna(&format!("verify sync-fifo --wave {name}")).succeeds();
    }
    let report = scratch.lacuna("wave diff a.fst b.vcd --json").json();
    assert!(report["signals"].as_u64() >= Some(8), "{report}");
}
