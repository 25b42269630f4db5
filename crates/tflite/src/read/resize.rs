//! Resizing images.

use lacuna_graph::formula::Draft;
use lacuna_graph::{Kind, Op, Tensor};

use super::site::shape_of;
use super::{Result, Site};
use crate::tables;

/// Bilinear weights have this many fractional bits.
const BITS: i32 = 10;

/// The input, and the output's shape.
fn shapes(site: &mut Site) -> Result<(usize, Tensor, [usize; 4])> {
    let (x, input) = site.any(0)?;
    let [batch, _, _, channels] = shape_of(&input)?;
    let size = site.integers(1)?;
    let [rows @ (1..), columns @ (1..)] = size[..] else {
        refuse!("its size {size:?} is not two positive numbers");
    };
    let shape = [batch, rows as usize, columns as usize, channels];
    site.check_shape(&shape)?;
    site.reader.reserve((shape[1] + shape[2]) * size_of::<[usize; 3]>())?;
    Ok((x, input, shape))
}

pub fn nearest(site: &mut Site) -> Result<()> {
    let (x, input, shape) = shapes(site)?;
    let (align_corners, half_pixel) = (site.options.flag(0)?, site.options.flag(1)?);
    let pick = |axis: usize| {
        (axis, tables::nearest(input.shape[axis], shape[axis], align_corners, half_pixel))
    };
    // Columns first, so that the larger step moves whole rows.
    site.give_node(&[x], input.with_shape(&shape), Op::Take { picks: vec![pick(2), pick(1)] })
}

/// For each of `to` positions, the two sources around it and the second one's weight.
fn neighbours(
    from: usize,
    to: usize,
    align_corners: bool,
    half_pixel: bool,
) -> ([Vec<usize>; 2], Vec<i32>) {
    let inset = i64::from(align_corners && to > 1);
    let (span, steps, one) = (from as i64 - inset, to as i64 - inset, 1 << BITS);
    let step = (one * span + steps / 2) / steps;
    let start = if half_pixel { step / 2 - one / 2 } else { 0 };
    let positions = (0..to as i64).map(|at| (start + at * step).clamp(0, (from as i64 - 1) * one));
    let source = |bias| positions.clone().map(|at| ((at + bias) / one) as usize).collect();
    ([source(0), source(one - 1)], positions.map(|at| (at % one) as i32).collect())
}

/// Blends columns, then rows, and rounds only at the end.
pub fn bilinear(site: &mut Site) -> Result<()> {
    site.quantised(0)?;
    let (x, input, shape) = shapes(site)?;
    let (align_corners, half_pixel) = (site.options.flag(2)?, site.options.flag(3)?);
    require!(!(align_corners && half_pixel), "it has both align_corners and half_pixel_centers");
    let (draft, nodes) = (Draft::default(), &mut site.nodes);
    let sides = |nodes: &mut lacuna_graph::compose::Composer, x: usize, axis: usize| {
        let (sources, weights) =
            neighbours(input.shape[axis], shape[axis], align_corners, half_pixel);
        let [a, b] = sources.map(|sources| draft.input(nodes.take(x, vec![(axis, sources)])));
        (a, b, nodes.along(&draft, &weights, 3 - axis))
    };
    let (left, right, weight) = sides(nodes, x, 2);
    let wide = Tensor::plain(Kind::Int32, &[shape[0], input.shape[1], shape[2], shape[3]]);
    let wide = nodes.formula(&draft, wide, (left << BITS) + (right - left) * weight);

    let (top, bottom, weight) = sides(nodes, wide, 1);
    let difference = bottom - top;
    let blend = if input.kind == Kind::Int8 {
        ((top << BITS) + difference * weight).shift_right_rounded(2 * BITS)
    } else {
        // The sum has 36 bits. Of its lowest ten, rounding needs only whether any is set.
        let low = (difference & ((1 << BITS) - 1)) * weight;
        let high = top + (difference >> BITS) * weight + (low >> BITS);
        ((high << 1) + (low & ((1 << BITS) - 1)).min(1)).shift_right_rounded(BITS + 1)
    };
    let result = nodes.formula(&draft, input.with_shape(&shape), blend);
    site.give(result)
}
