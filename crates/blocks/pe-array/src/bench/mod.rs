//! The block's bench.

mod places;
mod stimulus;

use crate::config::PeArray;
use crate::host::Outcome;
use crate::layer::{Layer, Tensor};
use crate::model;
use crate::plan::Plan;
use lacuna_cosim::{Channel, Pace, Random, Result, Rng, Sim};
use stimulus::Case;

/// Cycles that a pass takes beyond its weights and its levels of the adder tree.
const PASS_OVERHEAD: u64 = 14;
/// Cases of each kind at each pace.
const CASES: usize = 4;

struct Bench<'a> {
    config: &'a PeArray,
    sim: &'a mut Sim,
    channel: Channel,
    random: Random,
}

impl Bench<'_> {
    /// The first case from `draw` that the memories can hold.
    fn case(&mut self, draw: impl Fn(&PeArray, &mut Random) -> Case) -> Result<(Case, Plan)> {
        let fitting = (0..10_000).find_map(|_| {
            let case = draw(self.config, &mut self.random);
            let plan = Plan::new(self.config, &case.input, &case.layers, case.groups).ok()?;
            Some((case, plan))
        });
        fitting.ok_or_else(|| self.sim.failure("no test layer fits the memories"))
    }

    fn check(&mut self, (case, plan): &(Case, Plan)) -> Result<Outcome> {
        let shape = self.config.shape;
        let outcome = plan.run(self.sim, &mut self.channel)?;
        let expected = match &case.layers[..] {
            [layer] if is_native(layer) => {
                let band = shape.band_rows(case.groups);
                model::saturating(&case.input, layer, case.groups, band, shape.sum_bits)
            }
            layers => model::run(&case.input, layers),
        };
        let mut pairs = outcome.output.values.iter().zip(&expected.values).enumerate();
        if let Some((index, (actual, wanted))) = pairs.find(|(_, (a, b))| a != b) {
            return Err(self.sim.failure(format!(
                "value {index} of a {:?} output is {actual}, expected {wanted}",
                expected.shape
            )));
        }
        self.channel.expect_silence(self.sim, 6)?;
        Ok(outcome)
    }

    /// Each pass takes its longest kernel of each step, for each tile.
    fn check_cycles(&mut self) -> Result<()> {
        let planned = self.case(stimulus::extreme)?;
        let (Case { input, layers, groups }, shape) = (&planned.0, self.config.shape);
        let tiles =
            input.shape[1].div_ceil(shape.band_rows(*groups)) * input.shape[2].div_ceil(shape.cols);
        let cycles = |weights: &[i8], levels: u32| {
            let non_zero = |kernel: &[i8]| kernel.iter().filter(|&&weight| weight != 0).count();
            let step = |kernels: &[i8]| kernels.chunks(9).map(non_zero).fold(1, usize::max);
            let length: usize = weights.chunks(9 * groups).map(step).sum();
            (tiles * length) as u64 + PASS_OVERHEAD + u64::from(levels)
        };
        let filters = layers[0].filters.iter().map(|filter| &filter.values[..]);
        let expected = match layers[0].depthwise {
            true => vec![cycles(&filters.collect::<Vec<_>>().concat(), 0)],
            false => filters.map(|weights| cycles(weights, groups.ilog2())).collect(),
        };
        let outcome = self.check(&planned)?;
        self.sim.expect_eq("the cycles of the passes", outcome.passes, expected)
    }

    /// Resets the block while it computes, or while its output is backed up.
    fn interrupt(&mut self, in_pass: bool) -> Result<()> {
        let (_, plan) = self.case(stimulus::chain)?;
        self.channel.set_pace((Pace::Full, Pace::Stopped));
        self.channel.source.send(plan.beats());
        let sign = self.sim.port(if in_pass { "busy" } else { "m_axis_tvalid" });
        while !self.sim.is_high(sign) {
            self.channel.step(self.sim)?;
        }
        for _ in 0..self.random.random_range(0..24) {
            self.channel.step(self.sim)?;
        }
        self.channel.reset(self.sim, 1)?;
        let state = ["busy", "s_axis_tready"].map(|port| self.sim.peek(port));
        self.sim.expect_eq("busy and s_axis_tready after a reset", state, [0, 1])
    }
}

fn is_native(layer: &Layer) -> bool {
    layer.stride == 1 && layer.kernel().iter().all(|&taps| taps <= crate::shape::KERNEL)
}

/// Only native layers are modelled with saturation, so a narrow tree gets others in one group.
fn modelled_chain(config: &PeArray, random: &mut Random) -> Case {
    let mut case = stimulus::chain(config, random);
    let is_modelled = matches!(&case.layers[..], [layer] if is_native(layer));
    if !is_modelled {
        let spare_bits = config.shape.sum_bits.saturating_sub(config.shape.partial_bits);
        case.groups = case.groups.min(1 << spare_bits);
    }
    case
}

pub(crate) fn verify(config: &PeArray, sim: &mut Sim) -> Result<()> {
    let mut bench = Bench { config, channel: Channel::axis(sim), random: sim.random(), sim };
    bench.channel.reset(bench.sim, 1)?;
    bench.result_limits()?;
    bench.low_bits()?;
    bench.sum_limits()?;
    bench.pooling()?;
    for (round, pace) in Pace::SWEEP.into_iter().enumerate() {
        bench.channel.sink.waits_for_valid = round == 3;
        for index in 0..CASES {
            bench.channel.set_pace(pace);
            let case = bench.case(modelled_chain)?;
            bench.check(&case)?;
            if index % 2 == 0 {
                bench.check_cycles()?;
            }
            bench.interrupt(index > 0)?;
        }
        if round < 3 {
            bench.channel.set_pace(pace);
            let case = bench.case(|config, random| stimulus::long(config, random, round))?;
            bench.check(&case)?;
        }
    }
    Ok(())
}

/// One pass of a kernel with four weights over one tile, and the read of its results.
pub(crate) fn scenario(config: &PeArray, sim: &mut Sim) -> Result<()> {
    let filter = Tensor { shape: [1, 3, 3], values: vec![1, 0, 2, 0, 0, 0, 3, -1, 0] };
    let input = Tensor { shape: [1, 3, 3], values: (1..=9).collect() };
    let plan = Plan::new(config, &input, &[Layer::new(vec![filter])], 1);
    let plan = plan.map_err(|error| sim.failure(error.to_string()))?;
    let mut channel = Channel::axis(sim);
    channel.source.noisy = false;
    channel.reset(sim, 1)?;
    let output = plan.run(sim, &mut channel)?.output;
    sim.expect_eq("the result", output.values, vec![20])?;
    channel.expect_silence(sim, 1)
}
