//! LSTM and SVDF, unrolled into dense layers and formulas.

use lacuna_graph::formula::Draft;
use lacuna_graph::{Kind, Multiplier, Op, Range, Reduction, Tensor};

use super::filters::{Finish, unscaled};
use super::site::{same_kind, shape_of};
use super::{Result, Site};
use crate::error::within;
use crate::tables::WideSigmoid;
use crate::{limits, rescale};

/// In the file's order: input, forget, cell and output.
const GATES: usize = 4;
/// Gates take Q3.12 and give Q0.15.
const GATE_INPUT: f32 = 1.0 / 4096.0;
const GATE_OUTPUT: f32 = 1.0 / 32768.0;

/// The four gates' weights from input `first` on, as one layer without a bias.
fn gates(site: &mut Site, first: usize, input: &Tensor, units: usize) -> Result<(Vec<i8>, Finish)> {
    let (mut weights, mut multipliers) = (Vec::new(), Vec::new());
    let output = Tensor::new(Kind::Int16, &[], GATE_INPUT, 0);
    for position in first..first + GATES {
        let (shape, wanted) = (site.weight_shape(position)?, [units, input.channels()]);
        require!(shape == wanted, "its weights have shape {shape:?} instead of {wanted:?}");
        let (values, scales) = site.weights(position, 0)?;
        require!(scales.iter().all(|&scale| scale == scales[0]), "a gate has several scales");
        weights.extend(values);
        multipliers.extend(vec![rescale::product(input.scale, scales[0], &output); units]);
    }
    let (bias, is_wide) = (vec![0; GATES * units], input.kind == Kind::Int16);
    Ok((weights, Finish { bias, multipliers, range: output.kind.range(), is_wide }))
}

pub fn lstm(site: &mut Site) -> Result<()> {
    const TANH: u8 = 4;
    for (part, mut positions) in
        [("peepholes", 9..12), ("a projection", 16..18), ("layer norm", 20..24)]
    {
        require!(
            positions.all(|position| site.optional(position).is_none()),
            "it has {part}, which TensorFlow Lite Micro lacks too; use a plain LSTM"
        );
    }
    let (x, input) = site.quantised(0)?;
    let [first, second, _] = shape_of(&input)?;
    let time_axis = usize::from(!site.options.flag(3)?);
    let (steps, batch) = if time_axis == 0 { (first, second) } else { (second, first) };
    let [units, _] = site.weight_shape(2)?;
    site.output_for(&input, &[first, second, units])?;
    let (hidden_key, hidden) = site.variable_tensor(18, batch * units)?;
    let (cell_key, cell) = site.variable_tensor(19, batch * units)?;
    let [hidden, cell] = [hidden, cell].map(|state| state.with_shape(&[batch, units]));
    same_kind(&input, &hidden)?;
    require!(cell.kind == Kind::Int16, "its cell state is not int16");
    if site.options.scalar(0, 0u8)? != TANH {
        site.warn("TensorFlow Lite Micro ignores its activation, and uses TANH as Lacuna does");
    }
    let update = Cell::new(hidden, cell, site.options.scalar(1, 0f32)?)?;

    let (weights, mut finish) = gates(site, 1, &input, units)?;
    finish.bias.clear();
    for position in 12..12 + GATES {
        finish.bias.extend(site.bias(position, units)?.0);
    }
    let recurrent = gates(site, 5, &update.hidden, units)?;
    within(steps, limits::STEPS, "the number of an LSTM's time steps")?;
    let dense = |filters| Op::Dense { filters };
    let sums = |shape: &[usize]| Tensor::new(Kind::Int16, shape, GATE_INPUT, 0);
    let driven = site.layer(x, (weights, finish), sums(&[first, second, GATES * units]), dense)?;

    let mut h = site.read_variable(&hidden_key, &update.hidden)?;
    let mut c = site.read_variable(&cell_key, &update.cell)?;
    let mut outputs = Vec::new();
    for step in 0..steps {
        let fed_back = site.layer(h, recurrent.clone(), sums(&[batch, GATES * units]), dense)?;
        let fed = site.nodes.slice(driven, time_axis, step, 1);
        let fed = site.nodes.reshape(fed, &[batch, GATES * units]);
        [h, c] = update.step(site, [fed, fed_back], c);
        let mut shape = [first, second, units];
        shape[time_axis] = 1;
        outputs.push(site.nodes.moved(h, &shape, Op::Reshape));
        site.settle()?;
    }
    site.write_variable(&hidden_key, h)?;
    site.write_variable(&cell_key, c)?;
    let result = site.nodes.concat(&outputs, time_axis);
    site.give(result)
}

/// What an LSTM does with its gates' sums.
struct Cell {
    hidden: Tensor,
    cell: Tensor,
    clip: Range<i32>,
    /// For tanh of the cell.
    squash: WideSigmoid,
}

impl Cell {
    fn new(hidden: Tensor, cell: Tensor, clip: f32) -> Result<Self> {
        let shift = cell.scale.log2().round() as i32 + 12;
        require!((-14..=14).contains(&shift), "its cell state has scale {}", cell.scale);
        let most = (f64::from(clip) / f64::from(cell.scale)).min(i16::MAX.into()) as i32;
        let clip = if clip > 0.0 { Range { min: -most, max: most } } else { Kind::Int16.range() };
        Ok(Self { hidden, cell, clip, squash: WideSigmoid::from_power(shift) })
    }

    /// The next hidden and cell states.
    fn step(&self, site: &mut Site, sums: [usize; 2], cell: usize) -> [usize; 2] {
        let (draft, units) = (Draft::default(), self.cell.channels());
        let total = draft.input(sums[0]) + draft.input(sums[1]);
        let total = site.nodes.formula(&draft, site.blank(sums[1]), total);
        let [input, forget, candidate, output] =
            [0, 1, 2, 3].map(|gate| draft.input(site.nodes.slice(total, 1, gate * units, units)));

        let (gate, int16) = (WideSigmoid::from_power(0), Kind::Int16.range());
        let by = |scale: f32, to: &Tensor| rescale::product(GATE_OUTPUT, scale, to);
        let kept =
            (gate.logistic(forget) * draft.input(cell)).rescale(by(self.cell.scale, &self.cell));
        let added =
            (gate.logistic(input) * gate.tanh(candidate)).rescale(by(GATE_OUTPUT, &self.cell));
        let cell = (kept.clamp(int16) + added.clamp(int16)).clamp(self.clip);
        let shown = self.squash.tanh(cell) * gate.logistic(output);
        let hidden = shown.rescale(by(GATE_OUTPUT, &self.hidden)) + self.hidden.zero_point;
        site.nodes.formulas(&draft, [(self.hidden.clone(), hidden), (self.cell.clone(), cell)])
    }
}

pub fn svdf(site: &mut Site) -> Result<()> {
    site.quantised(0)?;
    let (x, input) = site.typed(0, Kind::Int8)?;
    let [batch, depth] = shape_of(&input)?;
    let (features @ [filters, _], times @ [_, memory]) =
        (site.weight_shape(1)?, site.weight_shape(2)?);
    let rank = site.options.scalar(0, 0u32)? as usize;
    require!(
        [features[1], times[0]] == [depth, filters] && filters.checked_rem(rank) == Some(0),
        "weights of shapes {features:?} and {times:?} do not fit rank {rank} and input {:?}",
        input.shape
    );
    let units = filters / rank;
    let output = site.output_for(&input, &[batch, units])?;
    if site.options.flag(1)? && output.zero_point != -128 {
        site.warn("TensorFlow Lite Micro ignores its fused activation, and so does Lacuna");
    }
    let (key, state) = site.variable_tensor(4, batch * filters * memory)?;
    let (weights, scales) = site.weights(1, 0)?;
    let (time_weights, time) = site.quantised(2)?;
    same_kind(&time, &state)?;
    let bias: Vec<_> = site.bias(3, units)?.0.into_iter().map(|bias| bias as i32).collect();

    // Each filter's history moves up by one, and gains this run's feature.
    let history = site.read_variable(&key, &state.with_shape(&[batch, filters, memory]))?;
    let (nodes, multiplier) = (&mut site.nodes, rescale::product(input.scale, scales[0], &state));
    let op = Op::Dense { filters: unscaled(weights, vec![0; filters]) };
    let sums = nodes.node(&[x], Tensor::plain(Kind::Int32, &[batch, filters]), op);
    // The reference adds the zero point after it clamps, and lets the result wrap.
    let unused = if state.zero_point == 0 { 0 } else { 24 };
    let newest = nodes.map(sums, &state, |sum| {
        (sum.rescale(multiplier).clamp(state.kind.range()) + state.zero_point) << unused >> unused
    });
    let mut parts = vec![nodes.reshape(newest, &[batch, filters, 1])];
    if memory > 1 {
        parts.insert(0, nodes.slice(history, 2, 1, memory - 1));
    }
    let history = nodes.concat(&parts, 2);

    let draft = Draft::default();
    let products = (draft.input(history) - state.zero_point) * draft.input(time_weights);
    let products =
        nodes.formula(&draft, Tensor::plain(Kind::Int32, &[batch, filters, memory]), products);
    let products = nodes.reshape(products, &[batch, units, rank * memory]);
    let sums = nodes.reduce(products, &[2], Reduction::Sum);
    let sums = draft.input(nodes.reshape(sums, &[batch, units])) + nodes.along(&draft, &bias, 0);
    let multiplier: Multiplier = rescale::product(state.scale, time.scale, &output);
    let stored = sums.rescale(multiplier) + output.zero_point;
    let result = nodes.formula(&draft, output, stored);
    site.write_variable(&key, history)?;
    site.give(result)
}
