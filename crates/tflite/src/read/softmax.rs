//! SOFTMAX and LOG_SOFTMAX, along the last axis.

use lacuna_graph::compose::Composer;
use lacuna_graph::fixed_point::{SUM_INTEGER_BITS, logarithm};
use lacuna_graph::formula::Draft;
use lacuna_graph::{Conversion, Kind, Multiplier, Reduction, Tensor};

use super::unary::probabilities;
use super::{Result, Site};
use crate::tables::{self, Curve};

fn check_length(input: &Tensor, longest: usize) -> Result<()> {
    require!(input.channels() <= longest, "its rows have more than {longest} values");
    Ok(())
}

pub fn softmax(site: &mut Site) -> Result<()> {
    let beta = site.options.scalar(0, 0f32)?;
    require!(beta.is_finite() && beta > 0.0, "its beta is {beta}, which is not a positive number");
    if site.finish_on_host(Conversion::Softmax { beta })? {
        return Ok(());
    }
    let (x, input) = site.quantised(0)?;
    let declared = site.blank(site.output_id()?);
    let kind = if declared.kind == Kind::Int16 { Kind::Int16 } else { input.kind };
    let output = probabilities(site, &input, kind)?;
    require!(
        (declared.scale / output.scale - 1.0).abs() < 1e-3,
        "its output has scale {}, not 1/{}",
        declared.scale,
        1.0 / output.scale
    );
    let result = match (input.kind, kind) {
        (Kind::Int8, Kind::Int8) => site.nodes.node(&[x], output, tables::softmax(&input, beta)),
        (Kind::Int8, _) => {
            check_length(&input, Composer::LONGEST_SOFTMAX)?;
            site.nodes.softmax(x, &tables::exponentials(&input, beta), output)
        }
        _ => {
            check_length(&input, 1 << 16)?;
            wide_softmax(&mut site.nodes, x, beta, output)
        }
    };
    site.give(result)
}

/// int16 has curves for `e^x` from -10 to 0, and for `1 / (1 + x)` from 0 to 1.
fn wide_softmax(nodes: &mut Composer, x: usize, beta: f32, output: Tensor) -> usize {
    const STEPS: f32 = 65535.0;
    let axis = |width: f32, zero_point| Tensor::new(Kind::Int16, &[], width / STEPS, zero_point);
    let exponential = Curve::new(&axis(10.0, 32767), &axis(2.0, 0), f32::exp);
    let inverse = Curve::new(&axis(1.0, -32768), &axis(2.0, 0), |x| 1.0 / (1.0 + x));
    let step = f64::from(nodes.tensor(x).scale) * f64::from(beta) / (10.0 / f64::from(STEPS));

    let (draft, int16) = (Draft::default(), Kind::Int16.range());
    let power = (-nodes.below_largest(&draft, x)).rescale(Multiplier::from_real(step)) + 32767;
    let weights = nodes.formula(&draft, output.clone(), exponential.at(power.clamp(int16)));
    let sums = nodes.reduce_rows(weights, Reduction::Sum);

    let sum = draft.input(sums).max(2);
    let zeros = sum.leading_zeros();
    let fraction = ((((sum << (zeros - 1)) >> 13) + 1) >> 1) - (3 << 15);
    let row = nodes.tensor(sums).clone();
    let per_row = [(row.clone(), inverse.at(fraction.clamp(int16))), (row, -zeros + 30)];
    let [factor, shift] = nodes.formulas(&draft, per_row).map(|id| draft.input(id));
    let share = (((draft.input(weights) * factor) >> shift) + 1) >> 1;
    nodes.formula(&draft, output, share.max(0))
}

pub fn log_softmax(site: &mut Site) -> Result<()> {
    if site.finish_on_host(Conversion::LogSoftmax)? {
        return Ok(());
    }
    site.quantised(0)?;
    let (x, input) = site.typed(0, Kind::Int8)?;
    check_length(&input, Composer::LONGEST_SOFTMAX)?;
    let (to_fixed, radius) = tables::to_fixed_point(input.scale.into(), 5);
    let from_fixed =
        Multiplier::from_real(2f64.powi(31 - to_fixed.exponent) / f64::from(to_fixed.q));

    let (draft, nodes) = (Draft::default(), &mut site.nodes);
    let below = nodes.below_largest(&draft, x);
    let weight = below.look_up(&tables::exponentials(&input, 1.0));
    let sums = nodes.sum_rows(&draft, &input.shape, weight.shift_right_rounded(SUM_INTEGER_BITS));

    let log = logarithm(draft.input(sums));
    // From here down, a result does not fit Q5.
    let floor = (log + i32::MIN).rescale(from_fixed).max(-radius.min(256) - 1);
    let row = nodes.tensor(sums).clone();
    let [log, floor] =
        nodes.formulas(&draft, [(row.clone(), log), (row, floor)]).map(|id| draft.input(id));
    let stored = ((-below).rescale(to_fixed) - log).shift_right_rounded(22) + 127;
    let output = Tensor::int8(&input.shape, 1.0 / 16.0, 127);
    let result = nodes.formula(&draft, output, floor.less(-below).select(stored, -128));
    site.give(result)
}
