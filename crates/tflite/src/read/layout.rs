//! Operators that move values without changing them.

use std::iter::zip;

use lacuna_graph::{Kind, Op, Tensor};

use super::binary::broadcast;
use super::site::{MOST_INTEGERS, resolve_axis, same_kind};
use super::{Result, Site, reals};
use crate::file;

/// DENSIFY, whose work is done when a constant is loaded.
pub fn copy(site: &mut Site) -> Result<()> {
    let (x, _) = site.any(0)?;
    site.give(x)
}

/// `computed` takes the input's shape and the operator's list of integers. It is needed only
/// where the file leaves the output's shape open.
fn reshape_by(site: &mut Site, computed: fn(&[usize], &[i64]) -> Result<Vec<usize>>) -> Result<()> {
    let (x, input) = site.any(0)?;
    let mut shape = site.nodes.shape(site.output_id()?);
    if shape.iter().product::<usize>() != input.elements() {
        let listed = site.options.vector::<i32>(0)?.take(MOST_INTEGERS).map(i64::from).collect();
        let integers = if site.optional(1).is_some() { site.integers(1)? } else { listed };
        shape = computed(&input.shape, &integers)?;
    }
    site.check_shape(&shape)?;
    let output = input.with_shape(&shape);
    require!(
        output.elements() == input.elements(),
        "it cannot reshape {:?} to {shape:?}",
        input.shape
    );
    site.give_node(&[x], output, Op::Reshape)
}

pub fn reshape(site: &mut Site) -> Result<()> {
    reshape_by(site, |input, lengths| {
        let known = lengths
            .iter()
            .fold(1usize, |count, &length| count.saturating_mul(length.max(1) as usize));
        let rest = input.iter().product::<usize>() / known;
        Ok(lengths.iter().map(|&length| usize::try_from(length).unwrap_or(rest)).collect())
    })
}

pub fn squeeze(site: &mut Site) -> Result<()> {
    reshape_by(site, |input, axes| {
        let axes = axes.iter().map(|&axis| resolve_axis(axis, input.len()));
        let axes = axes.collect::<Result<Vec<_>>>()?;
        let stays =
            |&axis: &usize| if axes.is_empty() { input[axis] != 1 } else { !axes.contains(&axis) };
        Ok((0..input.len()).filter(stays).map(|axis| input[axis]).collect())
    })
}

pub fn expand_dims(site: &mut Site) -> Result<()> {
    reshape_by(site, |input, axes| {
        let &[axis] = axes else { refuse!("it needs one axis, not {axes:?}") };
        let (before, after) = input.split_at(resolve_axis(axis, input.len() + 1)?);
        Ok([before, &[1], after].concat())
    })
}

/// The amounts in input `position` that come before each axis, and the shape that all give.
pub fn paddings(site: &mut Site, position: usize, shape: &[usize]) -> Result<[Vec<usize>; 2]> {
    let amounts = site.integers(position)?;
    require!(
        amounts.len() == 2 * shape.len() && amounts.iter().all(|&amount| amount >= 0),
        "paddings {amounts:?} do not fit axes of {shape:?}"
    );
    let padded = |(length, pair): (&usize, &[i64])| {
        (pair[0] as usize, length + (pair[0] + pair[1]) as usize)
    };
    let (before, padded) = zip(shape, amounts.chunks(2)).map(padded).unzip();
    Ok([before, padded])
}

pub fn pad(site: &mut Site) -> Result<()> {
    let (x, input) = site.any(0)?;
    let [before, shape] = paddings(site, 1, &input.shape)?;
    let value = match site.optional(2) {
        None => input.kind.range().clamp(site.tensor(site.output_id()?).zero_point),
        Some(_) => {
            let (_, tensor) = site.typed(2, input.kind)?;
            site.warn_of_unlike("its padding value", &tensor, &input);
            single(site, 2)?
        }
    };
    site.check_shape(&shape)?;
    site.give_node(&[x], input.with_shape(&shape), Op::Pad { before, value })
}

fn single(site: &mut Site, position: usize) -> Result<i32> {
    match site.known(position)?.as_deref() {
        Some(&[value]) => Ok(value),
        _ => refuse!("its input {position} is not a single constant"),
    }
}

pub fn mirror_pad(site: &mut Site) -> Result<()> {
    let (x, input) = site.any(0)?;
    let [before, shape] = paddings(site, 1, &input.shape)?;
    site.check_shape(&shape)?;
    site.reader.reserve(shape.iter().sum::<usize>() * size_of::<usize>())?;
    // REFLECT leaves the edge out, and SYMMETRIC repeats it.
    let repeated = isize::from(site.options.flag(0)?);
    let mut picks = Vec::new();
    for axis in (0..shape.len()).rev() {
        let last = input.shape[axis] as isize - 1;
        let source = |at: usize| match at as isize - before[axis] as isize {
            at @ ..0 => -at - repeated,
            at if at > last => 2 * last + repeated - at,
            at => at,
        };
        require!(
            [0, shape[axis] - 1].iter().all(|&end| (0..=last).contains(&source(end))),
            "it pads axis {axis} by more than it can mirror"
        );
        picks.push((axis, (0..shape[axis]).map(|at| source(at) as usize).collect()));
    }
    let result = site.nodes.take(x, picks);
    site.give(result)
}

pub fn concat(site: &mut Site) -> Result<()> {
    require!(!site.options.flag(1)?, "it has a fused activation");
    if site.tensor(site.output_id()?).kind == Kind::Float32 {
        return reals::join(site);
    }
    // Lists of lengths may be empty.
    let is_empty = |id: usize| site.tensor(id).kind == Kind::Int32 && site.tensor(id).shape == [0];
    let positions: Vec<_> =
        (0..site.inputs.len()).filter(|&at| !site.optional(at).is_some_and(is_empty)).collect();
    let parts = positions.into_iter().map(|position| Ok(site.any(position)?.0));
    let parts = parts.collect::<Result<Vec<_>>>()?;
    let Some(&first) = parts.first() else { return site.give_integers(&[0], Vec::new()) };
    let axis = resolve_axis(site.options.scalar(0, 0i32)?.into(), site.tensor(first).shape.len())?;
    let output = site.tensor(site.output_id()?);
    let is_alike = |&id: &usize| {
        let part = site.tensor(id);
        part.kind != Kind::Int8
            || (part.scale, part.zero_point) == (output.scale, output.zero_point)
    };
    require!(parts.iter().all(is_alike), "its inputs and output differ in scale or zero point");
    join(site, &parts, axis)
}

pub fn pack(site: &mut Site) -> Result<()> {
    let rank = site.any(0)?.1.shape.len();
    let axis = resolve_axis(site.options.scalar(1, 0i32)?.into(), rank + 1)?;
    let mut parts = Vec::new();
    for position in 0..site.inputs.len() {
        let (x, Tensor { mut shape, .. }) = site.any(position)?;
        require!(shape.len() == rank, "its inputs differ in their number of axes");
        shape.insert(axis, 1);
        parts.push(site.nodes.reshape(x, &shape));
    }
    join(site, &parts, axis)
}

fn join(site: &mut Site, parts: &[usize], axis: usize) -> Result<()> {
    let first = site.blank(parts[0]);
    for &part in parts {
        let part = site.blank(part);
        same_kind(&first, &part)?;
        let rank = first.shape.len();
        require!(
            part.shape.len() == rank
                && (0..rank).all(|i| i == axis || part.shape[i] == first.shape[i]),
            "shapes {:?} and {:?} cannot be joined along axis {axis}",
            first.shape,
            part.shape
        );
        site.warn_of_unlike("one of its inputs", &part, &first);
    }
    let result = site.nodes.concat(parts, axis);
    site.give(result)
}

pub fn transpose(site: &mut Site) -> Result<()> {
    let (x, input) = site.any(0)?;
    let (rank, axes) = (input.shape.len(), site.integers(1)?);
    let permutation =
        axes.iter().map(|&axis| resolve_axis(axis, rank)).collect::<Result<Vec<_>>>()?;
    require!(
        axes.len() == rank && (0..rank).all(|axis| permutation.contains(&axis)),
        "{axes:?} is not a permutation of {rank} axes"
    );
    let result = site.nodes.transpose(x, &permutation);
    site.give(result)
}

/// `x`, repeated along each axis to fill `shape`, which may have more axes in front.
pub fn repeat(site: &mut Site, x: usize, shape: &[usize]) -> Result<usize> {
    file::check_size(site.output_id()?, shape)?;
    site.reader.reserve(shape.iter().sum::<usize>() * size_of::<usize>())?;
    let own = site.nodes.shape(x);
    let x = site.nodes.reshape(x, &[vec![1; shape.len() - own.len()], own].concat());
    Ok(site.nodes.tile(x, shape))
}

pub fn tile(site: &mut Site) -> Result<()> {
    let ((x, input), copies) = (site.any(0)?, site.lengths(1)?);
    require!(copies.len() == input.shape.len(), "{copies:?} copies do not fit {:?}", input.shape);
    let shape: Vec<_> = zip(&input.shape, copies).map(|(length, copies)| length * copies).collect();
    let result = repeat(site, x, &shape)?;
    site.give(result)
}

/// Repeats input `value` to the shape in input `shape`.
pub fn broadcast_to(site: &mut Site, [value, shape]: [usize; 2]) -> Result<()> {
    let ((x, input), shape) = (site.any(value)?, site.lengths(shape)?);
    require!(broadcast(&input.shape, &shape)? == shape, "{:?} exceeds {shape:?}", input.shape);
    let result = repeat(site, x, &shape)?;
    site.give(result)
}

/// Of stored zeros, whatever they stand for.
pub fn zeros_like(site: &mut Site) -> Result<()> {
    let (_, input) = site.any(0)?;
    site.reader.reserve(input.bytes())?;
    let zeros = std::iter::repeat_n(0, input.elements());
    let result = site.nodes.constant(Tensor::plain(input.kind, &input.shape), zeros);
    site.give(result)
}
