//! The tile's parameters.

use crate::prepare::lane_order;
use lacuna_block::{ConfigError, Param, Settings};

pub(crate) fn params() -> Vec<Param> {
    vec![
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
        Param::number(
            "dual_sparsity",
            0,
            0..=1,
            "skip zero weights too, with two channels to a multiplier",
        ),
        Param::number("shuffle", 0, 0..=1, "permute each slice's lanes, to spread non-zeros"),
        Param::number("compressed_weights", 0, 0..=1, "load weights without their zeros"),
        Param::number("operand_bits", 8, 8..=16, "16 adds uint8, int16 and uint16 operands")
            .power_of_two(),
    ]
}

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
    /// Each multiplier serves two output channels, and skips their zero weights.
    pub dual_sparsity: bool,
    pub shuffle: bool,
    pub compressed_weights: bool,
    /// 8 for int8 alone. 16 adds uint8, int16 and uint16, chosen at run time.
    pub operand_bits: usize,
}

impl Tile {
    /// An int8 tile, from the settings of a block that has every parameter but `operand_bits`.
    pub fn int8(settings: &Settings) -> Result<Self, ConfigError> {
        Self::with_operand_bits(settings, 8)
    }

    pub(crate) fn with_operand_bits(
        settings: &Settings,
        operand_bits: usize,
    ) -> Result<Self, ConfigError> {
        let (lanes, lookahead) = (settings.number("lanes"), settings.number("lookahead"));
        let is_on = |name| settings.number(name) == 1;
        let dual_sparsity = is_on("dual_sparsity");
        // There is nothing to find beside a window of one entry, or beyond the last lane.
        let reachable = if lookahead == 1 && !dual_sparsity { 0 } else { lanes - 1 };
        let tile = Self {
            lanes,
            cols: settings.number("cols"),
            lookahead,
            lookaside: settings.number("lookaside").min(reachable),
            weight_slices: settings.number("weight_slices"),
            dual_sparsity,
            shuffle: is_on("shuffle"),
            compressed_weights: is_on("compressed_weights"),
            operand_bits,
        };
        let broken = if tile.window() > lanes {
            let limit = if dual_sparsity { "half of " } else { "" };
            format!("lookahead={lookahead} must not exceed {limit}lanes={lanes}")
        } else if tile.shuffle && !lanes.is_power_of_two() {
            format!("shuffle=1 needs a power of two for lanes, not {lanes}")
        } else if dual_sparsity && tile.is_wide() {
            "dual_sparsity=1 needs operand_bits=8".into()
        } else {
            return Ok(tile);
        };
        Err(ConfigError::new(broken))
    }

    /// Output channels computed at once.
    pub fn outputs(&self) -> usize {
        self.cols * self.turns()
    }

    /// How often an activation may have to be issued: twice if both weights of a multiplier meet it.
    pub(crate) fn turns(&self) -> usize {
        1 + usize::from(self.dual_sparsity)
    }

    /// Entries in the scheduler's window: one for each turn of each slice.
    pub(crate) fn window(&self) -> usize {
        self.lookahead * self.turns()
    }

    /// For each slice of an output in turn, the original lane that each lane gets.
    pub(crate) fn lane_orders(&self) -> impl Iterator<Item = Vec<usize>> {
        lane_order(self.lanes)
            .map(|order| if self.shuffle { order } else { (0..self.lanes).collect() })
    }

    pub(crate) fn is_wide(&self) -> bool {
        self.operand_bits > 8
    }

    /// Bits of a sum.
    pub(crate) fn sum_bits(&self) -> usize {
        if self.is_wide() { 48 } else { 32 }
    }

    /// Lanes whose weights each row of multipliers holds.
    pub(crate) fn reach(&self) -> usize {
        2 * self.lookaside + 1
    }

    /// Outputs that can be in the window at once.
    pub(crate) fn trees(&self) -> usize {
        self.window().min(2)
    }

    /// Where a free lane looks for work, as (slice, pairing), best first.
    ///
    /// All lanes try each option at once, so the logic is no deeper for more lanes.
    pub(crate) fn options(&self) -> Vec<(usize, isize)> {
        let pairings =
            (1..=self.lookaside as isize).flat_map(|distance| [distance, -distance]).chain([0]);
        (1..self.window())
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
