//! `list`, `gen` and `verify`.

use crate::support::{Scratch, repository};
use serde_json::json;

#[test]
fn list_gives_every_parameter_with_its_range() {
    let blocks = Scratch::new().lacuna("list --json").json();
    for block in blocks.as_array().unwrap() {
        assert!(block["name"].is_string());
        for param in block["params"].as_array().unwrap() {
            for key in ["name", "default", "min", "max", "choices"] {
                assert!(param.get(key).is_some(), "{key} is not in {param}");
            }
        }
    }
    let npu = Scratch::new().lacuna("list npu --json").json();
    let params = npu[0]["params"].as_array().unwrap();
    let default = |name: &str| &params.iter().find(|p| p["name"] == name).unwrap()["default"];
    assert_eq!([default("engine"), default("axi_width")], [&json!("tile"), &json!(64)]);
}

#[test]
fn gen_names_the_module_and_applies_settings_over_the_file() {
    let scratch = Scratch::new();
    scratch.write("fifo.toml", "width = 12\ndepth = 4\n");
    let arguments = "gen sync-fifo --config fifo.toml --set depth=9 --name rx --out a/b --json";
    assert_eq!(scratch.lacuna(arguments).json()["files"][0], "a/b/rx.v");
    assert!(scratch.read("a/b/rx.v").contains("module rx "));
    let ports: serde_json::Value =
        serde_json::from_str(&scratch.read("a/b/rx.ports.json")).unwrap();
    assert_eq!([&ports["params"]["width"], &ports["params"]["depth"]], [12, 9]);
}

#[test]
fn rtl_out_is_current() {
    let scratch = Scratch::new();
    scratch.lacuna("gen --all --out fresh").succeeds();
    let committed = repository("rtl-out");
    assert!(committed.is_dir(), "rtl-out/ is missing; run `make rtl`");
    let names = scratch.listing("fresh");
    assert_eq!(
        scratch.listing(committed.to_str().unwrap()),
        names,
        "rtl-out/ holds other files than `gen --all` writes; run `make rtl`"
    );
    for name in names {
        let is_current = std::fs::read(committed.join(&name)).unwrap()
            == scratch.bytes(&format!("fresh/{name}"));
        assert!(is_current, "rtl-out/{name} is stale; run `make rtl`");
    }
}

/// Writes the skid buffer as `edited.v`, with `edit` applied to the text of its top module.
fn edited_skid_buffer(edit: impl Fn(&str) -> String) -> Scratch {
    let scratch = Scratch::new();
    scratch.lacuna("gen skid-buffer --out .").succeeds();
    let original = scratch.read("skid_buffer.v");
    assert_ne!(edit(&original), original);
    scratch.write("edited.v", edit(&original));
    scratch
}

#[test]
fn verify_passes_and_writes_a_waveform() {
    let scratch = Scratch::new();
    let report = scratch.lacuna("verify skid-buffer --seed 7 --wave skid.vcd --json").json();
    assert_eq!([&report["seed"], &report["blocks"][0]["passed"]], [&json!(7), &json!(true)]);
    assert!(scratch.read("skid.vcd").contains("m_axis_tdata"));
    assert_eq!(scratch.listing("."), ["skid.vcd"]);
}

#[test]
fn faulty_verilog_fails_with_a_replay_command() {
    let scratch =
        edited_skid_buffer(|v| v.replace("assign m_axis_tdata = ", "assign m_axis_tdata = ~"));
    let run = scratch.lacuna("verify skid-buffer --rtl edited.v --json");
    let run = run.fails(1, "replay: lacuna verify skid-buffer --seed 1");
    let report: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(report["blocks"][0]["passed"], false);
}

#[test]
fn verilog_that_ends_the_simulation_does_not_pass() {
    let tasks = "always @(posedge clk) begin $display(\"hello\"); $finish; end\nendmodule";
    let scratch = edited_skid_buffer(|verilog| verilog.replace("endmodule", tasks));
    let run = scratch.lacuna("verify skid-buffer --rtl edited.v").fails(1, "$finish");
    assert!(run.stderr.contains("hello") && run.stdout.is_empty());
}

#[test]
fn verilog_that_is_not_the_block_is_refused() {
    let scratch = Scratch::new();
    scratch.lacuna("gen skid-buffer --out .").succeeds();
    scratch.write("broken.v", "module broken(input clk;\n");
    scratch.refuses("verify skid-buffer --rtl absent.v", "absent.v: no such file");
    scratch.refuses("verify skid-buffer --rtl broken.v --wave w.vcd", "broken.v: verilator failed");
    scratch.refuses("verify skid-buffer --set width=9 --rtl skid_buffer.v", "has 8 bits, not 9");
    scratch.refuses("verify skid-buffer --wave w.png", "w.png: a waveform's name must end in");
    scratch.refuses("verify skid-buffer --wave absent/w.vcd", "there is no folder absent");
}
