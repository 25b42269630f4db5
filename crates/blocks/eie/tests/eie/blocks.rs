use lacuna_block::testing::{refusal, timing_diagram, verify};
use lacuna_eie::{Eie, EiePe};

#[test]
fn smallest_engine() {
    let ones =
        ["pes", "queue_depth", "index_bits", "gap_bits", "inputs", "outputs", "entries", "layers"];
    verify::<Eie>(&ones.map(|name| format!("{name}=1")).each_ref().map(String::as_str));
}

#[test]
fn default_engine() {
    verify::<Eie>(&[]);
}

#[test]
fn odd_engine() {
    verify::<Eie>(&[
        "pes=7",
        "queue_depth=3",
        "index_bits=8",
        "gap_bits=3",
        "inputs=101",
        "outputs=150",
        "entries=333",
        "layers=3",
    ]);
}

#[test]
fn default_pe() {
    verify::<EiePe>(&[]);
}

#[test]
fn last_pe_of_a_large_engine() {
    verify::<EiePe>(&[
        "pes=64",
        "pe=63",
        "queue_depth=32",
        "gap_bits=2",
        "inputs=256",
        "entries=512",
    ]);
}

#[test]
fn diagrams() {
    let small = ["pes=2", "inputs=4", "outputs=4", "entries=8"];
    let ports = ["clk", "s_load_tvalid", "s_load_tready", "s_axis_*", "busy", "m_axis_*"];
    timing_diagram::<Eie>(&[&small[..], &["layers=1"]].concat(), &ports);
    timing_diagram::<EiePe>(&small, &ports);
}

#[test]
fn a_pe_must_be_one_of_the_pes() {
    assert!(refusal::<EiePe>(&["pe=4"]).contains("pe=4 must be below pes=4"));
}
