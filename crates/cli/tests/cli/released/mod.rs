//! What release 0.1.0 offered is still there, and what it wrote still works.
//!
//! `tools/record_release.py` made `tests/release-0.1.0` with that release's binary. Those files
//! never change: a failure here is a broken promise, to be mended in the product.

mod board;
mod fields;
mod firmware;
mod flags;
mod images;
mod modules;
mod recorded;

use fields::assert_fields_remain;
use recorded::with_recorded_files;

#[test]
fn every_json_field_keeps_its_name_and_type() {
    assert_fields_remain(|command| !command.starts_with("synth"));
}

#[test]
#[ignore = "needs yosys and nextpnr-ice40"]
fn every_json_field_of_synth_keeps_its_name_and_type() {
    assert_fields_remain(|command| command.starts_with("synth"));
}

#[test]
fn compressed_layers_give_the_same_results() {
    let scratch = with_recorded_files();
    for (chain, layers) in [("chain", "first.eie second.eie"), ("real", "real.eie")] {
        let arguments = format!("sim eie --weights {layers} --input vectors.csv --output y.csv");
        scratch.lacuna(&arguments).succeeds();
        assert_eq!(scratch.read("y.csv"), scratch.read(&format!("{chain}.results.csv")));
    }
}
