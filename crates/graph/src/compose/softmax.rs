//! Softmax from reductions and formulas.

use super::Composer;
use crate::fixed_point::{SUM_INTEGER_BITS, reciprocal};
use crate::formula::{Draft, Value};
use crate::{Kind, Reduction, Tensor};

impl Composer<'_> {
    /// The longest row whose exponentials cannot overflow their sum.
    pub const LONGEST_SOFTMAX: usize = (1 << SUM_INTEGER_BITS) - 1;

    /// How far each element of `x` lies below the largest along the last axis.
    pub fn below_largest<'d>(&mut self, draft: &'d Draft, x: usize) -> Value<'d> {
        draft.input(self.reduce_rows(x, Reduction::Max)) - draft.input(x)
    }

    /// Reduces the last axis, which a scalar lacks.
    pub fn reduce_rows(&mut self, x: usize, reduction: Reduction) -> usize {
        let last = self.tensor(x).shape.len().checked_sub(1);
        self.reduce(x, last.as_slice(), reduction)
    }

    /// The sum of `value`, which has `shape`, along the last axis.
    pub fn sum_rows(&mut self, draft: &Draft, shape: &[usize], value: Value) -> usize {
        let terms = self.formula(draft, Tensor::plain(Kind::Int32, shape), value);
        self.reduce_rows(terms, Reduction::Sum)
    }

    /// As [`Op::Softmax`](crate::Op::Softmax), over the whole range of an int8 or int16 output.
    pub fn softmax(&mut self, x: usize, exponentials: &[i32], output: Tensor) -> usize {
        let draft = Draft::default();
        let weight = self.below_largest(&draft, x).look_up(exponentials);
        let sums =
            self.sum_rows(&draft, &output.shape, weight.shift_right_rounded(SUM_INTEGER_BITS));

        let (factor, headroom) = reciprocal(draft.input(sums));
        let shift = -headroom + (SUM_INTEGER_BITS + 31 - 8 * output.kind.width() as i32);
        let factor = shift.less(32).select(factor, 0);
        let row = self.tensor(sums).clone();
        let per_row = self.formulas(&draft, [(row.clone(), factor), (row, shift.min(31))]);

        let [factor, shift] = per_row.map(|id| draft.input(id));
        let share = weight.multiply_high(factor).shift_right_rounded(shift);
        let lowest = output.kind.range().min;
        self.formula(&draft, output, share + lowest)
    }
}
