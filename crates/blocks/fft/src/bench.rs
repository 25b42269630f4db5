//! Stimulus and comparison.

use crate::config::Fft;
use crate::{Sample, model};
use lacuna_cosim::{Channel, Random, Result, Rng, Sim, Word, corner_word, pack, signed_field};
use std::f64::consts::TAU;

fn input_word(config: &Fft, &(re, im): &Sample) -> Word {
    pack([(re, config.width), (im, config.width)])
}

/// Noise, extremes, or the square wave that drives one bin as far as any input can.
fn frame(config: &Fft, kind: usize, random: &mut Random) -> Vec<Sample> {
    let limit = 1i64 << (config.width - 1);
    let cycles = random.random_range(0..config.points) as f64;
    let phase = f64::from(random.random_range(0..8)) * TAU / 8.0;
    let mut part = |wave: f64| match kind % 3 {
        0 => random.random_range(-limit..limit),
        1 if wave > 0.0 => limit - 1,
        1 => -limit,
        _ => signed_field(&corner_word(random, config.width), 0, config.width) as i64,
    };
    let angles = (0..config.points).map(|t| TAU * cycles * t as f64 / config.points as f64 + phase);
    angles.map(|angle| (part(angle.cos()), part(angle.sin()))).collect()
}

pub(crate) fn verify(config: &Fft, sim: &mut Sim) -> Result<()> {
    let (points, width) = (config.points, config.out_width());
    let cycles = |samples| samples + model::latency(config);
    Channel::axis(sim).sweep(sim, cycles, |random| {
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for kind in 0..(1024 / points).max(4) {
            let frame = frame(config, kind, random);
            inputs.extend(frame.iter().map(|sample| input_word(config, sample)));
            for (bin, (re, im)) in model::transform(config, &frame).into_iter().enumerate() {
                let fits = |part: i64| matches!(part >> (width - 1), 0 | -1);
                assert!(fits(re) && fits(im), "({re}, {im}) overflows the output");
                outputs.push(pack([(re, width), (im, width), ((bin == points - 1).into(), 1)]));
            }
        }
        (inputs, outputs)
    })
}

impl Fft {
    /// Resets `sim`, a simulation of this block, and returns the hardware's transform of each frame.
    ///
    /// # Panics
    /// If `samples` is not a whole number of frames.
    pub fn transform(&self, sim: &mut Sim, samples: &[Sample]) -> Result<Vec<Sample>> {
        assert!(samples.len().is_multiple_of(self.points), "the last frame is incomplete");
        let mut channel = Channel::axis(sim);
        channel.source.noisy = false;
        channel.reset(sim, 1)?;
        let (mut unsent, mut spectrum) = (samples.iter(), Vec::with_capacity(samples.len()));
        let part =
            |word: &Word, index| signed_field(word, index * self.out_width(), self.out_width());
        while spectrum.len() < samples.len() {
            if channel.source.pending() == 0 {
                channel.source.send(unsent.next().map(|sample| input_word(self, sample)));
            }
            let word = channel.step(sim)?;
            spectrum.extend(word.map(|word| (part(&word, 0) as i64, part(&word, 1) as i64)));
        }
        Ok(spectrum)
    }
}
