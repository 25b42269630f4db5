//! The programs in `examples/vector-core`.

mod case;
mod features;
mod figures;
mod kernels;

use case::Case;
use features::FEATURES;
use kernels::KERNELS;
use lacuna_block::testing;
use lacuna_vector_core::{Host, VectorCore};
use std::collections::BTreeSet;
use std::path::PathBuf;

fn repository(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../..").join(path)
}

/// Runs `test` on the default core.
fn with_host<T>(test: impl FnOnce(&mut Host) -> T) -> T {
    let (core, mut sim) = testing::start::<VectorCore>(&[]);
    test(&mut Host::new(&core, &mut sim).unwrap())
}

/// Each program at each size, as it is and without each of its features.
fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for kernel in &KERNELS {
        let features = FEATURES.iter().filter(|feature| feature.example == kernel.name);
        for variant in features.map(|it| format!("{}=0", it.switch)).chain([String::new()]) {
            for (size, seed) in [""].iter().chain(kernel.sizes).flat_map(|&s| [(s, 2), (s, 3)]) {
                cases.push(Case::new(kernel.name, &format!("{size} {variant}"), seed));
            }
        }
    }
    cases
}

#[test]
fn every_program_matches_plain_rust_on_the_rtl_and_the_model() {
    with_host(|host| cases().iter().for_each(|case| drop(case.on_rtl(host))));
}

#[test]
fn an_element_wise_loop_sustains_a_beat_a_cycle() {
    let [short, long] = with_host(|host| {
        ["COUNT=1024", "COUNT=9216"].map(|count| Case::new("relu", count, 2).on_rtl(host))
    });
    let more = [long.cycles - short.cycles, long.reads - short.reads, long.writes - short.writes];
    assert_eq!(more, [8192 / 8; 3]);
}

#[test]
fn every_program_has_a_reference() {
    let files = std::fs::read_dir(repository("examples/vector-core")).unwrap();
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let programs: BTreeSet<_> = names.filter(|name| name.ends_with(".s")).collect();
    assert_eq!(programs, KERNELS.iter().map(|kernel| format!("{}.s", kernel.name)).collect());
}

#[test]
fn all_ten_features_are_used_and_the_variants_do_without() {
    let numbers: BTreeSet<usize> = FEATURES.iter().map(|feature| feature.number).collect();
    assert!(numbers.into_iter().eq(1..=10));
    for feature in &FEATURES {
        let uses = |definitions: &str| {
            Case::new(feature.example, definitions, 2).on_model().1.contains(feature.name)
        };
        assert!(uses("") && !uses(&format!("{}=0", feature.switch)), "{}", feature.name);
    }
}
