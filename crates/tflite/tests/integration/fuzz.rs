//! Damaged models must be refused or run; neither may panic. `LACUNA_FUZZ_ROUNDS` sets the
//! number of mutants of each model.

use std::fs;

use lacuna_tflite::{Graph, fold_channels, random, survey};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{outputs, recorded};

const INTEGERS: [i32; 12] = [0, 1, 2, 3, -1, -2, 127, -128, 256, 65_536, i32::MAX, i32::MIN];
const REALS: [f32; 7] = [f32::NAN, f32::INFINITY, f32::MAX, 1e-45, 1e-12, 1e9, -1.0];

fn mutate(rng: &mut ChaCha8Rng, bytes: &mut [u8]) {
    let words = bytes.as_chunks_mut::<4>().0;
    let (at, other) = (rng.random_range(0..words.len()), *words.choose(rng).unwrap());
    let word = &mut words[at];
    match rng.random_range(0..6) {
        0 => word[rng.random_range(0..4)] = rng.random(),
        1 => word[rng.random_range(0..4)] ^= 1 << rng.random_range(0..8),
        2 => *word = INTEGERS.choose(rng).unwrap().to_le_bytes(),
        3 => *word = REALS.choose(rng).unwrap().to_le_bytes(),
        4 => *word = i32::from_le_bytes(*word).wrapping_add(rng.random_range(-4..=4)).to_le_bytes(),
        _ => *word = other,
    }
}

/// Returns whether the model loaded.
fn exercise(bytes: &[u8]) -> bool {
    let all_run =
        survey(bytes).is_ok_and(|findings| findings.iter().all(|finding| finding.verdict.is_ok()));
    let Ok(graph) = Graph::read(bytes) else {
        assert!(!all_run);
        return false;
    };
    assert!(all_run);
    let elements = |&id: &usize| graph.tensors[id].elements() as u64;
    let work = graph.nodes.iter().map(|node| graph.macs(node) + elements(&node.output));
    // A mutant may be valid and merely huge.
    if work.chain(graph.inputs.iter().map(elements)).sum::<u64>() < 2_000_000 {
        let inputs = random::inputs(&graph, 0);
        let results = outputs(&graph, &inputs);
        assert_eq!(results, outputs(&fold_channels(&graph), &inputs));
        graph.quantize_input(0, &REALS);
        graph.input_from_uint8(0, &[0, 255]);
        graph.dequantize_output(0, &results[0]);
        graph.output_to_uint8(0, &results[0]);
    }
    true
}

#[test]
fn mutants_are_refused_or_run() {
    let rounds = std::env::var("LACUNA_FUZZ_ROUNDS").map_or(1500, |text| text.parse().unwrap());
    for model in recorded::cases().into_iter().chain([recorded::digits()]) {
        let original = fs::read(&model).unwrap();
        let loads = |&seed: &u64| {
            let (mut rng, mut bytes) = (ChaCha8Rng::seed_from_u64(seed), original.clone());
            (0..rng.random_range(1..=4)).for_each(|_| mutate(&mut rng, &mut bytes));
            std::panic::catch_unwind(|| exercise(&bytes))
                .unwrap_or_else(|_| panic!("{}, seed {seed}", model.display()))
        };
        let loaded = (0..rounds).filter(loads).count() as u64;
        assert!((rounds / 20..rounds).contains(&loaded), "{}: {loaded} loaded", model.display());
    }
}

#[test]
fn truncated_files_are_refused() {
    let bytes = fs::read(recorded::digits()).unwrap();
    // The last bytes may be padding.
    for length in 0..bytes.len() - 8 {
        assert!(Graph::read(&bytes[..length]).is_err(), "{length} bytes");
    }
}
