//! Stimulus for the tile, and the comparison with its golden model.

use crate::Tile;
use crate::model::{Column, Layer, Slice, Weights, issue_cycles};
use lacuna_cosim::{Channel, Handshake, Pace, Random, Result, Rng, Sim, Source, Word, pack};

/// Outputs computed with one set of weights. Each pass is a list of outputs that between them
/// use the whole set.
struct Group {
    weights: Vec<Weights>,
    passes: Vec<Vec<Vec<Slice>>>,
}

/// What the status ports added up to.
#[derive(Debug, Default, PartialEq)]
struct Counts {
    cycles: u64,
    products: u64,
}

struct Bench<'a> {
    tile: &'a Tile,
    channel: Channel,
    weights: Source,
    random: Random,
    /// Send as many slices as a beat holds, and only once all weights are in.
    flat_out: bool,
}

fn bytes(values: &[i8]) -> Word {
    pack(values.iter().map(|&value| (value, 8)))
}

impl<'a> Bench<'a> {
    fn new(tile: &'a Tile, sim: &mut Sim) -> Self {
        let weights = Source::new(sim, Handshake::axis(sim, "s_weights"));
        Self { tile, channel: Channel::axis(sim), weights, random: sim.random(), flat_out: false }
    }

    fn reset(&mut self, sim: &mut Sim) -> Result<()> {
        self.weights.clear(sim);
        self.channel.reset(sim, 1)
    }

    fn configure(sim: &mut Sim, layer: &Layer) {
        sim.poke("cfg_depthwise", layer.depthwise.into());
        sim.poke("cfg_input_zero_point", layer.input_zero_point as u64);
        sim.poke("cfg_output_zero_point", layer.output_zero_point as u64);
        sim.poke("cfg_min", layer.min as u64);
        sim.poke("cfg_max", layer.max as u64);
        let columns = || layer.columns.iter();
        sim.set_word(sim.port("cfg_bias"), &pack(columns().map(|column| (column.bias, 32))));
        sim.set_word(sim.port("cfg_multiplier"), &pack(columns().map(|column| (column.q, 31))));
        sim.set_word(sim.port("cfg_exponent"), &pack(columns().map(|column| (column.exponent, 6))));
    }

    /// The beats of one pass. Absent slices carry noise.
    fn beats(&mut self, pass: &[Vec<Slice>], keep: bool) -> Vec<Word> {
        let (lanes, most) = (self.tile.lanes, self.tile.lookahead);
        let marked = pass.iter().flat_map(|output| output.iter().zip((0..output.len()).rev()));
        let slices: Vec<(&Slice, bool)> = marked.map(|(slice, left)| (slice, left == 0)).collect();
        let mut rest = &slices[..];
        let mut beats = Vec::new();
        while !rest.is_empty() {
            let count = if self.flat_out { most } else { self.random.random_range(1..=most) };
            let beat;
            (beat, rest) = rest.split_at(count.min(rest.len()));
            let mut noise = || !self.flat_out && self.random.random();
            let mut fields: Vec<(i8, usize)> =
                beat.iter().flat_map(|s| s.0).map(|&x| (x, 8)).collect();
            fields.resize_with(most * lanes, || (-i8::from(noise()), 8));
            let last = (0..most).map(|k| beat.get(k).map_or_else(&mut noise, |slice| slice.1));
            let flags = [keep, keep && rest.is_empty()]
                .into_iter()
                .chain(last)
                .chain((1..most).map(|k| k < beat.len()));
            fields.extend(flags.map(|flag| (flag.into(), 1)));
            beats.push(pack(fields));
        }
        beats
    }

    /// Sends `groups` and checks their outputs; all of them, or the first `limit`.
    fn run(
        &mut self,
        sim: &mut Sim,
        layer: &Layer,
        groups: &[Group],
        limit: usize,
    ) -> Result<Counts> {
        Self::configure(sim, layer);
        let (mut beats, mut expected) = (Vec::new(), Vec::new());
        for group in groups {
            let flag = Word::from(layer.depthwise) << (8 * self.tile.cols);
            self.weights.send(group.weights.iter().flatten().map(|row| bytes(row) | &flag));
            for (index, pass) in group.passes.iter().enumerate() {
                beats.extend(self.beats(pass, index + 1 < group.passes.len()));
                let mut weights = &group.weights[..];
                for output in pass {
                    expected.push(bytes(&layer.output(output, weights)));
                    weights = &weights[output.len()..];
                }
            }
        }
        let (issuing, filled) = (sim.port("issuing"), sim.port("filled"));
        let mut counts = Counts::default();
        let mut expected = expected.into_iter().take(limit).enumerate().peekable();
        while expected.peek().is_some() {
            if !self.flat_out || self.weights.pending() == 0 {
                self.channel.source.send(beats.drain(..));
            }
            self.weights.drive(sim);
            self.weights.sample(sim);
            counts.cycles += sim.get(issuing);
            counts.products += sim.get(filled);
            if let Some(actual) = self.channel.step(sim)?
                && let Some((index, wanted)) = expected.next()
                && actual != wanted
            {
                return Err(
                    sim.failure(format!("output {index} is {actual:#x}, expected {wanted:#x}"))
                );
            }
        }
        Ok(counts)
    }

    fn extreme_or_random(&mut self) -> i8 {
        *[i8::MIN, i8::MAX].get(self.random.random_range(0..8)).unwrap_or(&self.random.random())
    }

    /// `style` 0 keeps most outputs in range, 1 magnifies small sums, 2 uses the largest numbers.
    fn layer(&mut self, depthwise: bool, style: usize) -> Layer {
        let column = |random: &mut Random| {
            let q = [1 << 30, i32::MAX, random.random_range(1 << 30..=i32::MAX)]
                [random.random_range(0..6).min(2)];
            let exponent: i32 = random.random_range([-11..=-8, -4..=9, -31..=-12][style].clone());
            let reach = ((1i64 << (7 - exponent).clamp(0, 31)) - 1) as i32;
            let spread = if random.random_ratio(1, 6) {
                i32::MAX >> random.random_range(0..20)
            } else {
                reach
            };
            Column { bias: random.random_range(-spread..=spread), q, exponent }
        };
        let columns = (0..self.tile.cols).map(|_| column(&mut self.random)).collect();
        let (min, max) = match self.random.random_ratio(1, 3) {
            true => (self.random.random_range(-128..0), self.random.random_range(0..=127)),
            false => (i8::MIN, i8::MAX),
        };
        let (input_zero_point, output_zero_point) =
            (self.extreme_or_random(), self.extreme_or_random());
        Layer { depthwise, input_zero_point, output_zero_point, min, max, columns }
    }

    /// `lengths` are the slices of each output in a pass. Small values suit large multipliers.
    fn group(&mut self, layer: &Layer, lengths: &[usize], passes: usize, small: bool) -> Group {
        let (lanes, cols, zero) = (self.tile.lanes, self.tile.cols, layer.input_zero_point);
        let percent = [10, 35, 60, 100][self.random.random_range(0..4)];
        let mut value = |centre: i8, percent: u32| match self.random.random_ratio(percent, 100) {
            false => centre,
            true if small => centre.saturating_add(self.random.random_range(-2..=2)),
            true => self.extreme_or_random(),
        };
        let mut matrix = |rows: usize, width: usize, centre: i8, percent: u32| -> Vec<Vec<i8>> {
            (0..rows).map(|_| (0..width).map(|_| value(centre, percent)).collect()).collect()
        };
        let rows = if layer.depthwise { 1 } else { lanes };
        Group {
            weights: (0..lengths.iter().sum()).map(|_| matrix(rows, cols, 0, 100)).collect(),
            passes: (0..passes)
                .map(|_| lengths.iter().map(|&n| matrix(n, lanes, zero, percent)).collect())
                .collect(),
        }
    }

    /// Groups of short outputs that fit the weight store.
    fn short_groups(&mut self, layer: &Layer, small: bool) -> Vec<Group> {
        let groups = (0..4).map(|_| {
            let longest = [1, 2, 4, 9][self.random.random_range(0..4)].min(self.tile.weight_slices);
            let outputs = self.random.random_range(1..=(self.tile.weight_slices / longest).min(5));
            let lengths: Vec<usize> =
                (0..outputs).map(|_| self.random.random_range(1..=longest)).collect();
            let passes = self.random.random_range(1..12);
            self.group(layer, &lengths, passes, small)
        });
        groups.collect()
    }

    /// With data always there, the multipliers must take just the cycles that the rule gives.
    fn check_timing(&mut self, sim: &mut Sim) -> Result<()> {
        let layer = self.layer(false, 0);
        let length = self.tile.weight_slices.min(24) / self.tile.lookahead * self.tile.lookahead;
        let group = self.group(&layer, &[length], 8, false);
        let non_zero =
            |slice: &Slice| slice.iter().map(|&x| x != layer.input_zero_point).collect::<Vec<_>>();
        let outputs = group.passes.iter().flatten().enumerate();
        let slices: Vec<_> = outputs
            .flat_map(|(index, output)| output.iter().map(move |s| (index, non_zero(s))))
            .collect();
        let products =
            slices.iter().flat_map(|slice| &slice.1).filter(|&&live| live).count() as u64;
        self.set_pace((Pace::Full, Pace::Full), Pace::Full);
        self.flat_out = true;
        let counts = self.run(sim, &layer, &[group], usize::MAX)?;
        self.flat_out = false;
        sim.expect_eq(
            "the work done",
            counts,
            Counts { cycles: issue_cycles(self.tile, slices), products },
        )
    }

    fn set_pace(&mut self, channel: (Pace, Pace), weights: Pace) {
        self.channel.set_pace(channel);
        self.weights.pace = weights;
    }
}

pub(crate) fn verify(tile: &Tile, sim: &mut Sim) -> Result<()> {
    let mut bench = Bench::new(tile, sim);
    sim.watchdog(5000);
    bench.reset(sim)?;
    let paces = Pace::SWEEP.into_iter().chain([(Pace::Full, Pace::Bursts(100))]);
    for (round, pace) in paces.cycle().take(36).enumerate() {
        let style = round / 2 % 3;
        let layer = bench.layer(round % 5 == 4, style);
        bench.set_pace(pace, if round % 7 == 3 { Pace::Percent(40) } else { Pace::Full });
        let groups = bench.short_groups(&layer, style == 1);
        if round % 4 == 1 {
            // Stop with work in every stage; none of it may survive the reset.
            bench.run(sim, &layer, &groups, 3)?;
            bench.reset(sim)?;
        }
        bench.run(sim, &layer, &groups, usize::MAX)?;
        bench.channel.expect_silence(sim, 2)?;
        if round % 6 == 0 {
            bench.check_timing(sim)?;
        }
    }

    // A set of weights that fills the store, then one that only streaming can serve.
    let layer = bench.layer(false, 2);
    bench.set_pace((Pace::Full, Pace::Full), Pace::Full);
    let full = bench.group(&layer, &[tile.weight_slices], 3, false);
    let streamed = bench.group(&layer, &[tile.weight_slices + 5], 1, false);
    sim.watchdog(100_000);
    bench.run(sim, &layer, &[full, streamed], usize::MAX)?;
    bench.channel.expect_silence(sim, 40)
}

/// A layer that passes sums through unchanged.
fn plain_layer(tile: &Tile) -> Layer {
    let columns = vec![Column { bias: 0, q: 1 << 30, exponent: 1 }; tile.cols];
    Layer {
        depthwise: false,
        input_zero_point: 0,
        output_zero_point: 0,
        min: i8::MIN,
        max: i8::MAX,
        columns,
    }
}

/// Two outputs of two half-empty slices each.
pub(crate) fn scenario(tile: &Tile, sim: &mut Sim) -> Result<()> {
    let mut bench = Bench::new(tile, sim);
    (bench.flat_out, bench.weights.noisy, bench.channel.source.noisy) = (true, false, false);
    bench.reset(sim)?;
    let slice = |value: i8, phase: usize| {
        (0..tile.lanes).map(|l| value * i8::from(l % 2 == phase)).collect()
    };
    let group = Group {
        weights: (1..=2).map(|weight| vec![vec![weight; tile.cols]; tile.lanes]).collect(),
        passes: (1..=2).map(|value| vec![vec![slice(value, 0), slice(value, 1)]]).collect(),
    };
    bench.run(sim, &plain_layer(tile), &[group], usize::MAX).map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ten one-slice outputs on four lanes, with weight (−1)^lane · (lane + output + 1).
    fn skipping_example(settings: &[&str]) -> Counts {
        let slices = [
            [1, 2, 3, 4],
            [5, 0, 6, 7],
            [8, 9, 0, 1],
            [0, 2, 3, 0],
            [0, 0, 4, 5],
            [6, 7, 0, 0],
            [8, 0, 0, 0],
            [9, 1, 0, 0],
            [0, 0, 0, 0],
            [2, 3, 4, 5],
        ];
        let weight = |lane: i8, output: i8| vec![(1 - 2 * (lane % 2)) * (lane + output + 1)];
        let group = Group {
            weights: (0..10)
                .map(|output| (0..4).map(|lane| weight(lane, output)).collect())
                .collect(),
            passes: vec![slices.iter().map(|slice| vec![slice.to_vec()]).collect()],
        };
        let (tile, mut sim) =
            lacuna_block::testing::start::<Tile>(&[&["lanes=4", "cols=1"], settings].concat());
        let layer = plain_layer(&tile);
        let sums = group.passes[0]
            .iter()
            .zip(0..)
            .map(|(output, i)| layer.output(output, &group.weights[i..])[0]);
        assert_eq!(sums.collect::<Vec<_>>(), [-10, -1, -18, 8, -12, -13, 56, 63, 0, -30]);
        let mut bench = Bench::new(&tile, &mut sim);
        bench.flat_out = true;
        bench.reset(&mut sim).unwrap();
        bench.run(&mut sim, &layer, &[group], usize::MAX).unwrap()
    }

    #[test]
    fn the_skipping_example_takes_six_cycles() {
        assert_eq!(skipping_example(&["lookahead=2"]), Counts { cycles: 6, products: 23 });
    }

    #[test]
    fn without_lookaside_it_takes_seven() {
        assert_eq!(
            skipping_example(&["lookahead=2", "lookaside=0"]),
            Counts { cycles: 7, products: 23 }
        );
    }

    #[test]
    fn a_dense_tile_takes_ten_and_gives_the_same_bits() {
        assert_eq!(skipping_example(&["lookahead=1"]), Counts { cycles: 10, products: 23 });
    }
}
