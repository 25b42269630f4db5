//! The flow on the real tools.

use lacuna_fpga::{Circuit, Error, Goal, Options, Report, Target, implement};
use lacuna_hdl::Module;

fn run(circuit: &Circuit, options: &Options) -> lacuna_fpga::Result<Report> {
    implement(circuit, options, &|_| ())
}

/// `total` adds up `step`, through an input register.
fn accumulator(width: usize) -> Circuit {
    let mut m = Module::new("accumulator");
    m.clock_and_reset();
    let step = m.input("step", width);
    let held = m.reg("held", step);
    let total = m.state("total", width, 0);
    total.set(total + held);
    m.output("value", total);
    Circuit::of(&m.finish().unwrap())
}

#[test]
#[ignore = "needs yosys and nextpnr-ice40"]
fn seeds_are_routed_once_and_paths_have_our_names() {
    let mut options = Options::new(Target::Ice40);
    options.seeds = vec![1, 2, 3];
    let report = run(&accumulator(16), &options).unwrap();
    assert_eq!((report.area.ffs, report.wrapper_ffs, report.runs.len()), (32, 0, 3));
    let path = report.median().unwrap().critical_path.as_ref().unwrap();
    assert_eq!(path.clock, "clk");
    let end = &path.hops.last().unwrap().signal;
    assert!(end.starts_with("total[") || end.starts_with("value["), "{:?}", path.hops);
    implement(&accumulator(16), &options, &|step| panic!("{step} again")).unwrap();
}

#[test]
#[ignore = "needs yosys and nextpnr-ice40"]
fn the_wrapper_keeps_every_register() {
    let mut options = Options::new(Target::Ice40);
    options.goal = Goal::Area;
    let report = run(&accumulator(110), &options).unwrap();
    assert_eq!((report.area.ffs, report.wrapper_ffs), (440, 220));
    assert!(report.area.luts >= 440 && report.runs.is_empty());
}

#[test]
#[ignore = "needs yosys and nextpnr-ice40"]
fn a_design_that_does_not_fit_names_the_resource() {
    let mut m = Module::new("large_ram");
    m.clock_and_reset();
    let (write, address, data) = (m.input("write", 1), m.input("address", 12), m.input("data", 33));
    let ram = m.memory("words", 33, 4096).collision_free();
    ram.write(&mut m, write, address, data);
    let word = ram.read(&mut m, "word", !write, address);
    m.output("read", word);
    let error = run(&Circuit::of(&m.finish().unwrap()), &Options::new(Target::Ice40)).unwrap_err();
    assert_eq!(
        error.to_string(),
        "large_ram does not fit ice40-hx8k: it needs 33 block RAMs, of 32"
    );
}

#[test]
#[ignore = "needs yosys and nextpnr-ice40"]
fn a_missed_clock_constraint_is_an_error() {
    let pins = "set_io clk J3\nset_io rst_n B5\nset_io step B4\nset_io value A2\n";
    let mut options = Options::new(Target::Ice40);
    options.constraints = Some(format!("{pins}set_frequency clk 50\n"));
    run(&accumulator(1), &options).unwrap();
    options.constraints = Some(format!("{pins}set_frequency clk 2000\n"));
    let error = run(&accumulator(1), &options).unwrap_err();
    assert!(error.to_string().starts_with("timing is not met: clk"), "{error}");
}

#[test]
#[ignore = "needs yosys"]
fn xc7_reports_area_alone() {
    let report = run(&accumulator(16), &Options::new(Target::Xc7)).unwrap();
    assert_eq!((report.area.ffs, report.area.dsps, report.runs.len()), (32, 0, 0));
    assert!((16..=48).contains(&report.area.luts), "{:?}", report.area);
}

#[test]
#[ignore = "needs yosys"]
fn broken_verilog_gives_the_tool_s_message() {
    let circuit = Circuit::from_verilog("broken", "module broken(input a; endmodule").unwrap();
    let error = run(&circuit, &Options::new(Target::Xc7)).unwrap_err();
    assert!(matches!(&error, Error::Tool { log, .. } if log.contains("syntax error")), "{error}");
}

#[test]
#[ignore = "needs yosys"]
fn replicas_are_not_merged() {
    for (replicated, flip_flops) in [(false, 4), (true, 12)] {
        let mut m = Module::new("copies");
        m.clock_and_reset();
        let (enable, value) = (m.input("enable", 1), m.input("value", 4));
        for index in 0..3 {
            let name = format!("copy_{index}");
            let copy = match replicated {
                true => m.replica(&name, enable, value),
                false => m.reg_when(&name, enable, value),
            };
            m.output(&format!("out_{index}"), copy);
        }
        let report = run(&Circuit::of(&m.finish().unwrap()), &Options::new(Target::Xc7)).unwrap();
        assert_eq!(report.area.ffs, flip_flops);
    }
}

#[test]
#[ignore = "needs yosys and nextpnr-ice40"]
fn a_large_design_that_does_not_fit_is_never_placed() {
    let mut m = Module::new("long_delay");
    m.clock_and_reset();
    let first = m.input("first", 64);
    let last = (0..320).fold(first, |value, stage| m.reg(&format!("stage_{stage}"), value));
    m.output("last", last);
    let (circuit, options) = (Circuit::of(&m.finish().unwrap()), Options::new(Target::Ice40));
    let error = implement(&circuit, &options, &|step| assert!(!step.contains("routing")));
    assert!(error.unwrap_err().to_string().contains("logic cells, of"));
}
