//! Every combination of parameters within their ranges builds, or is refused with its rule.
//!
//! `LACUNA_SEED` picks the combinations. `BLOCKS` and `SAMPLES` narrow or widen a run.

#[allow(dead_code)]
#[path = "../../src/registry.rs"]
mod registry;

use lacuna_block::{Configured, Entry, Param, VerifyOptions};
use lacuna_cosim::{Random, Rng};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A parameter above this can make a design large, and several of them multiply.
const SMALL: usize = 8;

/// A value at, next to or near one end of the range.
fn near_an_end(param: &Param, high: bool, random: &mut Random) -> String {
    if let Some(choices) = &param.choices {
        return choices[random.random_range(0..choices.len())].to_string();
    }
    let (min, max) = (param.min.unwrap(), param.max.unwrap());
    let steps = [0, 0, 1, 1, 2, 3][random.random_range(0..6)];
    let value = match (high, param.power_of_two) {
        (false, false) => min + steps,
        (false, true) => min << steps,
        (true, false) => max.saturating_sub(steps),
        (true, true) => max >> steps,
    };
    value.clamp(min, max).to_string()
}

/// Moves the parameters in random order, with at most `large` of the wide ranges near their tops.
/// A move that is refused is taken back, so that the result is a design to build.
fn draw(entry: &Entry, large: usize, random: &mut Random) -> Configured {
    let mut params: Vec<&Param> = entry.info.params.iter().collect();
    params.sort_by_cached_key(|_| random.random::<u32>());
    let mut large_left = random.random_range(0..=large);
    let mut moves = Vec::new();
    for param in params {
        let is_wide = param.max > Some(SMALL);
        let high = random.random::<bool>() && (!is_wide || large_left > 0);
        large_left -= usize::from(high && is_wide);
        if high || random.random_ratio(7, 8) {
            moves.push(format!("{}={}", param.name, near_an_end(param, high, random)));
        }
    }
    if let Some(block) = accepted(entry, &moves) {
        return block;
    }
    // A later move can make an earlier one legal, so each is tried twice.
    let mut kept = Vec::new();
    for assignment in moves.iter().chain(&moves) {
        kept.push(assignment.clone());
        if accepted(entry, &kept).is_none() {
            kept.pop();
        }
    }
    entry.configure(&kept).unwrap()
}

/// `None` after a refusal, which must name a parameter.
fn accepted(entry: &Entry, assignments: &[String]) -> Option<Configured> {
    let outcome = catch_unwind(AssertUnwindSafe(|| entry.configure(assignments)));
    let outcome = outcome.unwrap_or_else(|_| panic!("{} {assignments:?}", entry.info.name));
    let names_a_parameter = |error: &lacuna_block::ConfigError| {
        let message = error.to_string();
        let is_named = entry.info.params.iter().any(|param| message.contains(param.name));
        assert!(is_named, "{assignments:?} is refused without a rule: {message}");
    };
    outcome.inspect_err(names_a_parameter).ok()
}

/// Runs `check` on `samples` combinations for each block, and reports all that fail or panic.
fn sweep(
    command: &str,
    samples: usize,
    large: usize,
    check: fn(&Configured) -> Result<(), String>,
) {
    let samples = std::env::var("SAMPLES").map_or(samples, |text| text.parse().unwrap());
    let wanted = std::env::var("BLOCKS").unwrap_or_default();
    let blocks = registry::blocks();
    let entries: Vec<&Entry> = match wanted.trim() {
        "" => blocks.iter().collect(),
        names => names.split_whitespace().map(|name| Entry::find(&blocks, name).unwrap()).collect(),
    };
    let mut failures = Vec::new();
    for entry in entries {
        let mut random = lacuna_cosim::random(lacuna_block::testing::seed());
        for _ in 0..samples {
            let block = draw(entry, large, &mut random);
            let replay = format!("lacuna {command} {}{}", entry.info.name, block.arguments());
            println!("{replay}");
            let outcome = catch_unwind(AssertUnwindSafe(|| check(&block)));
            if let Err(fault) = outcome.unwrap_or(Err("a panic".into())) {
                failures.push(format!("{replay}\n  {fault}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn generates(block: &Configured) -> Result<(), String> {
    let design = block.design().map_err(|error| error.to_string())?;
    let files = block.files(&design);
    let has_top = files.iter().any(|file| file.1.contains(&format!("module {} ", design.name())));
    if has_top { Ok(()) } else { Err("no file holds the top module".into()) }
}

fn verifies(block: &Configured) -> Result<(), String> {
    let mut options = VerifyOptions::default();
    options.seed = lacuna_block::testing::seed();
    let lint = block.verify(&options).map_err(|error| error.to_string())?.lint;
    if lint.is_empty() { Ok(()) } else { Err(lint) }
}

#[test]
fn combinations_near_the_ends_build_or_are_refused() {
    sweep("gen", 10, 2, generates);
}

#[test]
#[ignore = "slow; run by `make parameters`"]
fn many_larger_combinations_build() {
    sweep("gen", 100, 4, generates);
}

#[test]
#[ignore = "slow; run by `make parameters`"]
fn a_sample_passes_its_bench() {
    sweep("verify", 4, 1, verifies);
}
