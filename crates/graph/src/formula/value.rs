//! Formulas written as ordinary expressions.

use std::cell::RefCell;
use std::ops::{Add, BitAnd, Mul, Neg, Shl, Shr, Sub};

use super::{Binary, Formula, Step};
use crate::{Multiplier, Range};

/// Collects the steps of a [`Formula`] as [`Value`]s are combined.
#[derive(Debug, Default)]
pub struct Draft {
    /// Here an input names a tensor, not a position.
    steps: RefCell<Vec<Step>>,
}

/// A 32-bit integer: known now, or computed for each element. Arithmetic on known values gives
/// known values, so one function serves both a formula and a plain calculation.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    Known(i32),
    Computed(&'a Draft, usize),
}

impl Draft {
    /// The stored element of tensor `id`.
    pub fn input(&self, id: usize) -> Value<'_> {
        self.push(Step::Input(id))
    }

    fn push(&self, step: Step) -> Value<'_> {
        Value::Computed(self, self.position(step))
    }

    fn position(&self, step: Step) -> usize {
        let mut steps = self.steps.borrow_mut();
        steps.iter().position(|earlier| *earlier == step).unwrap_or_else(|| {
            steps.push(step);
            steps.len() - 1
        })
    }

    fn step_of(&self, value: Value) -> usize {
        match value {
            Value::Known(known) => self.position(Step::Constant(known)),
            Value::Computed(_, step) => step,
        }
    }

    /// The steps that `results` need, and the tensors that they read.
    pub fn finish(&self, results: &[Value]) -> (Formula, Vec<usize>) {
        let results: Vec<_> = results.iter().map(|&result| self.step_of(result)).collect();
        let steps = self.steps.borrow().clone();
        let mut needed: Vec<_> = (0..steps.len()).map(|at| results.contains(&at)).collect();
        for (at, step) in steps.iter().enumerate().rev() {
            if needed[at] {
                step.operands().into_iter().for_each(|operand| needed[operand] = true);
            }
        }
        let renumber = |step: usize| needed[..step].iter().filter(|&&needed| needed).count();
        let (mut kept, mut inputs) = (Vec::new(), Vec::new());
        for (mut step, _) in steps.into_iter().zip(&needed).filter(|&(_, &needed)| needed) {
            operands_mut(&mut step).into_iter().for_each(|operand| *operand = renumber(*operand));
            if let Step::Input(id) = &mut step {
                inputs.push(std::mem::replace(id, inputs.len()));
            }
            kept.push(step);
        }
        (Formula::new(kept, results.into_iter().map(renumber).collect()), inputs)
    }
}

fn operands_mut(step: &mut Step) -> Vec<&mut usize> {
    match step {
        Step::Input(_) | Step::Constant(_) => vec![],
        Step::Binary(_, a, b) => vec![a, b],
        Step::LeadingZeros(a) | Step::Lookup { index: a, .. } => vec![a],
        Step::Select { condition: a, then: b, otherwise: c }
        | Step::RescaleWide { high: a, low: b, factor: c } => vec![a, b, c],
    }
}

impl From<i32> for Value<'_> {
    fn from(known: i32) -> Self {
        Self::Known(known)
    }
}

/// Methods that apply the [`Binary`] of their name.
macro_rules! methods {
    ($($method:ident: $op:ident),*) => {$(
        pub fn $method(self, other: impl Into<Self>) -> Self {
            self.binary(Binary::$op, other.into())
        }
    )*};
}

macro_rules! operators {
    ($($trait:ident $method:ident: $op:ident),*) => {$(
        impl<T: Into<Self>> $trait<T> for Value<'_> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                self.binary(Binary::$op, other.into())
            }
        }
    )*};
}
operators!(
    Add add: Add, Sub sub: Subtract, Mul mul: Multiply, BitAnd bitand: And,
    Shl shl: ShiftLeft, Shr shr: ShiftRight
);

impl Neg for Value<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        Self::Known(0) - self
    }
}

impl Value<'_> {
    methods!(
        multiply_high: MultiplyHigh, min: Min, max: Max, shift_right_rounded: ShiftRightRounded,
        equal: Equal, less: Less
    );

    /// # Panics
    /// If it depends on an input.
    pub fn known(self) -> i32 {
        match self {
            Self::Known(known) => known,
            Self::Computed(..) => panic!("the value depends on an input"),
        }
    }

    pub fn binary(self, op: Binary, other: Self) -> Self {
        match (op, self, other) {
            (_, Self::Known(a), Self::Known(b)) => Self::Known(op.apply(a, b)),
            (Binary::Add | Binary::Subtract, x, Self::Known(0))
            | (Binary::Add, Self::Known(0), x)
            | (Binary::Multiply, x, Self::Known(1))
            | (Binary::Min, x, Self::Known(i32::MAX))
            | (Binary::Max, x, Self::Known(i32::MIN)) => x,
            (_, x, Self::Known(0)) if op.is_shift() => x,
            (_, Self::Computed(draft, _), _) | (_, _, Self::Computed(draft, _)) => {
                draft.push(Step::Binary(op, draft.step_of(self), draft.step_of(other)))
            }
        }
    }

    pub fn leading_zeros(self) -> Self {
        match self {
            Self::Known(known) => Self::Known(known.leading_zeros() as i32),
            Self::Computed(draft, step) => draft.push(Step::LeadingZeros(step)),
        }
    }

    /// `then` where this is not zero.
    pub fn select(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        match self {
            Self::Known(0) => otherwise.into(),
            Self::Known(_) => then.into(),
            Self::Computed(draft, condition) => {
                let [then, otherwise] = [then.into(), otherwise.into()].map(|x| draft.step_of(x));
                draft.push(Step::Select { condition, then, otherwise })
            }
        }
    }

    /// The entry of `table` at this index, which must lie inside it.
    pub fn look_up(self, table: &[i32]) -> Self {
        match self {
            Self::Known(index) => Self::Known(table[index as usize]),
            Self::Computed(draft, index) => draft.push(Step::Lookup { table: table.into(), index }),
        }
    }

    /// [`Step::RescaleWide`], with this as the high part.
    pub fn rescale_wide(self, low: Self, factor: Self) -> Self {
        let parts = [self, low, factor];
        let Some(&Self::Computed(draft, _)) =
            parts.iter().find(|x| matches!(x, Self::Computed(..)))
        else {
            return Self::Known(super::rescale_wide(self.known(), low.known(), factor.known()));
        };
        let [high, low, factor] = parts.map(|part| draft.step_of(part));
        draft.push(Step::RescaleWide { high, low, factor })
    }

    pub fn abs(self) -> Self {
        self.max(-self)
    }

    pub fn clamp(self, range: Range<i32>) -> Self {
        self.max(range.min).min(range.max)
    }

    pub fn shift_left_saturating(self, bits: impl Into<Self>) -> Self {
        let bits = bits.into();
        let [least, most] = [i32::MIN, i32::MAX].map(|end| Self::Known(end) >> bits);
        most.less(self).select(i32::MAX, self.max(least) << bits)
    }

    /// As [`Multiplier::apply`].
    pub fn rescale(self, multiplier: Multiplier) -> Self {
        self.rescale_by(multiplier.q, multiplier.exponent)
    }

    /// As [`Multiplier::apply`], for a multiplier that may differ between elements.
    pub fn rescale_by(self, q: impl Into<Self>, exponent: impl Into<Self>) -> Self {
        let exponent = exponent.into();
        (self << exponent.max(0)).multiply_high(q).shift_right_rounded((-exponent).max(0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample<'a>(a: Value<'a>, b: Value<'a>) -> Value<'a> {
        let scaled = (a - b).rescale(Multiplier::from_real(0.3)).shift_left_saturating(b & 31);
        a.less(b).select(scaled, (a & 3).look_up(&[5, 6, 7, 8]) + b.abs().leading_zeros())
    }

    #[test]
    fn a_formula_gives_what_known_values_do() {
        let ends = [i32::MIN, -70_000, -1, 0, 1, 5, 1 << 20, i32::MAX];
        let (a, b): (Vec<_>, Vec<_>) = ends.iter().flat_map(|&a| ends.map(|b| (a, b))).unzip();
        let draft = Draft::default();
        let _unused = draft.input(3) * 9;
        let (formula, inputs) = draft.finish(&[sample(draft.input(8), draft.input(5))]);
        assert_eq!(inputs, [8, 5]);
        let known = a.iter().zip(&b).map(|(&a, &b)| sample(a.into(), b.into()).known());
        assert_eq!(formula.evaluate(&[a.clone(), b.clone()]), [known.collect::<Vec<_>>()]);
    }
}
