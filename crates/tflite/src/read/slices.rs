//! Operators that take evenly spaced parts of a tensor.

use std::iter::zip;

use lacuna_graph::Op;

use super::site::resolve_axis;
use super::{Result, Site};

/// The indices that a slice takes along one axis.
struct Cut {
    begin: i64,
    step: i64,
    size: usize,
}

pub fn plain(site: &mut Site) -> Result<()> {
    slice(site, plain_cuts)
}

pub fn strided(site: &mut Site) -> Result<()> {
    slice(site, strided_cuts)
}

pub fn reverse(site: &mut Site) -> Result<()> {
    slice(site, |site, input| {
        let axes = site.axes(1, input.len())?;
        let cut = |(axis, &size): (usize, &usize)| match axes.contains(&axis) {
            true => Cut { begin: size as i64 - 1, step: -1, size },
            false => Cut { begin: 0, step: 1, size },
        };
        Ok((input.iter().enumerate().map(cut).collect(), input.to_vec()))
    })
}

/// `cuts` takes the input's shape, and gives the output's too.
fn slice(
    site: &mut Site,
    cuts: impl Fn(&mut Site, &[usize]) -> Result<(Vec<Cut>, Vec<usize>)>,
) -> Result<()> {
    let (x, input) = site.any(0)?;
    let (cuts, shape) = cuts(site, &input.shape)?;
    if site.gave_empty(&input, &shape)? {
        return Ok(());
    }
    let op = Op::Slice {
        begin: cuts.iter().map(|cut| cut.begin as usize).collect(),
        // A step that is never taken may be arbitrarily large in the file.
        step: cuts.iter().map(|cut| if cut.size > 1 { cut.step as isize } else { 1 }).collect(),
        size: cuts.iter().map(|cut| cut.size).collect(),
    };
    site.give_node(&[x], input.with_shape(&shape), op)
}

fn plain_cuts(site: &mut Site, input: &[usize]) -> Result<(Vec<Cut>, Vec<usize>)> {
    let (begins, sizes) = (site.integers(1)?, site.integers(2)?);
    let cut = |(&length, (&begin, &size)): (&usize, (&i64, &i64))| {
        let rest = length as i64 - begin;
        let size = if size == -1 { rest } else { size };
        (begin >= 0 && (0..=rest).contains(&size)).then_some(Cut {
            begin,
            step: 1,
            size: size as usize,
        })
    };
    let cuts: Vec<Cut> = zip(input, zip(&begins, &sizes)).filter_map(cut).collect();
    require!(
        cuts.len() == input.len(),
        "a slice at {begins:?} of size {sizes:?} does not fit in {input:?}"
    );
    let shape = cuts.iter().map(|cut| cut.size).collect();
    Ok((cuts, shape))
}

/// The cut along each input axis, and the output's shape, by NumPy's indexing rules.
fn strided_cuts(site: &mut Site, input: &[usize]) -> Result<(Vec<Cut>, Vec<usize>)> {
    let (begins, ends, steps) = (site.integers(1)?, site.integers(2)?, site.integers(3)?);
    let entries = begins.len();
    require!(
        ends.len() == entries && steps.len() == entries && !steps.contains(&0),
        "bounds {begins:?} and {ends:?} with steps {steps:?} are not a slice"
    );
    let options = site.options;
    let mask = |field| {
        options
            .scalar(field, 0u32)
            .map(|bits| move |entry: usize| u64::from(bits) >> entry & 1 == 1)
    };
    let (open_begin, open_end, ellipsis, new_axis, shrink) =
        (mask(0)?, mask(1)?, mask(2)?, mask(3)?, mask(4)?);
    let end_is_relative = options.flag(5)?;
    let indexed = (0..entries).filter(|&entry| !ellipsis(entry) && !new_axis(entry)).count();
    require!(indexed <= input.len(), "it indexes {indexed} axes of an input of shape {input:?}");

    let (mut cuts, mut shape) = (Vec::new(), Vec::new());
    let mut unindexed = input.len() - indexed;
    // Axes that no entry covers are taken whole, at the ellipsis or else at the end.
    for entry in 0..=entries {
        if entry == entries || ellipsis(entry) {
            for &size in &input[cuts.len()..][..std::mem::take(&mut unindexed)] {
                cuts.push(Cut { begin: 0, step: 1, size });
                shape.push(size);
            }
        } else if new_axis(entry) {
            shape.push(1);
        } else {
            let (length, step) = (input[cuts.len()] as i64, steps[entry]);
            let (first, past) = if step > 0 { (0, length) } else { (length - 1, -1) };
            let resolve = |index: i64| {
                (index + if index < 0 { length } else { 0 }).clamp(first.min(past), first.max(past))
            };
            let begin = if open_begin(entry) { first } else { resolve(begins[entry]) };
            let end = ends[entry] + if end_is_relative { begin } else { 0 };
            let end = if open_end(entry) { past } else { resolve(end) };
            let mut size = (((end - begin) * step.signum()).max(0) as usize)
                .div_ceil(step.unsigned_abs() as usize);
            if shrink(entry) {
                require!(
                    begin != past,
                    "index {} is outside an axis of length {length}",
                    begins[entry]
                );
                size = 1;
            } else {
                shape.push(size);
            }
            cuts.push(Cut { begin, step, size });
        }
    }
    Ok((cuts, shape))
}

pub fn split(site: &mut Site) -> Result<()> {
    let (x, input) = site.any(1)?;
    let (axis, count) = (site.axis(0, input.shape.len())?, site.operator.outputs.len());
    let length = input.shape[axis];
    require!(length.checked_rem(count) == Some(0), "{length} cannot be split into {count} parts");
    give_parts(site, x, axis, &vec![length / count; count])
}

pub fn split_sizes(site: &mut Site) -> Result<()> {
    let (x, input) = site.any(0)?;
    let (listed, axis) = (site.integers(1)?, site.axis(2, input.shape.len())?);
    let length = input.shape[axis];
    let rest = length.saturating_sub(listed.iter().map(|&size| size.max(0) as usize).sum());
    let sizes: Vec<_> = listed.iter().map(|&size| size.try_into().unwrap_or(rest)).collect();
    require!(
        sizes.iter().sum::<usize>() == length && !sizes.contains(&0),
        "{length} cannot be split into {listed:?}"
    );
    give_parts(site, x, axis, &sizes)
}

fn give_parts(site: &mut Site, x: usize, axis: usize, sizes: &[usize]) -> Result<()> {
    let mut start = 0;
    for &size in sizes {
        let part = site.nodes.slice(x, axis, start, size);
        site.give(part)?;
        start += size;
    }
    Ok(())
}

pub fn unpack(site: &mut Site) -> Result<()> {
    let (x, input) = site.any(0)?;
    let axis = resolve_axis(site.options.scalar(1, 0i32)?.into(), input.shape.len())?;
    let mut shape = input.shape;
    for position in 0..shape.remove(axis) {
        let part = site.nodes.slice(x, axis, position, 1);
        let part = site.nodes.reshape(part, &shape);
        site.give(part)?;
    }
    Ok(())
}
