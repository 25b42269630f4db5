//! The bench of both buffers. Their golden model is the identity: what goes in comes out.

use lacuna_cosim::{Channel, Pace, Result, Rng, Sim, Word, corner_word};

pub(crate) fn verify(sim: &mut Sim, capacity: usize, latency: u64) -> Result<()> {
    let mut random = sim.random();
    let width = sim.port("s_axis_tdata").width();
    let mut channel = Channel::axis(sim);
    let count = 100 + 3 * capacity;
    for pace in Pace::SWEEP {
        let words: Vec<Word> = (0..count).map(|_| corner_word(&mut random, width)).collect();
        channel.reset(sim, 1)?;
        channel.expect_silence(sim, 4)?;
        channel.set_pace(pace);
        channel.sink.waits_for_valid = pace.1 == Pace::Percent(60);
        channel.source.send(words.clone());
        let start = sim.cycle();
        channel.expect(sim, words.clone())?;
        if pace == (Pace::Full, Pace::Full) && capacity as u64 > latency {
            sim.expect_eq(
                "the cycle count at full rate",
                sim.cycle() - start,
                count as u64 + latency,
            )?;
        }
        channel.expect_silence(sim, 4)?;

        // Fill it to the brim, drain some, and leave the rest for the next reset to drop.
        channel.set_pace((Pace::Full, Pace::Stopped));
        channel.source.send(words.clone());
        for _ in 0..capacity + 4 {
            channel.step(sim)?;
            expect_level(sim, count - channel.source.pending())?;
        }
        sim.expect_eq("the number of words that fit", count - channel.source.pending(), capacity)?;
        channel.set_pace((Pace::Full, Pace::Percent(70)));
        let taken = if pace.1 == Pace::Full { 0 } else { random.random_range(0..2 * capacity) };
        channel.expect(sim, words.into_iter().take(taken))?;
        expect_level(sim, count - channel.source.pending() - taken)?;
    }
    Ok(())
}

fn expect_level(sim: &mut Sim, words: usize) -> Result<()> {
    let level = sim.find_port("level").map(|port| sim.get(port));
    level.map_or(Ok(()), |level| sim.expect_eq("level", level, words as u64))
}

/// Five words, with the consumer stalling after the first.
pub(crate) fn scenario(sim: &mut Sim) -> Result<()> {
    let mut channel = Channel::axis(sim);
    channel.source.noisy = false;
    channel.reset(sim, 1)?;
    channel.source.send((1..=5u8).map(Word::from));
    channel.receive(sim, 1)?;
    channel.sink.pace = Pace::Stopped;
    for _ in 0..3 {
        channel.step(sim)?;
    }
    channel.sink.pace = Pace::Full;
    channel.receive(sim, 4)?;
    channel.expect_silence(sim, 1)
}
