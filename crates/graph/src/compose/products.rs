//! Sums of products of int16 values, as sums of products of their bytes.

use super::Composer;
use crate::formula::{Draft, Value};
use crate::{Kind, Multiplier, Op, Tensor};

/// `Σ tensor << bits`, over int32 tensors of one shape. It may need 48 bits.
pub struct Sum {
    terms: Vec<(usize, i32)>,
    /// The number of products in each.
    pub depth: usize,
}

impl Sum {
    /// Its low 32 bits.
    pub fn wrapped<'d>(&self, draft: &'d Draft) -> Value<'d> {
        self.terms.iter().fold(0.into(), |sum, &(id, bits)| sum + (draft.input(id) << bits))
    }
}

/// A multiplier's `q` in 15 bits.
fn short(multiplier: &Multiplier) -> i32 {
    (((multiplier.q >> 15) + 1) >> 1).min(0x7fff)
}

impl Composer<'_> {
    /// int8 tensors that add up to `x` once each is less its zero point and shifted by its bits.
    /// An int16 `x` has zero point 0.
    fn digits(&mut self, x: usize) -> Vec<(usize, i32)> {
        if self.tensor(x).kind == Kind::Int8 {
            return vec![(x, 0)];
        }
        let (draft, shape) = (Draft::default(), self.shape(x));
        let high = (Tensor::int8(&shape, 1.0, 0), draft.input(x) >> 8);
        let low = (Tensor::int8(&shape, 1.0, -128), (draft.input(x) & 255) - 128);
        self.formulas(&draft, [high, low]).into_iter().zip([8, 0]).collect()
    }

    /// The raw sums of `op`, whose filters have no bias, for an int8 or int16 `x`.
    pub fn filtered(&mut self, x: usize, shape: &[usize], op: &Op) -> Sum {
        let digits = self.digits(x).into_iter();
        let sums = Tensor::plain(Kind::Int32, shape);
        let depth = op.filters().map_or(0, |filters| filters.weights.len() / filters.bias.len());
        Sum {
            terms: digits
                .map(|(x, bits)| (self.node(&[x], sums.clone(), op.clone()), bits))
                .collect(),
            depth,
        }
    }

    /// The raw sums of [`Op::MatMul`], for int8 or int16 operands.
    pub fn multiplied(&mut self, a: usize, b: usize, shape: &[usize]) -> Sum {
        let (left, right) = (self.digits(a), self.digits(b));
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| ([a.0, b.0], a.1 + b.1)));
        let (sums, multiplier) = (Tensor::plain(Kind::Int32, shape), Multiplier::from_real(1.0));
        let product = |(pair, bits): ([usize; 2], i32)| {
            (self.node(&pair, sums.clone(), Op::MatMul { multiplier }), bits)
        };
        Sum { terms: pairs.map(product).collect(), depth: self.tensor(a).channels() }
    }

    /// `(sum + bias) * multiplier` for each channel, with the multiplier rounded to 15 bits and
    /// the product rounded once, ties upwards. Results beyond 17 bits are only known to be so.
    /// The depth is at most 2^15, each bias is below 2^46 in size, and each exponent below 8.
    pub fn rescale_wide<'d>(
        &mut self,
        draft: &'d Draft,
        sum: &Sum,
        bias: &[i64],
        multipliers: &[Multiplier],
    ) -> Value<'d> {
        let largest_high = (sum.depth as u64) << (sum.terms[0].1 + 7);
        if !bias.iter().all(|bias| largest_high + (bias.unsigned_abs() >> 8) < 1 << 31) {
            return self.multiply_long(draft, sum, bias, multipliers);
        }
        let mut each = |values: Vec<i32>| self.along(draft, &values, 0);
        let mut high = each(bias.iter().map(|&bias| (bias >> 8) as i32).collect());
        let mut low = each(bias.iter().map(|&bias| bias as i32 & 255).collect());
        for &(id, bits) in &sum.terms {
            match bits {
                0 => low = low + draft.input(id),
                _ => high = high + (draft.input(id) << (bits - 8)),
            }
        }
        let factor = |multiplier: &Multiplier| (15 - multiplier.exponent) << 16 | short(multiplier);
        high.rescale_wide(low, each(multipliers.iter().map(factor).collect()))
    }

    /// [`Self::rescale_wide`] for sums beyond 40 bits, in digits of 16.
    fn multiply_long<'d>(
        &mut self,
        draft: &'d Draft,
        sum: &Sum,
        bias: &[i64],
        multipliers: &[Multiplier],
    ) -> Value<'d> {
        const DIGIT: i32 = 0xffff;
        let mut each = |values: Vec<i32>| self.along(draft, &values, 0);
        let mut low = each(bias.iter().map(|&bias| bias as i32 & DIGIT).collect());
        let mut high = each(bias.iter().map(|&bias| (bias >> 16) as i32).collect());
        for &(id, bits) in &sum.terms {
            low = low + ((draft.input(id) << bits) & DIGIT);
            high = high + (draft.input(id) >> (16 - bits));
        }
        high = high + (low >> 16);

        let factor = each(multipliers.iter().map(short).collect());
        let first = (low & DIGIT) * factor;
        let second = (high & DIGIT) * factor + (first >> 16);
        let third = (high >> 16) * factor + (second >> 16);

        // All of the shift but the last bit, which rounds.
        let shift = each(multipliers.iter().map(|multiplier| 14 - multiplier.exponent).collect());
        let place = |digit: Value<'d>, bits: i32| {
            (digit << (-shift + bits).max(0)) >> (shift - bits).max(0).min(31)
        };
        let limit = Value::from(1) << (shift - 14).max(1).min(30);
        let mut total = place(third.max(-limit).min(limit), 32) + place(second & DIGIT, 16);
        if multipliers.iter().any(|multiplier| multiplier.exponent > -2) {
            total = total + place(first & DIGIT, 0);
        }
        (total + 1) >> 1
    }
}
