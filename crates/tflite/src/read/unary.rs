//! Element-wise operators of one input.

use lacuna_graph::{Kind, Op, Tensor};

use super::reals::OnReals;
use super::{Result, Site};
use crate::tables;

/// `op` takes the input and the output.
pub fn apply(site: &mut Site, op: impl Fn(&Tensor, &Tensor) -> Op) -> Result<()> {
    let (x, input) = site.quantised(0)?;
    let output = site.output_for(&input, &input.shape)?;
    let op = op(&input, &output);
    site.give_node(&[x], output, op)
}

/// A table of the entry's function of reals.
pub fn tabulate(site: &mut Site) -> Result<()> {
    let (OnReals::Maps(function), options) = (site.entry.reals, site.options) else {
        unreachable!("the entry has no function");
    };
    apply(site, |input, output| tables::real(input, output, |x| function(x, options)))
}

pub fn relu6(site: &mut Site) -> Result<()> {
    let (x, input) = site.quantised(0)?;
    let op = tables::relu6(&input);
    site.give_node(&[x], input, op)
}

pub fn leaky_relu(site: &mut Site) -> Result<()> {
    let alpha = site.options.scalar(0, 0f32)?;
    require!(alpha.is_finite(), "its slope is {alpha}");
    apply(site, |input, output| tables::leaky_relu(input, output, alpha))
}

pub fn hard_swish(site: &mut Site) -> Result<()> {
    let (x, input) = site.quantised(0)?;
    if input.kind != Kind::Int8 {
        return tabulate(site);
    }
    let output = site.output_for(&input, &input.shape)?;
    match tables::hard_swish(&input, &output) {
        Some(op) => site.give_node(&[x], output, op),
        None => refuse!("its output scale is not above 1/128 of its input scale"),
    }
}

pub fn logistic(site: &mut Site) -> Result<()> {
    let (x, input) = site.quantised(0)?;
    let output = probabilities(site, &input, input.kind)?;
    site.give_node(&[x], output, tables::logistic(&input))
}

pub fn tanh(site: &mut Site) -> Result<()> {
    let (x, input) = site.quantised(0)?;
    let scale = -1.0 / input.kind.range().min as f32;
    site.give_node(&[x], Tensor::new(input.kind, &input.shape, scale, 0), tables::tanh(&input))
}

/// The tensor that results from 0 to 1 fill, if `input` gives them as `kind`.
pub fn probabilities(site: &mut Site, input: &Tensor, kind: Kind) -> Result<Tensor> {
    let (scale, zero_point) = match (input.kind, kind) {
        (Kind::Int8, Kind::Int8) => (1.0 / 256.0, -128),
        (Kind::Int8, Kind::Int16) => (1.0 / 65536.0, -32768),
        _ => (1.0 / 32768.0, 0),
    };
    let id = site.output_id()?;
    site.reader.check_type(site.nodes.graph, id)?;
    let found = site.tensor(id).zero_point;
    require!(found == zero_point, "its output has zero point {found}, not {zero_point}");
    Ok(Tensor::new(kind, &input.shape, scale, zero_point))
}

pub fn not(site: &mut Site) -> Result<()> {
    let (x, input) = site.typed(0, Kind::Bool)?;
    let result = site.nodes.map(x, &input, |x| x.equal(0));
    site.give(result)
}

/// Converts stored values, whatever their scale. Narrower integers keep the low bits.
pub fn cast(site: &mut Site) -> Result<()> {
    let (id, output) = (site.operand(0)?, site.output_id()?);
    let (x, offset) = match site.tensor(id).kind {
        Kind::Uint8 => (site.signed_input(id)?, 128),
        _ => (site.any(0)?.0, 0),
    };
    match site.tensor(output).kind {
        Kind::Float32 => site.give_table(x, None, |x| (x + offset) as f32),
        Kind::Uint8 => {
            let twin = site.signed_twin(output)?;
            let result = site.nodes.map(x, &twin, |x| ((x + offset) & 255) - 128);
            site.give_uint8(result)
        }
        kind => {
            site.reader.check_type(site.nodes.graph, output)?;
            let (like, unused) = (site.blank(output), 32 - 8 * kind.width() as i32);
            let result = site.nodes.map(x, &like, |x| match kind {
                Kind::Bool => (x + offset).equal(0).equal(0),
                _ => (x + offset) << unused >> unused,
            });
            site.give(result)
        }
    }
}
