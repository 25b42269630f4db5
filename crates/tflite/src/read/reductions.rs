//! Operators that combine values along axes.

use lacuna_graph::compose::Composer;
use lacuna_graph::fixed_point::inverse_root;
use lacuna_graph::formula::Draft;
use lacuna_graph::{Kind, Multiplier, Op, Reduction, Tensor};

use super::{Result, Site};
use crate::{limits, rescale};

/// The axes in input 1, and the output's shape.
fn axes(site: &mut Site, input: &Tensor) -> Result<(Vec<usize>, Vec<usize>)> {
    let axes = site.axes(1, input.shape.len())?;
    let kept = site.options.flag(0)?.then_some(1);
    let length = |(axis, &length)| if axes.contains(&axis) { kept } else { Some(length) };
    let shape = input.shape.iter().enumerate().filter_map(length).collect();
    Ok((axes, shape))
}

fn give_as(site: &mut Site, result: usize, shape: &[usize]) -> Result<()> {
    let result = site.nodes.reshape(result, shape);
    site.give(result)
}

pub fn mean(site: &mut Site) -> Result<()> {
    scaled_sum(site, rescale::mean)
}

pub fn sum(site: &mut Site) -> Result<()> {
    if site.any(0)?.1.kind == Kind::Int32 {
        return reduce(site, Reduction::Sum);
    }
    scaled_sum(site, |input, output, _| Multiplier::between(input, output))
}

/// `multiplier` takes the input, the output and the number of values in a sum.
fn scaled_sum(
    site: &mut Site,
    multiplier: fn(&Tensor, &Tensor, usize) -> Multiplier,
) -> Result<()> {
    let (x, input) = site.quantised(0)?;
    let (axes, shape) = axes(site, &input)?;
    let output = site.output_for(&input, &shape)?;
    let count = input.elements() / output.elements();
    require!(
        count <= limits::AVERAGED,
        "it sums {count} values; the limit is {}",
        limits::AVERAGED
    );
    let multiplier = multiplier(&input, &output, count);
    if input.kind == Kind::Int8 {
        return site.give_node(&[x], output, Op::Mean { axes, multiplier });
    }
    let sums = site.nodes.reduce(x, &axes, Reduction::Sum);
    let result = site.nodes.map(sums, &output, |sum| sum.rescale(multiplier));
    give_as(site, result, &shape)
}

/// Of stored values.
pub fn reduce(site: &mut Site, reduction: Reduction) -> Result<()> {
    let (x, input) = site.any(0)?;
    let (axes, shape) = axes(site, &input)?;
    let result = site.nodes.reduce(x, &axes, reduction);
    give_as(site, result, &shape)
}

/// The first position that holds the extreme value.
pub fn position(site: &mut Site, extreme: Reduction) -> Result<()> {
    let (x, input) = site.any(0)?;
    let axis = site.axis(1, input.shape.len())?;
    let mut shape = input.shape.clone();
    let length = shape.remove(axis);
    site.reader.reserve(2 * length * size_of::<i32>())?;

    let (draft, nodes) = (Draft::default(), &mut site.nodes);
    let positions = nodes.along(&draft, &Vec::from_iter(0..length as i32), shape.len() - axis);
    let is_extreme = draft.input(nodes.reduce(x, &[axis], extreme)).equal(draft.input(x));
    // The narrowest type that holds a position saves memory.
    let holds = |kind: &Kind| kind.range().max as usize >= length;
    let kind = [Kind::Int8, Kind::Int16].into_iter().find(holds).unwrap_or(Kind::Int32);
    let candidates = is_extreme.select(positions, length as i32);
    let candidates = nodes.formula(&draft, Tensor::plain(kind, &input.shape), candidates);
    let first = nodes.reduce(candidates, &[axis], Reduction::Min);
    let first = nodes.map(first, &Tensor::plain(Kind::Int32, &[]), |position| position);
    give_as(site, first, &shape)
}

pub fn l2_normalization(site: &mut Site) -> Result<()> {
    /// Longer rows could overflow their sum of squares.
    const LONGEST: usize = 1 << 15;
    site.quantised(0)?;
    let (x, input) = site.typed(0, Kind::Int8)?;
    require!(!site.options.flag(0)?, "it has a fused activation");
    require!(input.channels() <= LONGEST, "its rows have more than {LONGEST} values");
    let (draft, nodes): (_, &mut Composer) = (Draft::default(), &mut site.nodes);
    let centred = draft.input(x) - input.zero_point;
    let squares = nodes.sum_rows(&draft, &input.shape, centred * centred);
    let (factor, shift) = inverse_root(draft.input(squares));
    let row = nodes.tensor(squares).clone();
    let [factor, exponent] = nodes.formulas(&draft, [(row.clone(), factor), (row, -shift + 7)]);
    let unit = centred.rescale_by(draft.input(factor), draft.input(exponent));
    let result = nodes.formula(&draft, Tensor::int8(&input.shape, 1.0 / 128.0, 0), unit);
    site.give(result)
}
