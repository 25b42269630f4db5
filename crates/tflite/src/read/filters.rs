//! Weights and biases, and the layers that they make of int8 or int16 inputs.

use lacuna_graph::compose::Sum;
use lacuna_graph::formula::Draft;
use lacuna_graph::{Filters, Kind, Multiplier, Op, Range, Tensor};

use super::{Result, Site};
use crate::file::values;

/// Everything that follows a layer's sums of products, for each output channel.
#[derive(Clone)]
pub struct Finish {
    pub bias: Vec<i64>,
    pub multipliers: Vec<Multiplier>,
    pub range: Range<i32>,
    /// Whether the reference sums in 64 bits, and then rounds once.
    pub is_wide: bool,
}

impl Finish {
    /// For the channels in `chosen`.
    pub fn select(&self, chosen: impl Iterator<Item = usize>) -> Self {
        let (bias, multipliers) = chosen.map(|at| (self.bias[at], self.multipliers[at])).unzip();
        Self { bias, multipliers, ..*self }
    }
}

/// Filters that give raw sums.
pub fn unscaled(weights: Vec<i8>, bias: Vec<i32>) -> Filters {
    let multipliers = vec![Multiplier::from_real(1.0); bias.len()];
    Filters { weights, bias, multipliers, range: Range::FULL }
}

impl Site<'_, '_> {
    pub fn weight_shape<const RANK: usize>(&self, position: usize) -> Result<[usize; RANK]> {
        let shape = &self.tensor(self.operand(position)?).shape;
        match shape[..].try_into() {
            Ok(lengths) if !shape.contains(&0) => Ok(lengths),
            _ => refuse!(
                "its weights have shape {shape:?}, but need {RANK} axes, none of them empty"
            ),
        }
    }

    /// The constant weights in input `position`, and the scale of each channel along `axis`.
    pub fn weights(&mut self, position: usize, axis: usize) -> Result<(Vec<i8>, Vec<f32>)> {
        let id = self.operand(position)?;
        let tensor = &self.reader.model.tensors[id];
        let (channels, quantization) = (self.tensor(id).shape[axis], &tensor.quantization);
        require!(
            self.tensor(id).kind == Kind::Int8,
            "its weights are {}, not int8 or int4",
            tensor.element_type
        );
        let weights = self.reader.constant(self.nodes.graph, id)?;
        self.reader.reserve(channels.saturating_mul(size_of::<(i64, Multiplier)>()))?;

        let count = quantization.scales()?.len();
        require!(
            count == 1 || count == channels && quantization.axis()? == axis as i32,
            "its weights have {count} scales; they need one, or one for each of {channels} output channels"
        );
        require!(
            quantization.scales()?.all(|scale| scale.is_finite() && scale >= 0.0),
            "its weights have a negative or non-finite scale"
        );
        require!(
            quantization.zero_points()?.take(count).all(|zero_point| zero_point == 0),
            "its weights have a zero point other than 0; quantise them symmetrically"
        );
        let mut scales: Vec<_> = quantization.scales()?.collect();
        scales.resize(channels, scales[0]);
        Ok((weights, scales))
    }

    /// The bias in input `position`, or zeros, and whether it is int64 if it is there.
    pub fn bias(&mut self, position: usize, channels: usize) -> Result<(Vec<i64>, Option<bool>)> {
        let Some(id) = self.optional(position) else { return Ok((vec![0; channels], None)) };
        let found = self.reader.model.tensors[id].element_type;
        let bias: Vec<i64> = match found {
            "int32" => {
                let bias = Kind::Int32.decode(&self.reader.constant(self.nodes.graph, id)?);
                bias.into_iter().map(i64::from).collect()
            }
            "int64" => values(&self.reader.stored(id, 64)?).collect(),
            _ => refuse!("its bias is {found}, not int32 or int64"),
        };
        let count = bias.len();
        require!(count == channels, "it has {count} biases for {channels} output channels");
        require!(bias.iter().all(|bias| bias.unsigned_abs() < 1 << 46), "a bias exceeds 47 bits");
        Ok((bias, Some(found == "int64")))
    }

    /// With the bias in input `bias`, and the fused activation in option `activation`. Without
    /// a bias, int16 is summed in 64 bits unless option `bias_type` says int32.
    pub fn finish(
        &mut self,
        (input, scales, output): (&Tensor, &[f32], &Tensor),
        bias: usize,
        [activation, bias_type]: [usize; 2],
    ) -> Result<Finish> {
        const INT32: u8 = 2;
        let products: Vec<_> =
            scales.iter().map(|&scale| f64::from(input.scale) * f64::from(scale)).collect();
        let (values, is_int64) = self.bias(bias, scales.len())?;
        if let Some(id) = self.optional(bias) {
            self.warn_of_bias(id, &products, output)?;
        }
        let is_int16 = input.kind == Kind::Int16;
        require!(is_int16 || is_int64 != Some(true), "its bias is int64, not int32");
        let multiplier = |product| Multiplier::from_real(product / f64::from(output.scale));
        Ok(Finish {
            bias: values,
            multipliers: products.into_iter().map(multiplier).collect(),
            range: self.fused_range(activation, output)?,
            is_wide: is_int16 && is_int64.unwrap_or(self.options.scalar(bias_type, 0)? != INT32),
        })
    }

    /// The layer that `op` makes of these weights.
    pub fn layer(
        &mut self,
        x: usize,
        (weights, finish): (Vec<i8>, Finish),
        output: Tensor,
        op: impl Fn(Filters) -> Op,
    ) -> Result<usize> {
        if self.tensor(x).kind == Kind::Int8 && output.kind == Kind::Int8 {
            let Finish { bias, multipliers, range, .. } = finish;
            let bias = bias.into_iter().map(|bias| bias as i32).collect();
            let filters = Filters { weights, bias, multipliers, range: range.narrow() };
            return Ok(self.nodes.node(&[x], output, op(filters)));
        }
        self.reader.reserve(weights.len())?;
        let op = op(unscaled(weights, vec![0; finish.bias.len()]));
        let sum = self.nodes.filtered(x, &output.shape, &op);
        self.conclude(&sum, &finish, output)
    }

    /// Applies `finish` to sums of products.
    pub fn conclude(&mut self, sum: &Sum, finish: &Finish, output: Tensor) -> Result<usize> {
        /// More products of bytes could overflow 32 bits.
        const DEEPEST: usize = 1 << 15;
        let draft = Draft::default();
        let scaled = if finish.is_wide {
            require!(sum.depth <= DEEPEST, "it sums more than {DEEPEST} products of int16");
            require!(
                finish.multipliers.iter().all(|multiplier| multiplier.exponent < 8),
                "its output scale {} is too fine for its inputs",
                output.scale
            );
            self.nodes.rescale_wide(&draft, sum, &finish.bias, &finish.multipliers)
        } else {
            let bias: Vec<_> = finish.bias.iter().map(|&bias| bias as i32).collect();
            let total = sum.wrapped(&draft) + self.nodes.along(&draft, &bias, 0);
            self.nodes.rescale(&draft, total, &finish.multipliers)
        };
        let mut stored = scaled + output.zero_point;
        if finish.range != output.kind.range() {
            stored = stored.clamp(finish.range);
        }
        Ok(self.nodes.formula(&draft, output, stored))
    }
}
