//! The text that the writer makes.

use lacuna_cosim::Model;
use lacuna_hdl::{Design, Module};

/// Three stages of one kind, the last of another width, with awkward names throughout.
fn pipeline() -> Design {
    let mut m = Module::new("pipeline");
    m.clock_and_reset();
    let input = m.input("value", 8);
    let output = [8, 8, 6].into_iter().fold(input, |value, width| {
        m.module("stage", "stage", |m| {
            let value = m.named("input", value);
            m.reg("reg\n// 2 µs", value.low(width) + 1)
        })
    });
    m.output("result", output);
    m.finish().unwrap()
}

#[test]
fn equal_modules_share_one_definition_under_the_tops_prefix() {
    let verilog = pipeline().renamed("mine").unwrap().verilog();
    let modules: Vec<&str> =
        verilog.lines().filter_map(|line| line.strip_prefix("module ")).collect();
    assert_eq!(modules, ["mine (", "mine_stage_v2 (", "mine_stage ("]);
    assert_eq!(verilog, pipeline().renamed("mine").unwrap().verilog());
}

#[test]
fn inner_names_are_made_legal_and_unread_bits_pass_lint() {
    let model = Model::build(&pipeline()).unwrap();
    assert_eq!(model.lint(), "");
    let mut sim = model.start(1);
    sim.poke("value", 62);
    sim.run(3).unwrap();
    assert_eq!(sim.peek("result"), 1);
}

#[test]
fn a_top_name_is_refused_rather_than_changed() {
    for (name, rule) in [
        ("wire", "reserved"),
        ("logic", "reserved"),
        ("9lives", "start"),
        ("a;b", "only ASCII"),
        ("clk", "a port"),
    ] {
        let message = pipeline().renamed(name).unwrap_err().to_string();
        assert!(message.contains(rule), "{message}");
    }
}
