//! The golden model: dense dot products, and separately the cycles that skipping should take.

use crate::Tile;

/// Sum `x` becomes `x · q · 2^(exponent − 31)` after the bias is added.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub bias: i32,
    pub q: i32,
    pub exponent: i32,
}

/// What holds for a whole layer.
#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub depthwise: bool,
    pub input_zero_point: i8,
    pub output_zero_point: i8,
    pub min: i8,
    pub max: i8,
    pub columns: Vec<Column>,
}

/// One activation for each lane.
pub(crate) type Slice = Vec<i8>;
/// The weights that meet a slice, by lane and then column. A depthwise layer has one row.
pub(crate) type Weights = Vec<Vec<i8>>;

impl Layer {
    pub fn output(&self, slices: &[Slice], weights: &[Weights]) -> Vec<i8> {
        let value = |x: i8| i32::from(x) - i32::from(self.input_zero_point);
        let result = |(col, column): (usize, &Column)| {
            let terms = slices.iter().zip(weights).map(|(slice, weights)| match self.depthwise {
                true => slice.get(col).map_or(0, |&x| value(x) * i32::from(weights[0][col])),
                false => {
                    slice.iter().zip(weights).map(|(&x, row)| value(x) * i32::from(row[col])).sum()
                }
            });
            let scaled = rescale(terms.fold(column.bias, i32::wrapping_add), column);
            (scaled + i128::from(self.output_zero_point)).clamp(self.min.into(), self.max.into())
                as i8
        };
        self.columns.iter().enumerate().map(result).collect()
    }
}

fn rescale(sum: i32, column: &Column) -> i128 {
    let high =
        ((i128::from(sum) << column.exponent.max(0)) * i128::from(column.q) + (1 << 30)) >> 31;
    let divisor = 1i128 << (-column.exponent).max(0);
    high.signum() * ((high.abs() + divisor / 2) / divisor)
}

/// Cycles in which the multipliers work when data is always there. Each slice is given as the
/// output it belongs to and which of its activations are not zero.
pub(crate) fn issue_cycles(tile: &Tile, mut slices: Vec<(usize, Vec<bool>)>) -> u64 {
    let (mut head, mut cycles) = (0, 0);
    while head < slices.len() {
        let (output, mut busy) = slices[head].clone();
        let reachable = |slice: &&(usize, Vec<bool>)| slice.0 < output + tile.trees();
        let visible = slices[head..].iter().take(tile.lookahead).take_while(reachable).count();
        for (depth, pairing) in tile.options().into_iter().filter(|option| option.0 < visible) {
            for (lane, busy) in busy.iter_mut().enumerate().filter(|(_, busy)| !**busy) {
                let home = tile.partner(lane, pairing);
                *busy = home.is_some_and(|home| std::mem::take(&mut slices[head + depth].1[home]));
            }
        }
        head +=
            1 + (1..visible).take_while(|depth| !slices[head + depth].1.contains(&true)).count();
        cycles += 1;
    }
    cycles
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rescale_rounds_twice() {
        assert_eq!(rescale(7984, &Column { bias: 0, q: 1_583_594_044, exponent: -9 }), 12);
    }
}
