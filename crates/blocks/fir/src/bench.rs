//! Stimulus and comparison.

use crate::config::Fir;
use crate::driver::write_tap;
use crate::model;
use lacuna_cosim::{Channel, Pace, Random, Result, Rng, Sim, corner_word, pack, signed_field};

struct Bench<'a> {
    config: &'a Fir,
    sim: &'a mut Sim,
    channel: Channel,
    random: Random,
    coefficients: Vec<i64>,
}

pub(crate) fn verify(config: &Fir, sim: &mut Sim) -> Result<()> {
    let (channel, random) = (config.channel(sim), sim.random());
    let mut bench = Bench { config, sim, channel, random, coefficients: vec![] };
    let (taps, lowest) = (config.taps(), -1i64 << (config.width - 1));
    bench.channel.reset(bench.sim, 1)?;

    // The largest sum, then the smallest.
    bench.load(vec![lowest; taps])?;
    bench.check(&[vec![lowest; taps], vec![!lowest; taps]].concat(), (Pace::Full, Pace::Full))?;

    // A reader that is slower than the filter, however many cycles a sample takes.
    let starved = (Pace::Full, Pace::Bursts(8 * config.serial as u32));
    for (round, pace) in Pace::SWEEP.into_iter().chain([starved]).enumerate() {
        // Small values too, so that a narrow output does not always saturate.
        let unsaturated =
            (config.out_width + config.shift).saturating_sub(taps.ilog2() as usize / 2);
        let bits = if round % 2 == 0 { config.width } else { unsaturated / 2 };
        let bits = bits.clamp(config.width.min(2), config.width);
        let coefficients = bench.values(taps, bits);
        bench.load(coefficients)?;
        let samples = bench.values(if round < 2 { 2 * taps + 100 } else { 200 }, bits);
        bench.check(&samples, pace)?;
        for _ in 0..6 {
            bench.interrupt(pace)?;
        }
    }
    Ok(())
}

impl Bench<'_> {
    fn values(&mut self, count: usize, bits: usize) -> Vec<i64> {
        let value = |_| signed_field(&corner_word(&mut self.random, bits), 0, bits) as i64;
        (0..count).map(value).collect()
    }

    /// Writes the taps from a random one on, then addresses past the end, which must do nothing.
    fn load(&mut self, coefficients: Vec<i64>) -> Result<()> {
        let taps = coefficients.len();
        let first = self.random.random_range(0..taps);
        for tap in (first..taps).chain(0..first) {
            write_tap(self.sim, tap, coefficients[tap])?;
        }
        for beyond in taps..1 << self.sim.port("cfg_addr").width() {
            write_tap(self.sim, beyond, self.random.random())?;
        }
        self.sim.poke("cfg_addr", first as u64);
        self.sim.poke("cfg_data", !coefficients[first] as u64);
        self.coefficients = coefficients;
        Ok(())
    }

    /// Filters `samples` from zero history, and resets the filter again.
    fn check(&mut self, samples: &[i64], pace: (Pace, Pace)) -> Result<()> {
        let Self { config, sim, channel, .. } = self;
        let expected = model::filter(config, &self.coefficients, samples);
        let mut expected = expected.into_iter().map(|y| pack([(y, config.out_width)]));
        sim.watchdog(1000 + 200 * config.serial as u64);
        channel.set_pace(pace);
        channel.sink.waits_for_valid = pace.1 != Pace::Full && self.random.random();
        channel.source.send(config.words(samples));
        channel.expect(sim, expected.next())?;
        let start = sim.cycle();
        channel.expect(sim, expected)?;
        if pace == (Pace::Full, Pace::Full) {
            let cycles = (samples.len() - 1) * config.serial;
            sim.expect_eq("the cycle count at full rate", sim.cycle() - start, cycles as u64)?;
        }
        channel.expect_silence(sim, 2 * config.serial as u64 + 16)?;
        channel.reset(sim, 1)
    }

    /// Resets the filter with samples in flight. It must forget them and keep its coefficients.
    fn interrupt(&mut self, pace: (Pace, Pace)) -> Result<()> {
        let lost = self.values(64, self.config.width);
        self.channel.source.send(self.config.words(&lost));
        let sink = if self.random.random() { Pace::Stopped } else { Pace::Full };
        self.channel.set_pace((Pace::Full, sink));
        for _ in 0..self.random.random_range(1..8 * self.config.serial + 30) {
            self.channel.step(self.sim)?;
        }
        self.channel.reset(self.sim, 1)?;
        let samples = self.values(self.config.parallel + 8, self.config.width);
        self.check(&samples, pace)
    }
}

/// Loads the taps 1, 2, 3, … and filters four samples.
pub(crate) fn scenario(config: &Fir, sim: &mut Sim) -> Result<()> {
    let coefficients: Vec<i64> = (1..).take(config.taps()).collect();
    config.filter(sim, &coefficients, &[1, 0, 2, 0]).map(drop)
}
