//! Element-wise arithmetic as a short program without branches, on 32-bit integers.

mod value;

use std::iter::zip;

#[doc(hidden)]
pub use value::{Draft, Value};

use crate::fixed_point::{multiply, shift_right_rounded};

/// Each step gives one value, which later steps name by its position.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Formula {
    pub steps: Vec<Step>,
    /// The step that each output takes. A value that the output's type cannot hold saturates.
    pub results: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Step {
    /// The stored element of the node's input at this position. Zero points play no part.
    Input(usize),
    Constant(i32),
    Binary(Binary, usize, usize),
    /// The zeros above the highest one: 0 for a negative value, and 32 for zero.
    LeadingZeros(usize),
    /// `then` where `condition` is not zero.
    Select {
        condition: usize,
        then: usize,
        otherwise: usize,
    },
    /// `table[index]`. The index always lies inside the table.
    Lookup {
        table: Vec<i32>,
        index: usize,
    },
    /// `((256 * high + low) * m + 2^(s - 1)) >> s` in 64 bits, saturated, where `factor` is
    /// `s << 16 | m`. Always `m < 2^15`, and `s` lies in `1..=46`.
    RescaleWide {
        high: usize,
        low: usize,
        factor: usize,
    },
}

impl Step {
    /// The steps whose values it reads.
    pub fn operands(&self) -> Vec<usize> {
        match *self {
            Self::Input(_) | Self::Constant(_) => vec![],
            Self::Binary(_, a, b) => vec![a, b],
            Self::LeadingZeros(a) | Self::Lookup { index: a, .. } => vec![a],
            Self::Select { condition: a, then: b, otherwise: c }
            | Self::RescaleWide { high: a, low: b, factor: c } => vec![a, b, c],
        }
    }
}

fn rescale_wide(high: i32, low: i32, factor: i32) -> i32 {
    let product = (256 * i64::from(high) + i64::from(low)) * i64::from(factor & 0xffff);
    (((product >> ((factor >> 16) - 1)) + 1) >> 1).clamp(i32::MIN.into(), i32::MAX.into()) as i32
}

/// A function of `a` and `b`. A shift is by `b`, which always lies in `0..=31`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Binary {
    /// Wraps.
    Add,
    /// Wraps.
    Subtract,
    /// The low 32 bits of the product.
    Multiply,
    /// `(a * b + 2^30) >> 31`, saturated.
    MultiplyHigh,
    Min,
    Max,
    And,
    /// Wraps.
    ShiftLeft,
    /// Rounds down.
    ShiftRight,
    /// Rounds to nearest, with ties away from zero.
    ShiftRightRounded,
    /// 1 or 0.
    Equal,
    /// 1 or 0; signed.
    Less,
}

impl Binary {
    #[inline]
    pub fn apply(self, a: i32, b: i32) -> i32 {
        debug_assert!(!self.is_shift() || (0..32).contains(&b), "{self:?} by {b}");
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Subtract => a.wrapping_sub(b),
            Self::Multiply => a.wrapping_mul(b),
            Self::MultiplyHigh => multiply(a, b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::And => a & b,
            Self::ShiftLeft => a.wrapping_shl(b as u32),
            Self::ShiftRight => a.wrapping_shr(b as u32),
            Self::ShiftRightRounded => shift_right_rounded(a, b as u32 % 32),
            Self::Equal => (a == b).into(),
            Self::Less => (a < b).into(),
        }
    }

    pub fn is_shift(self) -> bool {
        matches!(self, Self::ShiftLeft | Self::ShiftRight | Self::ShiftRightRounded)
    }
}

impl Formula {
    pub fn new(steps: Vec<Step>, results: Vec<usize>) -> Self {
        Self { steps, results }
    }

    /// About how much memory it takes, tables included.
    pub fn bytes(&self) -> usize {
        let table = |step: &Step| match step {
            Step::Lookup { table, .. } => size_of_val(&table[..]),
            _ => 0,
        };
        size_of_val(&self.steps[..]) + self.steps.iter().map(table).sum::<usize>()
    }

    /// Each result for each element of `inputs`, which are equally long.
    pub fn evaluate(&self, inputs: &[Vec<i32>]) -> Vec<Vec<i32>> {
        // Few enough elements at a time that every step's values stay in the cache.
        const BATCH: usize = 256;
        let count = inputs[0].len();
        let mut results = vec![Vec::with_capacity(count); self.results.len()];
        let mut rows: Vec<Vec<i32>> = vec![Vec::new(); self.steps.len()];
        for start in (0..count).step_by(BATCH) {
            let part = start..count.min(start + BATCH);
            for (at, step) in self.steps.iter().enumerate() {
                let (earlier, rest) = rows.split_at_mut(at);
                let (row, of) = (&mut rest[0], |step: &usize| earlier[*step].iter().copied());
                row.clear();
                match step {
                    Step::Input(input) => row.extend(&inputs[*input][part.clone()]),
                    Step::Constant(value) => row.resize(part.len(), *value),
                    Step::Binary(op, a, b) => {
                        row.extend(zip(of(a), of(b)).map(|(a, b)| op.apply(a, b)))
                    }
                    Step::LeadingZeros(a) => row.extend(of(a).map(|a| a.leading_zeros() as i32)),
                    Step::Select { condition, then, otherwise } => row.extend(
                        zip(of(condition), zip(of(then), of(otherwise)))
                            .map(|(condition, (a, b))| if condition != 0 { a } else { b }),
                    ),
                    Step::RescaleWide { high, low, factor } => row.extend(
                        zip(of(high), zip(of(low), of(factor)))
                            .map(|(high, (low, factor))| rescale_wide(high, low, factor)),
                    ),
                    Step::Lookup { table, index } => {
                        row.extend(of(index).map(|index| table[index as usize]))
                    }
                }
            }
            zip(&mut results, &self.results).for_each(|(result, &step)| result.extend(&rows[step]));
        }
        results
    }
}
