//! The bench of a block whose output is a function of its input stream.

use crate::{Channel, Pace, Random, Result, Rng, Sim, Word};

impl Channel {
    /// Runs a case from `draw` at each pace of [`Pace::SWEEP`], once whole and once cut short by a
    /// reset. `draw` gives the inputs and the outputs they must produce. `cycles` gives the exact
    /// time that so many inputs take when nothing stalls.
    pub fn sweep(
        &mut self,
        sim: &mut Sim,
        cycles: impl Fn(u64) -> u64,
        mut draw: impl FnMut(&mut Random) -> (Vec<Word>, Vec<Word>),
    ) -> Result<()> {
        let mut random = sim.random();
        for (index, pace) in Pace::SWEEP.into_iter().enumerate() {
            let (inputs, outputs) = draw(&mut random);
            self.reset(sim, 1)?;
            self.set_pace(pace);
            self.sink.waits_for_valid = index == 3;
            self.expect_silence(sim, 3)?;
            self.source.send(inputs.clone());
            let start = sim.cycle();
            self.expect(sim, outputs.clone())?;
            if pace == (Pace::Full, Pace::Full) {
                let expected = cycles(inputs.len() as u64);
                sim.expect_eq("the cycle count at full rate", sim.cycle() - start, expected)?;
            }
            self.expect_silence(sim, cycles(1))?;

            // The next reset finds the block at work, or backed up.
            self.source.send(inputs);
            let taken = random.random_range(0..=outputs.len() / 3);
            self.expect(sim, outputs.into_iter().take(taken))?;
            self.sink.pace = Pace::Stopped;
            for _ in 0..index as u64 % 2 * cycles(2) {
                self.step(sim)?;
            }
        }
        self.reset(sim, 1)?;
        self.expect_silence(sim, cycles(1))
    }
}
