//! One-line tests for a block's crate. They panic with the message that `lacuna` would print.

use crate::{Block, Configured, Entry, Settings, VerifyOptions};
use lacuna_cosim::{Model, Sim};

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
