//! One-line tests for a block's crate. They panic with the message that `lacuna` would print.

use crate::{Block, Configured, Entry, Settings, VerifyOptions};
use lacuna_cosim::{Model, Sim};
use std::path::PathBuf;

/// `LACUNA_SEED` if it is set, so that a regression can sweep seeds; otherwise 1.
pub fn seed() -> u64 {
    std::env::var("LACUNA_SEED").map_or(1, |text| text.parse().expect("LACUNA_SEED is a number"))
}

#[track_caller]
fn or_panic<T>(result: Result<T, impl std::fmt::Display>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}

#[track_caller]
fn configured<B: Block>(assignments: &[&str]) -> Configured {
    or_panic(Entry::of::<B>().configure(assignments))
}

/// Runs the block's bench, and requires its Verilog to be free of lint warnings.
#[track_caller]
pub fn verify<B: Block>(assignments: &[&str]) {
    let options = VerifyOptions { seed: seed(), ..Default::default() };
    let verified = or_panic(configured::<B>(assignments).verify(&options));
    assert!(verified.lint.is_empty(), "{}", verified.lint);
}

/// The configuration and a fresh simulation of it, for a directed test.
#[track_caller]
pub fn start<B: Block>(assignments: &[&str]) -> (B, Sim) {
    let model = or_panic(Model::build(&or_panic(configured::<B>(assignments).design())));
    let settings = or_panic(Settings::parse(&B::info().params, assignments));
    (or_panic(B::configure(&settings)), model.start(seed()))
}

/// The message with which the block refuses `assignments`.
#[track_caller]
pub fn refusal<B: Block>(assignments: &[&str]) -> String {
    Entry::of::<B>().configure(assignments).err().expect("the settings were accepted").to_string()
}

/// Draws the block's scenario, and compares it with `tests/snapshots/NAME.snap` in the calling crate
/// and with `docs/blocks/NAME.svg`. `INSTA_UPDATE=always` rewrites both.
///
/// `ports` picks and orders the rows, each by a name or by a prefix and `*`; `&[]` shows all.
#[track_caller]
pub fn timing_diagram<B: Block>(assignments: &[&str], ports: &[&str]) {
    let block = configured::<B>(assignments);
    let (name, diagram) = (block.info.name, or_panic(block.diagram(ports)));
    let package = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").expect("run by cargo"));
    insta::with_settings!({
        snapshot_path => package.join("tests/snapshots"),
        prepend_module_to_snapshot => false,
        omit_expression => true,
        description => format!("{name}{}", block.arguments()),
    }, { insta::assert_snapshot!(name, diagram.text()) });

    let pages = package.ancestors().map(|folder| folder.join("docs/blocks")).find(|p| p.is_dir());
    let picture = pages.expect("no docs/blocks above this package").join(format!("{name}.svg"));
    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        or_panic(std::fs::write(&picture, diagram.svg()));
    }
    assert!(
        std::fs::read_to_string(&picture).is_ok_and(|svg| svg == diagram.svg()),
        "docs/blocks/{name}.svg is stale; run this test with INSTA_UPDATE=always"
    );
}
