//! Element-wise operators of several inputs, which broadcast.

use lacuna_graph::compose::broadcast_shape;
use lacuna_graph::fixed_point::reciprocal;
use lacuna_graph::formula::{Draft, Value};
use lacuna_graph::{Kind, Multiplier, Op, Tensor};

use super::site::same_kind;
use super::{Result, Site, shapes};
use crate::rescale;

/// A function of two elements.
pub type Combine = for<'d> fn(Value<'d>, Value<'d>) -> Value<'d>;

struct Pair {
    ids: [usize; 2],
    a: Tensor,
    b: Tensor,
    shape: Vec<usize>,
}

pub fn broadcast(a: &[usize], b: &[usize]) -> Result<Vec<usize>> {
    match broadcast_shape(a, b) {
        Some(shape) => Ok(shape),
        None => refuse!("shapes {a:?} and {b:?} do not broadcast"),
    }
}

impl Pair {
    /// Two inputs of one type, from position `first`.
    fn read(site: &mut Site, first: usize) -> Result<Self> {
        let ((x, a), (y, b)) = (site.any(first)?, site.any(first + 1)?);
        same_kind(&a, &b)?;
        Ok(Self { ids: [x, y], shape: broadcast(&a.shape, &b.shape)?, a, b })
    }

    /// With their output.
    fn quantised(site: &mut Site) -> Result<(Self, Tensor)> {
        (0..2).try_for_each(|position| site.quantised(position).map(drop))?;
        let pair = Self::read(site, 0)?;
        let output = site.output_for(&pair.a, &pair.shape)?;
        Ok((pair, output))
    }

    /// Gives `combine` of the stored elements.
    fn give(
        &self,
        site: &mut Site,
        like: &Tensor,
        combine: impl for<'d> Fn(Value<'d>, Value<'d>) -> Value<'d>,
    ) -> Result<()> {
        let draft = Draft::default();
        let value = combine(draft.input(self.ids[0]), draft.input(self.ids[1]));
        let result = site.nodes.formula(&draft, like.with_shape(&self.shape), value);
        site.give(result)
    }

    /// Gives `combine` of the elements less their zero points, plus the output's.
    fn give_centred(
        &self,
        site: &mut Site,
        output: &Tensor,
        combine: impl for<'d> Fn(Value<'d>, Value<'d>) -> Value<'d>,
    ) -> Result<()> {
        // Operators without a fused activation have no options, which reads as none.
        let range = site.fused_range(0, output)?;
        self.give(site, output, |a, b| {
            let result = combine(a - self.a.zero_point, b - self.b.zero_point) + output.zero_point;
            if range == output.kind.range() { result } else { result.clamp(range) }
        })
    }
}

/// Reads the operator if its inputs are int32, which stand for themselves.
fn plain(site: &mut Site, combine: Combine) -> Result<bool> {
    if site.any(0)?.1.kind != Kind::Int32 {
        return Ok(false);
    }
    let (pair, output) = (Pair::read(site, 0)?, Tensor::plain(Kind::Int32, &[]));
    let range = site.fused_range(0, &output)?;
    pair.give(site, &output, |a, b| combine(a, b).clamp(range)).map(|()| true)
}

pub fn add(site: &mut Site, subtract: bool) -> Result<()> {
    if plain(site, if subtract { |a, b| a - b } else { |a, b| a + b })? {
        return Ok(());
    }
    let (pair, output) = Pair::quantised(site)?;
    let left_shift = if output.kind == Kind::Int8 { rescale::ADD_SHIFT } else { 15 };
    require!(
        pair.a.scale.max(pair.b.scale) < output.scale * (1 << (left_shift - 1)) as f32,
        "its output scale {} is too fine for its inputs; calibrate with data that varies here",
        output.scale
    );
    if output.kind == Kind::Int8 {
        let range = site.fused_range(0, &output)?.narrow();
        let op = rescale::add(subtract, [&pair.a, &pair.b], &output, range);
        return site.give_node(&pair.ids, output, op);
    }
    let ([first, second], step) = rescale::common([&pair.a, &pair.b], left_shift);
    let multiplier = Multiplier::from_real(step / f64::from(output.scale));
    pair.give_centred(site, &output, |a, b| {
        let (a, b) = ((a << left_shift).rescale(first), (b << left_shift).rescale(second));
        if subtract { a - b } else { a + b }.rescale(multiplier)
    })
}

pub fn multiply(site: &mut Site) -> Result<()> {
    if plain(site, |a, b| a * b)? {
        return Ok(());
    }
    let (pair, output) = Pair::quantised(site)?;
    let multiplier = rescale::product(pair.a.scale, pair.b.scale, &output);
    if output.kind == Kind::Int8 {
        let range = site.fused_range(0, &output)?.narrow();
        return site.give_node(&pair.ids, output, Op::Mul { multiplier, range });
    }
    pair.give_centred(site, &output, |a, b| (a * b).rescale(multiplier))
}

pub fn squared_difference(site: &mut Site) -> Result<()> {
    if plain(site, |a, b| (a - b) * (a - b))? {
        return Ok(());
    }
    let (pair, output) = Pair::quantised(site)?;
    let left_shift = if output.kind == Kind::Int8 { 7 } else { 0 };
    let ([first, second], step) = rescale::common([&pair.a, &pair.b], left_shift);
    let multiplier = Multiplier::from_real(step * step / f64::from(output.scale));
    pair.give_centred(site, &output, |a, b| {
        let difference = (a << left_shift).rescale(first) - (b << left_shift).rescale(second);
        (difference * difference).rescale(multiplier)
    })
}

/// The reference stops at a divisor of zero; here it counts as the smallest positive one.
pub fn divide(site: &mut Site) -> Result<()> {
    if site.any(0)?.1.kind == Kind::Int32 {
        return shapes::combine(site, i32::checked_div);
    }
    let (pair, output) = Pair::quantised(site)?;
    let [a, b, c] = [&pair.a, &pair.b, &output].map(|tensor| f64::from(tensor.scale));
    let Multiplier { q, exponent } = Multiplier::from_real(a / (b * c));
    site.warn(
        "TensorFlow Lite Micro gives stray values for quotients below about half a step of the \
         output, and Lacuna gives the same; multiply by a reciprocal instead",
    );
    pair.give_centred(site, &output, |a, b| {
        let a = b.less(0).select(-a, a);
        let (inverse, zeros) = reciprocal(b.abs().max(1));
        let headroom = a.max(-a - 1).leading_zeros() - 1;
        let shift = headroom + (31 - exponent) - zeros;
        let quotient = (a << headroom).multiply_high(inverse).multiply_high(q);
        // What the reference's shift gives, on x86, when it is by more than 31 bits.
        let stray = (quotient >> (shift & 31)) + quotient.less(0).equal(0);
        (shift & 32).select(stray, quotient.shift_right_rounded(shift & 31))
    })
}

pub fn prelu(site: &mut Site) -> Result<()> {
    let ((x, a), (y, b)) = (site.quantised(0)?, site.quantised(1)?);
    let pair = Pair { ids: [x, y], shape: broadcast(&a.shape, &b.shape)?, a, b };
    let output = site.output_for(&pair.a, &pair.shape)?;
    let positive = Multiplier::between(&pair.a, &output);
    let negative = rescale::product(pair.a.scale, pair.b.scale, &output);
    pair.give_centred(site, &output, |x, alpha| {
        x.less(0).select((x * alpha).rescale(negative), x.rescale(positive))
    })
}

/// MAXIMUM and MINIMUM, which compare stored values.
pub fn choose(site: &mut Site, choose: Combine) -> Result<()> {
    let pair = Pair::read(site, 0)?;
    site.warn_of_unlike("its second input", &pair.b, &pair.a);
    pair.give(site, &pair.a, choose)
}

/// The references compare int16 by its stored values, unless `scales_int16`.
pub fn compare(site: &mut Site, scales_int16: bool, holds: Combine) -> Result<()> {
    let pair = Pair::read(site, 0)?;
    let truth = Tensor::plain(Kind::Bool, &[]);
    let is_scaled = pair.a.kind == Kind::Int8 || pair.a.kind == Kind::Int16 && scales_int16;
    if !is_scaled || pair.a.scale == 0.0 {
        site.warn_of_unlike("its second input", &pair.b, &pair.a);
        return pair.give(site, &truth, holds);
    }
    (0..2).try_for_each(|position| site.quantised(position).map(drop))?;
    fn real<'d>(x: Value<'d>, of: &Tensor) -> Value<'d> {
        ((x - of.zero_point) << 8).rescale(Multiplier::from_real(of.scale.into()))
    }
    pair.give(site, &truth, |a, b| holds(real(a, &pair.a), real(b, &pair.b)))
}

pub fn logical(site: &mut Site, combine: Combine) -> Result<()> {
    site.typed(0, Kind::Bool)?;
    let pair = Pair::read(site, 0)?;
    pair.give(site, &pair.a, combine)
}

/// With `by_rows`, a condition of one axis runs along the first axis, not the last.
pub fn select(site: &mut Site, by_rows: bool) -> Result<()> {
    let (mut condition, truths) = site.typed(0, Kind::Bool)?;
    let pair = Pair::read(site, 1)?;
    if by_rows && truths.shape.len() == 1 && pair.shape.len() > 1 {
        let column = [truths.shape, vec![1; pair.shape.len() - 1]].concat();
        condition = site.nodes.reshape(condition, &column);
    }
    let shape = broadcast(&site.tensor(condition).shape, &pair.shape)?;
    site.warn_of_unlike("its third input", &pair.b, &pair.a);
    let draft = Draft::default();
    let value = draft.input(condition).select(draft.input(pair.ids[0]), draft.input(pair.ids[1]));
    let result = site.nodes.formula(&draft, pair.a.with_shape(&shape), value);
    site.give(result)
}
