//! The encoder's bench, and stimulus for any block that speaks the format.

use crate::config::Encoder;
use crate::model::{Entry, encode};
use lacuna_cosim::{Channel, Pace, Random, Result, Rng, Sim, Word, corner_word, field, pack};

/// Cycles from a row's arrival to its first entry's departure.
const LATENCY: u64 = 3;

/// A vector as stream words (value, gap, last): its entries, then the end marker.
pub fn beats<T: Copy + Default + PartialEq + Into<i64>>(
    values: &[T],
    width: usize,
    gap_bits: usize,
) -> Vec<Word> {
    let word =
        |value: i64, gap: u8, last| pack([(value, width), (gap.into(), gap_bits), (last, 1)]);
    let entries = encode(values.iter().copied(), gap_bits).into_iter();
    entries.map(|Entry { value, gap }| word(value.into(), gap, 0)).chain([word(0, 0, 1)]).collect()
}

/// Which positions of a vector are non-zero: none, all, some, or those after runs of zeros that
/// just fit or just overflow one or two gaps.
pub fn test_vector(random: &mut Random, length: usize, gap_bits: usize) -> Vec<bool> {
    let span = 1 << gap_bits;
    let density = match random.random_range(0..8) {
        0 => 0.0,
        1 => 1.0,
        2 => 1.5 / (length as f64 + 1.0),
        3..6 => random.random(),
        _ => {
            let runs = [0, span - 1, span, span + 1, 2 * span - 1, 2 * span];
            let mut present = Vec::new();
            while present.len() < length {
                present.resize(present.len() + runs[random.random_range(0..runs.len())], false);
                present.push(true);
            }
            present.truncate(length);
            return present;
        }
    };
    (0..length).map(|_| random.random_bool(density)).collect()
}

fn rows(config: &Encoder, values: &[u32]) -> Vec<Word> {
    let count = values.len().div_ceil(config.pes);
    let row = |index: usize| {
        let value = |lane| values.get(index * config.pes + lane).copied().unwrap_or(0);
        let lanes = (0..config.pes).map(|lane| (value(lane), config.width));
        pack(lanes.chain([(u32::from(index + 1 == count), 1)]))
    };
    (0..count).map(row).collect()
}

fn random_values(config: &Encoder, random: &mut Random, length: usize) -> Vec<u32> {
    let present = test_vector(random, length, config.gap_bits);
    let mut nonzero = || match random.random_bool(0.3) {
        true => 1 << random.random_range(0..config.width),
        false => (field(&corner_word(random, config.width), 0, config.width) as u32).max(1),
    };
    present.into_iter().map(|present| if present { nonzero() } else { 0 }).collect()
}

/// Sends the vectors back to back, checks their entries and returns the cycles taken.
fn check(
    config: &Encoder,
    sim: &mut Sim,
    channel: &mut Channel,
    vectors: &[Vec<u32>],
) -> Result<u64> {
    let start = sim.cycle();
    channel.source.send(vectors.iter().flat_map(|values| rows(config, values)));
    let expected = vectors.iter().flat_map(|values| beats(values, config.width, config.gap_bits));
    channel.expect(sim, expected)?;
    Ok(sim.cycle() - start)
}

pub(crate) fn verify(config: &Encoder, sim: &mut Sim) -> Result<()> {
    let mut random = sim.random();
    let mut channel = Channel::axis(sim);
    let longest = config.outputs;
    let short = longest.min(8 * config.pes + (6 << config.gap_bits));
    for (round, pace) in Pace::SWEEP.into_iter().enumerate() {
        channel.sink.waits_for_valid = round == 3;
        channel.reset(sim, 1)?;
        channel.expect_silence(sim, 4)?;
        channel.set_pace(pace);
        let mut vectors = vec![random_values(config, &mut random, longest)];
        for _ in 0..30 {
            let length = random.random_range(1..=short);
            vectors.push(random_values(config, &mut random, length));
        }
        vectors.push((1..=longest).map(|position| u32::from(position == longest)).collect());
        check(config, sim, &mut channel, &vectors)?;
        channel.expect_silence(sim, 8)?;

        // Leave a vector half done for the next reset to drop.
        channel.set_pace((Pace::Full, Pace::Percent(40)));
        channel.source.send(rows(config, &vec![1; longest]));
        for _ in 0..random.random_range(4..40) {
            channel.step(sim)?;
        }
    }

    channel.reset(sim, 1)?;
    channel.set_pace((Pace::Full, Pace::Full));
    let cycles = check(config, sim, &mut channel, &[vec![1; short], vec![1; short]])?;
    sim.expect_eq("the time for dense vectors", cycles, 2 * (short as u64 + 1) + LATENCY)?;
    let cycles = check(config, sim, &mut channel, &[vec![0; short]])?;
    sim.expect_eq("the time for zeros", cycles, short.div_ceil(config.pes) as u64 + LATENCY)
}

/// `0 0 1 2`, a run of zeros two longer than one bridge, then `3`.
pub(crate) fn scenario(config: &Encoder, sim: &mut Sim) -> Result<()> {
    let mut values = vec![0, 0, 1, 2];
    values.resize(6 + (1 << config.gap_bits), 0);
    values.push(3);
    values.truncate(config.outputs);
    values.iter_mut().for_each(|value| *value &= u32::MAX >> (32 - config.width));
    let mut channel = Channel::axis(sim);
    channel.source.noisy = false;
    channel.reset(sim, 1)?;
    check(config, sim, &mut channel, &[values])?;
    channel.expect_silence(sim, 1)
}
