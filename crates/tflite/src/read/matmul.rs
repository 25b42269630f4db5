//! Products of matrices.

use lacuna_graph::{Kind, Op, Tensor};

use super::binary::broadcast;
use super::filters::Finish;
use super::site::same_kind;
use super::{Result, Site};
use crate::rescale;

pub fn dense(site: &mut Site) -> Result<()> {
    let (x, input) = site.quantised(0)?;
    let shape @ [channels, depth] = site.weight_shape(1)?;
    require!(!site.options.flag(1)?, "its weights are stored shuffled");
    require!(
        input.elements().is_multiple_of(depth),
        "weights of shape {shape:?} do not fit an input of shape {:?}",
        input.shape
    );
    // Old files keep the leading axes without setting the option that says so.
    let keep_axes = site.options.flag(2)? || site.tensor(site.output_id()?).shape.len() > 2;
    let rows = input.elements() / depth;
    let output = match input.shape.split_last() {
        Some((&last, leading)) if keep_axes && last == depth => [leading, &[channels]].concat(),
        _ => vec![rows, channels],
    };
    let output = site.output_for(&input, &output)?;
    let id = site.operand(1)?;
    let is_computed = site.reader.written[id] && site.tensor(id).constant.is_none();
    let result = if is_computed || site.tensor(id).zero_point != 0 {
        let (weights, tensor) = site.quantised(1)?;
        site.reader.reserve(channels * size_of::<[i64; 3]>())?;
        let finish = site.finish((&input, &vec![tensor.scale; channels], &output), 2, [0, 4])?;
        let a = site.nodes.reshape(x, &[1, rows, depth]);
        let b = site.nodes.reshape(weights, &[1, channels, depth]);
        let sum = site.nodes.multiplied(a, b, &output.shape);
        site.conclude(&sum, &finish, output)?
    } else {
        let (weights, scales) = site.weights(1, 0)?;
        let finish = site.finish((&input, &scales, &output), 2, [0, 4])?;
        site.layer(x, (weights, finish), output, |filters| Op::Dense { filters })?
    };
    site.give(result)
}

/// Input `position` with its last two axes as `[rows, depth]`, after any batch axes.
fn operand(site: &mut Site, position: usize, is_swapped: bool) -> Result<(usize, Tensor)> {
    let (mut id, tensor) = site.quantised(position)?;
    let rank = tensor.shape.len();
    require!(rank >= 2, "its input has shape {:?}, but needs two axes or more", tensor.shape);
    if is_swapped {
        let order: Vec<_> = (0..rank - 2).chain([rank - 1, rank - 2]).collect();
        id = site.nodes.transpose(id, &order);
    }
    Ok((id, site.blank(id)))
}

pub fn batched(site: &mut Site) -> Result<()> {
    let (x, a) = operand(site, 0, site.options.flag(0)?)?;
    let (y, b) = operand(site, 1, !site.options.flag(1)?)?;
    if b.kind != Kind::Int8 {
        same_kind(&a, &b)?;
    }
    let [(a_batch, rows), (b_batch, columns)] = [&a, &b].map(|tensor| {
        let (batch, matrix) = tensor.shape.split_at(tensor.shape.len() - 2);
        (batch, matrix[0])
    });
    let depth = a.channels();
    require!(depth == b.channels(), "it multiplies rows of {depth} by columns of {}", b.channels());
    let batch = broadcast(a_batch, b_batch)?;
    let output = site.output_for(&a, &[&batch[..], &[rows, columns]].concat())?;
    let multiplier = rescale::product(a.scale, b.scale, &output);
    site.reader.reserve(columns * size_of::<[i64; 2]>())?;
    let finish = Finish {
        bias: vec![0; columns],
        multipliers: vec![multiplier; columns],
        range: output.kind.range(),
        is_wide: a.kind == Kind::Int16,
    };

    site.settle()?;
    let is_shared = b.elements() == columns * depth;
    let weights = site.tensor(y).constant.clone();
    if let Some(weights) =
        weights.filter(|_| is_shared && b.kind == Kind::Int8 && b.zero_point == 0)
    {
        site.reader.reserve(weights.len())?;
        let result = site.layer(x, (weights, finish), output, |filters| Op::Dense { filters })?;
        return site.give(result);
    }
    let mut flatten = |id, tensor: &Tensor| {
        let matrix = &tensor.shape[tensor.shape.len() - 2..];
        if is_shared {
            return Ok(site.nodes.reshape(id, &[1, tensor.elements() / depth, depth]));
        }
        let full = super::layout::repeat(site, id, &[&batch[..], matrix].concat())?;
        Ok(site.nodes.reshape(full, &[batch.iter().product(), matrix[0], depth]))
    };
    let pair: [Result<usize>; 2] = [flatten(x, &a), flatten(y, &b)];
    let [x, y] = pair;
    let (x, y) = (x?, y?);
    if !finish.is_wide {
        return site.give_node(&[x, y], output, Op::MatMul { multiplier });
    }
    let sum = site.nodes.multiplied(x, y, &output.shape);
    let result = site.conclude(&sum, &finish, output)?;
    site.give(result)
}
