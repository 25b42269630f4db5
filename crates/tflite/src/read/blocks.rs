//! Operators that move blocks of pixels to and from the channels or the batch.

use lacuna_graph::Tensor;
use lacuna_graph::compose::Composer;

use super::dilation::Batching;
use super::layout::paddings;
use super::site::shape_of;
use super::{Result, Site};
use crate::{file, limits};

/// Views `x` as `parts`, reorders those, and views the result as `shape`.
fn rearrange(
    nodes: &mut Composer,
    x: usize,
    parts: &[usize],
    order: &[usize],
    shape: &[usize],
) -> usize {
    let split = nodes.reshape(x, parts);
    let moved = nodes.transpose(split, order);
    nodes.reshape(moved, shape)
}

/// Each pixel's channels become a block of pixels.
pub fn spread_channels(nodes: &mut Composer, x: usize, [high, wide]: [usize; 2]) -> usize {
    let input = nodes.shape(x);
    let depth = input[3] / (high * wide);
    let shape = [input[0], input[1] * high, input[2] * wide, depth];
    rearrange(nodes, x, &[input[0] * input[1], input[2], high, wide * depth], &[0, 2, 1, 3], &shape)
}

fn block_size(site: &Site) -> Result<usize> {
    let block = site.options.scalar(0, 0u32)? as usize;
    require!((1..=limits::WINDOW).contains(&block), "its block size is {block}");
    Ok(block)
}

pub fn depth_to_space(site: &mut Site) -> Result<()> {
    let ((x, input), block) = (site.any(0)?, block_size(site)?);
    let [_, _, _, depth] = shape_of(&input)?;
    require!(depth.is_multiple_of(block * block), "{depth} channels do not fill blocks of {block}");
    let result = spread_channels(&mut site.nodes, x, [block; 2]);
    site.give(result)
}

pub fn space_to_depth(site: &mut Site) -> Result<()> {
    let ((x, input), block) = (site.any(0)?, block_size(site)?);
    let [batch, rows, columns, depth] = shape_of(&input)?;
    let [rows, columns] = count_blocks([rows, columns], [block; 2])?;
    let parts = [batch * rows, block, columns, block * depth];
    let shape = [batch, rows, columns, block * block * depth];
    let result = rearrange(&mut site.nodes, x, &parts, &[0, 2, 1, 3], &shape);
    site.give(result)
}

fn count_blocks(size: [usize; 2], block: [usize; 2]) -> Result<[usize; 2]> {
    require!(
        (0..2).all(|axis| size[axis].is_multiple_of(block[axis])),
        "{size:?} pixels do not divide into blocks of {block:?}"
    );
    Ok([0, 1].map(|axis| size[axis] / block[axis]))
}

/// One or two values for rows and columns, as two.
fn pair(values: &[usize], missing: usize) -> [usize; 2] {
    [values[0], values.get(1).copied().unwrap_or(missing)]
}

/// The block in input 1, and the input's rows and any columns.
fn spatial<'t>(site: &mut Site, input: &'t Tensor) -> Result<([usize; 2], &'t [usize])> {
    let (block, rank) = (site.lengths(1)?, input.shape.len());
    require!(
        matches!(rank, 3 | 4) && block.len() == rank - 2,
        "blocks of {block:?} do not fit an input of shape {:?}",
        input.shape
    );
    Ok((pair(&block, 1), &input.shape[1..rank - 1]))
}

pub fn space_to_batch(site: &mut Site) -> Result<()> {
    let (x, input) = site.any(0)?;
    let (block, size) = spatial(site, &input)?;
    let (batch, depth) = (input.shape[0], input.channels());
    let [before, padded] = paddings(site, 2, size)?;
    let [rows, columns] = count_blocks(pair(&padded, 1), block)?;
    let (id, padded) = (site.output_id()?, [&[batch], &padded[..], &[depth]].concat());
    file::check_size(id, &padded)?;

    let zero = input.kind.range().clamp(site.tensor(id).zero_point);
    if zero != 0 && padded != input.shape {
        site.warn(
            "TensorFlow Lite Micro pads it with whatever its arena holds, so its results may \
             differ; Lacuna pads with the zero point, as LiteRT does",
        );
    }
    let padded = site.nodes.pad(x, &[&[0], &before[..], &[0]].concat(), &padded, zero);
    let shape = [&[batch * block[0] * block[1]], &[rows, columns][..size.len()], &[depth]].concat();
    let parts = [batch, rows, block[0], columns, block[1], depth];
    let result = rearrange(&mut site.nodes, padded, &parts, &[2, 4, 0, 1, 3, 5], &shape);
    site.give(result)?;
    let batching = Batching { index: site.nodes.index, whole: x, block, before: pair(&before, 0) };
    site.reader.batchings.starts.insert(id, batching);
    Ok(())
}

pub fn batch_to_space(site: &mut Site) -> Result<()> {
    let (x, input) = site.any(0)?;
    let (block, size) = spatial(site, &input)?;
    let (phases, depth) = (block[0] * block[1], input.channels());
    require!(input.shape[0].is_multiple_of(phases), "its batch does not fill blocks of {block:?}");
    let (batch, [rows, columns]) = (input.shape[0] / phases, pair(size, 1));
    let full = &[rows * block[0], columns * block[1]][..size.len()];
    let [before, grown] = paddings(site, 2, full)?;
    let cropped: Vec<_> =
        (0..full.len()).map(|at| (2 * full[at]).saturating_sub(grown[at])).collect();

    let id = site.output_id()?;
    let framed = |size: &[usize], ends: [usize; 2]| [&ends[..1], size, &ends[1..]].concat();
    let parts = [block[0], block[1], batch, rows, columns, depth];
    let whole = framed(full, [batch, depth]);
    let whole = rearrange(&mut site.nodes, x, &parts, &[2, 3, 0, 4, 1, 5], &whole);
    let result =
        site.nodes.crop(whole, &framed(&before, [0, 0]), &framed(&cropped, [batch, depth]));
    site.give(result)?;
    let batching = Batching { index: site.nodes.index, whole: id, block, before: pair(&before, 0) };
    site.reader.batchings.ends.push((x, batching));
    Ok(())
}
