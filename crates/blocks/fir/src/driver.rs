//! Loads and runs a simulated filter.

use crate::config::Fir;
use lacuna_cosim::{Channel, Handshake, Result, Sim, Word, pack, signed_field};

/// Samples queued at a time, which bounds the memory that a long signal takes.
const BATCH: usize = 4096;

impl Fir {
    /// Resets `sim`, a simulation of this configuration, and filters `samples` on it. Taps past the
    /// end of `coefficients` are zero. Every value must fit `width` bits.
    ///
    /// # Panics
    /// If there are more coefficients than taps.
    pub fn filter(
        &self,
        sim: &mut Sim,
        coefficients: &[i64],
        samples: &[i64],
    ) -> Result<Vec<i128>> {
        assert!(coefficients.len() <= self.taps(), "more coefficients than taps");
        let mut channel = self.channel(sim);
        channel.source.noisy = false;
        channel.reset(sim, 1)?;
        for tap in 0..self.taps() {
            write_tap(sim, tap, coefficients.get(tap).copied().unwrap_or(0))?;
        }
        let (mut batches, mut outputs) = (samples.chunks(BATCH), Vec::with_capacity(samples.len()));
        while outputs.len() < samples.len() {
            if channel.source.pending() == 0 {
                channel.source.send(self.words(batches.next().unwrap_or_default()));
            }
            outputs.extend(channel.step(sim)?.map(|word| signed_field(&word, 0, self.out_width)));
        }
        Ok(outputs)
    }

    pub(crate) fn channel(&self, sim: &mut Sim) -> Channel {
        if !self.native {
            return Channel::axis(sim);
        }
        let input = Handshake::with_busy(sim, "din_valid", "din_busy", &["din_data"]);
        let output = Handshake::with_busy(sim, "dout_valid", "dout_busy", &["dout_data"]);
        Channel::new(sim, input, output)
    }

    pub(crate) fn words(&self, samples: &[i64]) -> Vec<Word> {
        samples.iter().map(|&sample| pack([(sample, self.width)])).collect()
    }
}

pub(crate) fn write_tap(sim: &mut Sim, tap: usize, value: i64) -> Result<()> {
    sim.poke("cfg_valid", 1);
    sim.poke("cfg_addr", tap as u64);
    sim.poke("cfg_data", value as u64);
    sim.progress();
    sim.tick()?;
    sim.poke("cfg_valid", 0);
    Ok(())
}
