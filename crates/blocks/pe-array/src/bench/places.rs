//! Directed layers that show every place of every PE. The logic repeats for each place, and random
//! layers seldom bring a corner case and a place together.

use super::Bench;
use super::stimulus::{Case, whole_tiles};
use crate::plan::Plan;
use lacuna_cosim::{Result, Rng};

impl Bench<'_> {
    /// Small sums and no shift, so that the lowest bits show, by every route through the tree.
    pub(super) fn low_bits(&mut self) -> Result<()> {
        for groups in (0..=self.config.shape.levels()).map(|level| 1 << level) {
            // A padded layer has results in the frame's last rows, where a stale carry would land.
            for (depthwise, padding) in [(true, 0), (true, 2), (false, 0), (false, 2)] {
                let bits = if depthwise { 3 } else { 2 };
                let case =
                    whole_tiles(self.config, &mut self.random, groups, depthwise, padding, bits);
                self.check_if_held(case)?;
            }
        }
        Ok(())
    }

    /// Results of both signs around each limit: 8 bits, 9 bits before a shortcut, and far beyond.
    pub(super) fn result_limits(&mut self) -> Result<()> {
        for (round, bit) in [7, 7, 8, 8, 8, 9, 9, 10, 14, 20, 26, 30].into_iter().enumerate() {
            for sign in [1, -1] {
                let mut case = self.one_channel_each(4);
                let layer = &mut case.layers[0];
                layer.shift = self.random.random_range(0..=(30 - bit).min(2));
                layer.bias.fill(sign << (bit + layer.shift));
                (layer.shortcut, layer.relu) = (round % 3 != 0, round % 6 == 3);
                self.check_if_held(case)?;
            }
        }
        Ok(())
    }

    /// Sums that start at a limit of 32 bits, and that the band below takes past it.
    pub(super) fn sum_limits(&mut self) -> Result<()> {
        for bias in [i32::MIN, i32::MAX].repeat(3) {
            let mut case = self.one_channel_each(8);
            case.layers[0].bias.fill(bias);
            case.layers[0].shift = self.random.random_range(24..28);
            self.check_if_held(case)?;
        }
        Ok(())
    }

    /// Each place wins some of its 2×2 results.
    pub(super) fn pooling(&mut self) -> Result<()> {
        for _ in 0..if self.config.shape.can_pool() { 6 } else { 0 } {
            let mut case = self.one_channel_each(4);
            case.layers[0].pool = true;
            self.check_if_held(case)?;
        }
        Ok(())
    }

    fn one_channel_each(&mut self, bits: u32) -> Case {
        whole_tiles(self.config, &mut self.random, self.config.shape.pes, true, 1, bits)
    }

    /// The smallest memories cannot hold these layers, and get only the random ones.
    fn check_if_held(&mut self, case: Case) -> Result<()> {
        match Plan::new(self.config, &case.input, &case.layers, case.groups) {
            Ok(plan) => self.check(&(case, plan)).map(drop),
            Err(_) => Ok(()),
        }
    }
}
