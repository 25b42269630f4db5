//! The text that the writer makes.

use lacuna_cosim::{Model, Word};
use lacuna_hdl::{Bundle, Design, Module, Signal, concat};

/// Three stages of one kind, the last of another width, with awkward names throughout.
fn pipeline() -> Design {
    let mut m = Module::new("pipeline");
    m.clock_and_reset();
    let input = m.input("value", 8);
    let output = [8, 8, 6].into_iter().enumerate().fold(input, |value, (index, width)| {
        m.module("stage", &format!("stage_{index}"), |m| {
            let value = m.named("input", value);
            m.reg("reg\n// 2 µs", value.low(width) + 1)
        })
    });
    m.output("result", output);
    m.finish().unwrap()
}

fn modules(design: &Design) -> Vec<String> {
    let name = |line: &str| Some(line.strip_prefix("module ")?.trim_end_matches(" (").into());
    design.verilog().lines().filter_map(name).collect()
}

#[test]
fn equal_modules_share_one_definition_under_the_tops_prefix() {
    assert_eq!(modules(&pipeline()), ["pipeline", "pipeline_stage_0_to_1", "pipeline_stage_2"]);
    let renamed = pipeline().renamed("mine").unwrap();
    assert_eq!(modules(&renamed), ["mine", "mine__stage_0_to_1", "mine__stage_2"]);
    let verilog = renamed.verilog();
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

/// Passes 96 bits through a submodule that `build` fills, which must invert them.
fn through(build: impl FnOnce(&mut Module, Signal) -> Signal) -> String {
    let mut m = Module::new("top");
    m.clock_and_reset();
    let input = m.input("value", 96);
    let output = build(&mut m, input);
    m.output("result", output);
    let design = m.finish().unwrap();
    let model = Model::build(&design).unwrap();
    assert_eq!(model.lint(), "");
    let mut sim = model.start(1);
    let value = Word::from(0x0123_4567_89ab_cdef_f00d_1e55_u128);
    sim.set_word(sim.port("value"), &value);
    sim.run(1).unwrap();
    assert_eq!(sim.get_word(sim.port("result")), value ^ Word::from(u128::MAX >> 32));
    design.verilog()
}

#[test]
fn lanes_cross_as_one_bus_and_keep_their_registers() {
    let verilog = through(|m, input| {
        let grid: Vec<Vec<Signal>> = input.chunks(24).iter().map(|row| row.chunks(8)).collect();
        let inverted = m.module("outer", "outer", |m| {
            let grid = m.named("window", grid);
            m.module("inner", "inner", |m| {
                let inverted = grid.map_signals("", &mut |_, lane| !lane);
                m.reg("held", inverted)
            })
        });
        inverted.pack()
    });
    for text in [
        "input  wire [95:0] window,  // 4 x 3 lanes of 8 bits",
        ".window(window)",
        "held_3_lane_1 <= ~window[87:80];",
        "assign result = outer_inner_held;",
    ] {
        assert!(verilog.contains(text), "{text} is not in {verilog}");
    }
}

#[test]
fn a_module_with_too_many_ports_gets_buses_of_fields() {
    let letters = |index: usize| [index / 26, index % 26].map(|n| char::from(b'a' + n as u8));
    let name = |index: usize| format!("x{}", String::from_iter(letters(index)));
    let verilog = through(|m, input| {
        let bits = input.bits().into_iter().enumerate();
        let bits: Vec<Signal> =
            bits.map(|(index, bit)| m.named(&format!("command_{}", name(index)), bit)).collect();
        concat(m.module("unit", "unit", |m| {
            let held = bits.iter().enumerate().map(|(index, &bit)| m.reg(&name(index), !bit));
            held.collect::<Vec<_>>()
        }))
    });
    let ports = verilog.split("module top_unit (").nth(1).unwrap().split(");").next().unwrap();
    let expected = "
    input  wire clk,
    input  wire [95:0] command_bus,  // 96 fields
    output wire [95:0] to_parent  // 96 fields
";
    assert_eq!(ports, expected);
    assert!(verilog.contains("wire command_xab = command_bus[1];"));
}

/// Each lane leaves the module and comes back as the next one, which a bus would make a loop.
#[test]
fn lanes_that_follow_each_other_stay_apart() {
    let verilog = through(|m, input| {
        let lanes: Vec<Signal> = (0..3).map(|lane| m.wire(&format!("lane_{lane}"), 96)).collect();
        let inverted = m.module("unit", "unit", |m| {
            m.named("inverted", lanes.iter().map(|&lane| !lane).collect::<Vec<_>>())
        });
        lanes.iter().zip([input, inverted[0], inverted[1]]).for_each(|(lane, v)| lane.drive(v));
        inverted[2]
    });
    assert!(!verilog.contains("lanes of"));
}
