//! Resets in mid-work and misuse, neither of which may harm what follows.

use super::{Bench, stimulus};
use crate::geometry::{Section, VALUE_BITS};
use lacuna_cosim::{Pace, Result, Rng, Word};
use lacuna_csc::beats;

const RESETS: usize = 48;

impl Bench<'_> {
    /// Resets fall in a load, in flowing work, or with every stage backed up.
    pub(super) fn resets(&mut self) -> Result<()> {
        for round in 0..RESETS {
            let layers = stimulus::small_chain(self.config, &mut self.random);
            self.set_pace((Pace::Full, Pace::Full));
            self.start_load(&layers)?;
            self.send_random(&layers, 2);
            self.settle(false)?;

            let cycles = self.random.random_range(0..16);
            if round % 6 == 0 {
                let image = self.image(&layers)?;
                self.driver.loader.send(image.iter().map(|&word| Word::from(word)));
                let unsent = self.random.random_range(0..image.len());
                self.run_while(|bench| bench.driver.loader.pending() > unsent)?;
            } else {
                let is_stalled = round % 2 == 1;
                self.set_pace((Pace::Full, if is_stalled { Pace::Stopped } else { Pace::Full }));
                self.send_random(&layers, 20);
                self.run_for(cycles + if is_stalled { 120 } else { 40 })?;
            }
            self.reset()?;
            self.expect_unloaded()?;
        }
        Ok(())
    }

    /// Without weights, no vector may enter.
    fn expect_unloaded(&mut self) -> Result<()> {
        self.run_for(4)?;
        let ready = self.sim.peek("s_axis_tready");
        self.sim.expect_eq("s_axis_tready without an image", ready, 0)
    }

    /// Each wrong bit of a header, and a record too many in each section, raise `error`.
    pub(super) fn bad_headers(&mut self) -> Result<()> {
        self.set_pace((Pace::Full, Pace::Full));
        let layers = stimulus::small_chain(self.config, &mut self.random);
        let image = self.image(&layers)?;
        for bit in 24..64 {
            self.reject(&[image[0] ^ 1 << bit])?;
        }
        for (at, section) in self.headers(&image) {
            let too_many = image[at] >> 32 << 32 | section.capacity as u64;
            self.reject(&[&image[..at], &[too_many]].concat())?;
            let others = self.random_chain();
            self.start_load(&others)?;
            self.send_random(&others, 2);
            self.settle(true)?;
        }
        Ok(())
    }

    /// A header that is on offer during a reset, right or wrong, counts for nothing.
    pub(super) fn headers_during_reset(&mut self) -> Result<()> {
        let layers = stimulus::small_chain(self.config, &mut self.random);
        let image = self.image(&layers)?;
        for (at, _) in self.headers(&image) {
            for word in [image[at], 0] {
                self.driver.load(self.sim, &image[..at])?;
                self.sim.poke("s_load_tdata", word);
                self.sim.poke("s_load_tvalid", 1);
                self.sim.reset(1)?;
                self.settle(false)?;
                self.expect_unloaded()?;
            }
        }
        Ok(())
    }

    /// Each section of `image`, and where its header is.
    fn headers(&self, image: &[u64]) -> Vec<(usize, Section)> {
        let sections = self.config.sections().into_iter().chain(self.config.geometry.sections());
        let mut next = 0;
        let place = |section: Section| {
            let (at, records) = (next, image[next] as u32 as usize + 1);
            next += 1 + records * section.words_per_record();
            (at, section)
        };
        sections.map(place).collect()
    }

    fn reject(&mut self, words: &[u64]) -> Result<()> {
        self.reset()?;
        self.driver.load(self.sim, words)?;
        self.settle(true)?;
        self.expect_unloaded()
    }

    /// Values past the last column raise `error`, and are ignored.
    pub(super) fn overlong_vectors(&mut self) -> Result<()> {
        let layers = self.random_chain();
        let columns = layers[0].matrix.columns();
        for excess in [1, 9 * self.config.array().inputs] {
            self.reset()?;
            self.start_load(&layers)?;
            let mut input = stimulus::dense_vector(&mut self.random, columns);
            self.expect(&layers, &input);
            input.extend((0..excess).map(|index| i16::from(index % 7 == 0)));
            self.driver.channel.source.send(beats(
                &input,
                VALUE_BITS,
                self.config.array().gap_bits,
            ));
            self.send_random(&layers, 1);
            self.settle(true)?;
        }
        Ok(())
    }
}
