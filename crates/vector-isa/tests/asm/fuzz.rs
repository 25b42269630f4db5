//! Sound programs, damaged at random. `LACUNA_FUZZ_ROUNDS` lengthens the run.

use crate::{SAMPLE, sample, survives_disassembly};
use lacuna_vector_isa::asm::Program;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const PIECES: &str = "0 - , : . | / \n \r ( ) [ ] { } ! + << % é \0 v15 k0 n3 a7 left done 1e 0x \
    9223372036854775807 -9223372036854775807-1 4294967295 65536 f32( log2( .if .word .values .f32";

/// Runs `round`, which says whether its input was accepted. Some must be, and some not.
fn fuzz(mut round: impl FnMut(&mut ChaCha8Rng) -> bool) {
    let rounds = std::env::var("LACUNA_FUZZ_ROUNDS").map_or(1500, |text| text.parse().unwrap());
    let accepted = (0..rounds).filter(|&seed| round(&mut ChaCha8Rng::seed_from_u64(seed))).count();
    assert!((1..rounds).contains(&(accepted as u64)), "{accepted} of {rounds}");
}

fn damage(sound: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    let (mut bytes, pieces) = (sound.to_vec(), PIECES.split(' ').collect::<Vec<_>>());
    for _ in 0..random.random_range(1..4) {
        let (at, from) = (random.random_range(0..bytes.len()), random.random_range(0..sound.len()));
        let end = bytes.len().min(at + random.random_range(0..3));
        let piece = match random.random_range(0..4) {
            0 => sound[from..].iter().take(random.random_range(0..60)).copied().collect(),
            1 => (at..end).map(|_| random.random::<u8>() >> random.random_range(0..8)).collect(),
            _ => pieces.choose(random).unwrap().repeat([1, 1, 1, 200][from % 4]).into_bytes(),
        };
        bytes.splice(at..end, piece);
    }
    bytes
}

#[test]
fn damaged_source_is_refused_at_a_line_or_assembles() {
    fuzz(|random| {
        let source = String::from_utf8_lossy(&damage(SAMPLE.as_bytes(), random)).into_owned();
        let lines = 1..=source.split(['\n', '\r']).count();
        Program::assemble(&source, &[])
            .inspect(survives_disassembly)
            .inspect_err(|error| assert!(lines.contains(&error.line.unwrap()), "{source}{error}"))
            .is_ok()
    });
}

#[test]
fn damaged_stored_programs_are_refused_or_read() {
    let (bytes, hex) = (sample().to_bytes(), sample().to_hex());
    fuzz(|random| {
        // With a right checksum, the damage reaches the reader.
        let mut bytes = damage(&bytes[..bytes.len() - 4], random);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Program::from_bytes(&bytes).inspect(survives_disassembly).is_ok()
    });
    fuzz(|random| {
        let text = String::from_utf8_lossy(&damage(hex.as_bytes(), random)).into_owned();
        Program::from_hex(&text).inspect(survives_disassembly).is_ok()
    });
}

#[test]
fn any_sequence_of_words_survives_disassembly() {
    let awkward = "loop 1, 3\njump 1\nvgather.i8 v1, a0, v0, 0, 0, n0/k1\n\
        vgather.i8 v2, a0, v0, 0, 1, n0/k1\nloop 1, 9";
    let word = |line| lacuna_vector_isa::asm::assemble(&format!("{line}{}", "\nnop".repeat(9)));
    let awkward: Vec<u32> = awkward.lines().map(|line| word(line).unwrap()[0]).collect();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for length in (0..500).map(|round| round % 13) {
        let mut program = Program::default();
        program.words.resize_with(length, || {
            awkward.get(random.random_range(0..8)).copied().unwrap_or_else(|| random.random())
        });
        survives_disassembly(&program);
    }
}
