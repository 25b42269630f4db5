//! The tile's parameters.

use crate::{bench, rtl};
use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;

/// The `tile` block.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tile {
    pub lanes: usize,
    pub cols: usize,
    /// Slices in the scheduler's window, the head included.
    pub lookahead: usize,
    /// Zero when `lookahead` is 1, and below `lanes`.
    pub lookaside: usize,
    pub weight_slices: usize,
}

impl Tile {
    /// Lanes whose weights each row of multipliers holds.
    pub(crate) fn reach(&self) -> usize {
        2 * self.lookaside + 1
    }

    /// Outputs that can be in the window at once.
    pub(crate) fn trees(&self) -> usize {
        self.lookahead.min(2)
    }

    /// Where a free lane looks for work, as (slice, pairing), best first.
    ///
    /// All lanes try each option at once, so the logic is no deeper for more lanes.
    pub(crate) fn options(&self) -> Vec<(usize, isize)> {
        let pairings =
            (1..=self.lookaside as isize).flat_map(|distance| [distance, -distance]).chain([0]);
        (1..self.lookahead)
            .flat_map(|depth| pairings.clone().map(move |pairing| (depth, pairing)))
            .collect()
    }

    /// The lane that `lane` is paired with. Pairing 1 is (0, 1), (2, 3) and so on, −1 is (1, 2),
    /// (3, 4) and so on, and 0 pairs each lane with itself. There is no wrap-around.
    ///
    /// Partners swap, so no two lanes want one entry, and free lanes can take a whole slice.
    pub(crate) fn partner(&self, lane: usize, pairing: isize) -> Option<usize> {
        let is_odd = lane / pairing.unsigned_abs().max(1) % 2 == 1;
        lane.checked_add_signed(if is_odd { -pairing } else { pairing })
            .filter(|&other| other < self.lanes)
    }
}

impl Block for Tile {
    fn info() -> Info {
        let params = vec![
            Param::number("lanes", 8, 1..=32, "activations in a slice"),
            Param::number("cols", 8, 1..=32, "output channels computed at once"),
            Param::number(
                "lookahead",
                3,
                1..=4,
                "slices searched for non-zero activations; 1 is dense",
            ),
            Param::number("lookaside", 1, 0..=2, "lanes searched on each side"),
            Param::number(
                "weight_slices",
                680,
                4..=16384,
                "slices of weights held; 680 fills block RAMs",
            ),
        ];
        Info {
            name: "tile",
            summary: "Zero-skipping int8 multiplier array with the TFLite rescale",
            params,
        }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        let (lanes, lookahead) = (settings.number("lanes"), settings.number("lookahead"));
        if lookahead > lanes {
            return Err(ConfigError::new(format!(
                "lookahead={lookahead} must not exceed lanes={lanes}"
            )));
        }
        // There is nothing to find beside a window of one slice, or beyond the last lane.
        let lookaside =
            if lookahead == 1 { 0 } else { settings.number("lookaside").min(lanes - 1) };
        let (cols, weight_slices) = (settings.number("cols"), settings.number("weight_slices"));
        Ok(Self { lanes, cols, lookahead, lookaside, weight_slices })
    }

    fn build(&self, m: &mut Module) {
        rtl::top(m, self);
    }

    fn verify(&self, sim: &mut Sim) -> Result<()> {
        bench::verify(self, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> Result<()> {
        bench::scenario(self, sim)
    }
}
