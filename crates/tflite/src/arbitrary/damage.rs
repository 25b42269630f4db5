//! Damaged model files, for fuzzing.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const INTEGERS: [i32; 12] = [0, 1, 2, 3, -1, -2, 127, -128, 256, 65_536, i32::MAX, i32::MIN];
const REALS: [f32; 7] = [f32::NAN, f32::INFINITY, f32::MAX, 1e-45, 1e-12, 1e9, -1.0];

/// A copy of a model file with one to four of its words changed.
pub fn damaged(model: &[u8], seed: u64) -> Vec<u8> {
    let (mut rng, mut bytes) = (ChaCha8Rng::seed_from_u64(seed), model.to_vec());
    (0..rng.random_range(1..=4)).for_each(|_| mutate(&mut rng, &mut bytes));
    bytes
}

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
