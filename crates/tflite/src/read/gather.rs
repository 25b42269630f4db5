//! Operators that move values to or from places that a tensor lists.

use lacuna_graph::formula::Draft;
use lacuna_graph::{Kind, Op, Reduction, Tensor};

use super::site::resolve_axis;
use super::{Result, Site};

fn product(lengths: &[usize]) -> usize {
    lengths.iter().product()
}

/// Input `position` as indices whose last axis, if `lengths` has several, runs through those
/// axes. Gives each one's row-major place, as a list. A computed index beyond an axis takes its
/// nearer end, where the reference stops.
fn places(site: &mut Site, position: usize, lengths: &[usize]) -> Result<usize> {
    let (indices, tensor) = site.typed(position, Kind::Int32)?;
    if let Some(known) = site.known(position)? {
        let mut pairs = known.iter().zip(lengths.iter().cycle());
        if let Some((index, length)) = pairs.find(|&(&index, &length)| index as usize >= length) {
            refuse!("index {index} is outside an axis of length {length}");
        }
    }
    let count = tensor.elements() / lengths.len();
    let (draft, nodes) = (Draft::default(), &mut site.nodes);
    let indices = nodes.reshape(indices, &[count, lengths.len()]);
    let mut each = |value: &dyn Fn(usize) -> usize| {
        nodes.along(&draft, &Vec::from_iter((0..lengths.len()).map(|axis| value(axis) as i32)), 0)
    };
    let (last, stride) =
        (each(&|axis| lengths[axis] - 1), each(&|axis| product(&lengths[axis + 1..])));
    let offset = draft.input(indices).max(0).min(last) * stride;
    let mut places =
        nodes.formula(&draft, Tensor::plain(Kind::Int32, &[count, lengths.len()]), offset);
    if lengths.len() > 1 {
        places = nodes.reduce(places, &[1], Reduction::Sum);
    }
    Ok(nodes.reshape(places, &[count]))
}

/// The elements of `id`, if they are known while reading.
fn known(site: &mut Site, id: usize) -> Result<Option<Vec<usize>>> {
    site.settle()?;
    let Some(value) = &site.nodes.tensor(id).constant else { return Ok(None) };
    site.reader.reserve(value.len() * 3)?;
    Ok(Some(Kind::Int32.decode(value).into_iter().map(|place| place as usize).collect()))
}

/// The positions along the middle axis of `x` that `places` lists.
fn pick(site: &mut Site, x: usize, places: usize) -> Result<usize> {
    if let Some(sources) = known(site, places)? {
        return Ok(site.nodes.take(x, vec![(1, sources)]));
    }
    let mut output = site.blank(x);
    output.shape[1] = site.tensor(places).elements();
    Ok(site.nodes.node(&[x, places], output, Op::Gather { axis: 1 }))
}

pub fn gather(site: &mut Site) -> Result<()> {
    let rank = site.any(0)?.1.shape.len();
    let axis = resolve_axis(site.options.scalar(0, 0i32)?.into(), rank)?;
    let index_rank = site.tensor(site.operand(1)?).shape.len();
    let batch_axes = match site.options.scalar(1, 0i32)? {
        count @ 0.. => count as usize,
        count => resolve_axis(count.into(), index_rank)?,
    };
    along_axis(site, [0, 1], axis, batch_axes)
}

pub fn embedding(site: &mut Site) -> Result<()> {
    let (_, table) = site.quantised(1)?;
    along_axis(site, [1, 0], resolve_axis(0, table.shape.len())?, 0)
}

/// The first `batch_axes` of the values and of the indices run together.
fn along_axis(
    site: &mut Site,
    [values, indices]: [usize; 2],
    axis: usize,
    batch_axes: usize,
) -> Result<()> {
    let (x, input) = site.any(values)?;
    let listed = site.nodes.shape(site.operand(indices)?);
    require!(
        batch_axes <= axis && listed.get(..batch_axes) == input.shape.get(..batch_axes),
        "indices of shape {listed:?} do not share {batch_axes} axes with {:?}",
        input.shape
    );
    let shape = [&input.shape[..axis], &listed[batch_axes..], &input.shape[axis + 1..]].concat();
    if site.gave_empty(&input, &shape)? {
        return Ok(());
    }
    site.check_shape(&shape)?;
    let [batch, outer] = [0..batch_axes, batch_axes..axis].map(|axes| product(&input.shape[axes]));
    let (length, inner) = (input.shape[axis], product(&input.shape[axis + 1..]));
    let count = product(&listed[batch_axes..]);
    let mut places = places(site, indices, &[length])?;
    site.reader.reserve(batch * size_of::<[i32; 2]>())?;
    let nodes = &mut site.nodes;
    if batch > 1 {
        let draft = Draft::default();
        let starts = Vec::from_iter((0..batch).map(|at| (at * length) as i32));
        let place =
            draft.input(nodes.reshape(places, &[batch, count])) + nodes.along(&draft, &starts, 1);
        places = nodes.formula(&draft, Tensor::plain(Kind::Int32, &[batch, count]), place);
    }
    let x = nodes.reshape(x, &[batch, outer, length * inner]);
    let x = nodes.transpose(x, &[1, 0, 2]);
    let x = nodes.reshape(x, &[outer, batch * length, inner]);
    let picked = pick(site, x, places)?;
    let picked = site.nodes.reshape(picked, &[outer, batch, count * inner]);
    let picked = site.nodes.transpose(picked, &[1, 0, 2]);
    let result = site.nodes.reshape(picked, &shape);
    site.give(result)
}

/// For indices in input `position` into `shape`: their places, the shape of all that they name,
/// and `shape` as `[1, places, values at each]`.
fn coordinates(
    site: &mut Site,
    position: usize,
    shape: &[usize],
) -> Result<(usize, Vec<usize>, [usize; 3])> {
    let (_, indices) = site.any(position)?;
    let Some((&depth, list)) =
        indices.shape.split_last().filter(|&(&depth, _)| depth <= shape.len())
    else {
        refuse!("indices of shape {:?} do not fit {shape:?}", indices.shape);
    };
    let (indexed, rest) = shape.split_at(depth);
    Ok((
        places(site, position, indexed)?,
        [list, rest].concat(),
        [1, product(indexed), product(rest)],
    ))
}

pub fn gather_nd(site: &mut Site) -> Result<()> {
    let (x, input) = site.any(0)?;
    let (places, shape, flat) = coordinates(site, 1, &input.shape)?;
    site.check_shape(&shape)?;
    let x = site.nodes.reshape(x, &flat);
    let picked = pick(site, x, places)?;
    let result = site.nodes.reshape(picked, &shape);
    site.give(result)
}

/// Adds stored values to stored zeros, and wraps, as LiteRT does.
pub fn scatter_nd(site: &mut Site) -> Result<()> {
    let ((x, updates), shape) = (site.any(1)?, site.lengths(2)?);
    site.check_shape(&shape)?;
    let (places, wanted, [_, length, inner]) = coordinates(site, 0, &shape)?;
    require!(updates.shape == wanted, "its updates have shape {:?}, not {wanted:?}", updates.shape);
    if updates.zero_point != 0 {
        site.warn(
            "the places that it does not write hold a stored 0, which is not their zero point",
        );
    }
    let count = updates.elements() / inner;
    site.reader.reserve(length * size_of::<[usize; 2]>())?;

    // Where no place is written twice, each takes its update or a row of zeros.
    let mut sources = vec![count; length];
    let is_distinct = known(site, places)?.is_some_and(|places| {
        (0..).zip(places).all(|(at, place)| std::mem::replace(&mut sources[place], at) == count)
    });
    let nodes = &mut site.nodes;
    let x = nodes.reshape(x, &[count, 1, inner]);
    let scattered = if is_distinct {
        let padded = nodes.pad(x, &[0; 3], &[count + 1, 1, inner], 0);
        nodes.take(padded, vec![(0, sources)])
    } else {
        let draft = Draft::default();
        let here = nodes.along(&draft, &Vec::from_iter(0..length as i32), 1);
        let term = draft.input(nodes.reshape(places, &[count, 1, 1])).equal(here) * draft.input(x);
        let terms = nodes.formula(&draft, updates.with_shape(&[count, length, inner]), term);
        let sums = nodes.reduce(terms, &[0], Reduction::Sum);
        let unused =
            if updates.kind == Kind::Bool { 0 } else { 32 - 8 * updates.kind.width() as i32 };
        nodes.map(sums, &updates, |sum| sum << unused >> unused)
    };
    let result = nodes.reshape(scattered, &shape);
    site.give(result)
}
