//! When an agent is willing to move a word.

use crate::{Random, Rng};

/// A pattern of stalls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pace {
    /// Never stalls.
    Full,
    /// Never moves.
    Stopped,
    /// Willing in this percentage of cycles.
    Percent(u32),
    /// Alternates between runs of work and of rest, each this long on average.
    Bursts(u32),
}

impl Pace {
    /// (source, sink) pairs that between them starve, flood and balance a block.
    pub const SWEEP: [(Pace, Pace); 5] = [
        (Pace::Full, Pace::Full),
        (Pace::Percent(30), Pace::Full),
        (Pace::Full, Pace::Percent(30)),
        (Pace::Percent(60), Pace::Percent(60)),
        (Pace::Bursts(20), Pace::Bursts(40)),
    ];

    /// Decides for the next cycle, given the decision for the last.
    pub(crate) fn next(self, last: bool, random: &mut Random) -> bool {
        match self {
            Pace::Full => true,
            Pace::Stopped => false,
            Pace::Percent(percent) => random.random_range(0..100) < percent,
            Pace::Bursts(length) => last ^ random.random_ratio(1, length.max(1)),
        }
    }
}
