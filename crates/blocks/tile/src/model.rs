//! The golden model: dense dot products, and separately the cycles that skipping should take.

use crate::config::Tile;
use num_traits::{Bounded, PrimInt, cast};

/// Sum `x` becomes `x · q · 2^(exponent − 31)` after the bias is added.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub bias: i32,
    pub q: i32,
    pub exponent: i32,
}

/// An operand's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Int8,
    Uint8,
    Int16,
    Uint16,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Int8, Self::Uint8, Self::Int16, Self::Uint16];

    pub fn limits(self) -> (i32, i32) {
        [limits::<i8>(), limits::<u8>(), limits::<i16>(), limits::<u16>()][self as usize]
    }

    pub fn bytes(self) -> u64 {
        1 + self as u64 / 2
    }
}

fn limits<T: Bounded + Into<i32>>() -> (i32, i32) {
    (T::min_value().into(), T::max_value().into())
}

/// The `T` nearest to `value`.
fn saturate<T: PrimInt>(value: i128) -> T {
    cast(value).unwrap_or(if value < 0 { T::min_value() } else { T::max_value() })
}

/// What holds for a whole layer.
#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub depthwise: bool,
    /// Of the activations and of the weights.
    pub kinds: [Kind; 2],
    pub input_zero_point: i32,
    /// For a wide tile: sums are divided by 2 to this power, then saturated to 32 bits.
    pub sum_shift: u32,
    pub output_zero_point: i8,
    pub min: i8,
    pub max: i8,
    pub columns: Vec<Column>,
}

/// One activation for each lane.
pub(crate) type Slice = Vec<i32>;
/// The weights that meet a slice, by lane and then channel. A depthwise layer has one row.
pub(crate) type Weights = Vec<Vec<i32>>;

impl Layer {
    /// Each channel's dot product. In a depthwise layer, column `c` of `cols` sees lane `c`.
    pub fn sums(&self, slices: &[Slice], weights: &[Weights], cols: usize) -> Vec<i64> {
        let product =
            |x: i32, weight: i32| i64::from(x - self.input_zero_point) * i64::from(weight);
        let sum = |channel: usize| {
            let terms = slices.iter().zip(weights).map(|(slice, weights)| match self.depthwise {
                true => slice.get(channel % cols).map_or(0, |&x| product(x, weights[0][channel])),
                false => slice.iter().zip(weights).map(|(&x, row)| product(x, row[channel])).sum(),
            });
            terms.sum()
        };
        (0..self.columns.len()).map(sum).collect()
    }

    pub fn outputs(&self, sums: &[i64]) -> Vec<i8> {
        let output = |(sum, column): (&i64, &Column)| {
            let narrowed = (sum + (1 << self.sum_shift >> 1)) >> self.sum_shift;
            let biased = saturate::<i32>(narrowed.into()).wrapping_add(column.bias);
            let scaled = rescale(biased, column) + i128::from(self.output_zero_point);
            saturate::<i8>(scaled).clamp(self.min, self.max)
        };
        sums.iter().zip(&self.columns).map(output).collect()
    }

    /// For each turn of each slice of an output, the lanes with something to multiply.
    pub fn work(&self, tile: &Tile, slices: &[Slice], weights: &[Weights]) -> Vec<Vec<bool>> {
        let mut work = Vec::new();
        for ((slice, weights), order) in slices.iter().zip(weights).zip(tile.lane_orders()) {
            let most_weights = |row: &[i32]| {
                let count = |col: usize| {
                    row[col..].iter().step_by(tile.cols).filter(|&&weight| weight != 0).count()
                };
                if tile.dual_sparsity { (0..tile.cols).map(count).max().unwrap_or(0) } else { 1 }
            };
            let live = |lane: usize, turn: usize| {
                slice[lane] != self.input_zero_point && most_weights(&weights[lane]) > turn
            };
            work.extend(
                (0..tile.turns()).map(|turn| order.iter().map(|&lane| live(lane, turn)).collect()),
            );
        }
        work
    }
}

fn rescale(sum: i32, column: &Column) -> i128 {
    let high =
        ((i128::from(sum) << column.exponent.max(0)) * i128::from(column.q) + (1 << 30)) >> 31;
    let divisor = 1i128 << (-column.exponent).max(0);
    high.signum() * ((high.abs() + divisor / 2) / divisor)
}

impl Tile {
    /// Cycles in which the multipliers work when data is always there. Each slice is given as the
    /// output it belongs to and the lanes that have something to multiply.
    pub fn issue_cycles(&self, mut slices: Vec<(usize, Vec<bool>)>) -> u64 {
        let (mut head, mut cycles) = (0, 0);
        while head < slices.len() {
            let (output, mut busy) = slices[head].clone();
            let reachable = |slice: &&(usize, Vec<bool>)| slice.0 < output + self.trees();
            let visible = slices[head..].iter().take(self.window()).take_while(reachable).count();
            for (depth, pairing) in self.options().into_iter().filter(|option| option.0 < visible) {
                for (lane, busy) in busy.iter_mut().enumerate().filter(|(_, busy)| !**busy) {
                    let home = self.partner(lane, pairing);
                    *busy =
                        home.is_some_and(|home| std::mem::take(&mut slices[head + depth].1[home]));
                }
            }
            head += 1
                + (1..visible).take_while(|depth| !slices[head + depth].1.contains(&true)).count();
            cycles += 1;
        }
        cycles
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rescale_rounds_twice() {
        assert_eq!(rescale(7984, &Column { bias: 0, q: 1_583_594_044, exponent: -9 }), 12);
    }
}
