//! The bench of `eie` and of `eie-pe`, which differ only in how results leave.

mod limits;
mod recovery;
mod stimulus;

use crate::config::Eie;
use crate::geometry::{Array, VALUE_BITS};
use crate::matrix::{Matrix, shares};
use crate::model::Layer;
use crate::simulator::Driver;
use lacuna_cosim::{Pace, Random, Result, Rng, Sim, Word, pack};
use lacuna_csc::beats;

struct Bench<'a> {
    config: &'a Eie,
    /// The PE under test, or `None` for the whole engine.
    pe: Option<usize>,
    sim: &'a mut Sim,
    driver: Driver,
    random: Random,
    expected: std::collections::VecDeque<Word>,
    /// The entries that each PE should have visited since reset.
    visits: Vec<u64>,
}

impl<'a> Bench<'a> {
    fn new(config: &'a Eie, pe: Option<usize>, sim: &'a mut Sim) -> Self {
        let (driver, random) = (Driver::new(sim, config), sim.random());
        Self {
            config,
            pe,
            sim,
            driver,
            random,
            expected: [].into(),
            visits: vec![0; config.array().pes],
        }
    }

    fn reset(&mut self) -> Result<()> {
        self.expected.clear();
        self.visits.fill(0);
        self.driver.reset(self.sim)
    }

    fn set_pace(&mut self, pace: (Pace, Pace)) {
        self.driver.loader.pace = pace.0;
        self.driver.channel.set_pace(pace);
    }

    fn step(&mut self) -> Result<()> {
        let Some(word) = self.driver.step(self.sim)? else { return Ok(()) };
        match self.expected.pop_front() {
            Some(expected) if expected == word => Ok(()),
            Some(expected) => {
                Err(self.sim.failure(format!("the output is {word:#x}, expected {expected:#x}")))
            }
            None => Err(self.sim.failure(format!("unexpected output {word:#x}"))),
        }
    }

    fn run_while(&mut self, condition: impl Fn(&Self) -> bool) -> Result<()> {
        while condition(self) {
            self.step()?;
        }
        Ok(())
    }

    fn run_for(&mut self, cycles: usize) -> Result<()> {
        (0..cycles).try_for_each(|_| self.step())
    }

    fn image(&self, layers: &[Layer]) -> Result<Vec<u64>> {
        self.config.image(layers).map_err(|error| self.sim.failure(error.to_string()))
    }

    /// Offers an image, and runs only until its first word is taken: vectors sent from then on
    /// meet the new layers, and race with their entries.
    fn start_load(&mut self, layers: &[Layer]) -> Result<()> {
        self.run_while(|bench| bench.driver.channel.source.pending() > 0)?;
        let image = self.image(layers)?;
        self.driver.loader.send(image.iter().map(|&word| Word::from(word)));
        self.run_while(|bench| bench.driver.loader.pending() >= image.len())
    }

    /// Notes what `input` must produce.
    fn expect(&mut self, layers: &[Layer], input: &[i16]) {
        let Array { pes, gap_bits, .. } = *self.config.array();
        let mut values = input.to_vec();
        for layer in layers {
            for (visits, share) in
                self.visits.iter_mut().zip(shares([&layer.matrix], pes, gap_bits))
            {
                let active = (0..values.len()).filter(|&column| values[column] != 0);
                *visits += active.map(|column| share.column(column).len() as u64).sum::<u64>();
            }
            values = layer.apply(&values);
        }
        let Some(pe) = self.pe else {
            return self.expected.extend(beats(&values, VALUE_BITS, gap_bits));
        };
        let rows = values.len().div_ceil(pes);
        self.expected.extend((0..rows).map(|row| {
            let value = values.get(row * pes + pe).copied().unwrap_or(0);
            pack([(value, VALUE_BITS), ((row + 1 == rows).into(), 1)])
        }));
    }

    /// Queues a vector. With `marker` clear, `tlast` goes on its last value.
    fn send(&mut self, layers: &[Layer], input: &[i16], marker: bool) {
        self.expect(layers, input);
        let mut words = beats(input, VALUE_BITS, self.config.array().gap_bits);
        if let (false, [.., value, end]) = (marker, &mut words[..]) {
            *value |= &*end;
            words.pop();
        }
        self.driver.channel.source.send(words);
    }

    fn send_random(&mut self, layers: &[Layer], count: usize) {
        let columns = layers[0].matrix.columns();
        for index in 0..count {
            let input = match index {
                0 => stimulus::dense_vector(&mut self.random, columns),
                _ => stimulus::vector(self.config, &mut self.random, columns),
            };
            let marker = self.random.random();
            self.send(layers, &input, marker);
        }
    }

    /// Runs until all is sent and received, then checks the status ports.
    fn settle(&mut self, error: bool) -> Result<()> {
        self.run_while(|bench| !bench.expected.is_empty() || bench.driver.loader.pending() > 0)?;
        self.run_for(4)?;
        let visits = self.pe.map_or(&self.visits[..], |pe| &self.visits[pe..=pe]);
        self.sim.expect_eq("the count of busy cycles", &self.driver.busy_cycles[..], visits)?;
        let flag = self.sim.peek("error");
        self.sim.expect_eq("error", flag, error.into())
    }

    fn random_chain(&mut self) -> Vec<Layer> {
        let depth = self.random.random_range(1..=self.config.geometry.layers);
        stimulus::chain(self.config, &mut self.random, depth, false)
    }

    /// Chains that replace each other with vectors still in flight, then a reset in mid-work.
    fn traffic(&mut self, pace: (Pace, Pace)) -> Result<()> {
        self.reset()?;
        self.set_pace(pace);
        self.driver.channel.sink.waits_for_valid = pace.0 == Pace::Percent(60);
        for _ in 0..(48 / self.config.array().pes).clamp(2, 8) {
            let layers = self.random_chain();
            self.start_load(&layers)?;
            self.send_random(&layers, 5);
        }
        self.settle(false)?;
        let layers = self.random_chain();
        self.start_load(&layers)?;
        self.send_random(&layers, 8);
        let unsent = self.random.random_range(0..self.driver.channel.source.pending());
        self.run_while(|bench| bench.driver.channel.source.pending() > unsent)
    }

    /// Every memory filled, by one layer and by the longest chain.
    fn capacity(&mut self) -> Result<()> {
        self.reset()?;
        for (depth, sink) in [(1, Pace::Percent(50)), (self.config.geometry.layers, Pace::Full)] {
            self.set_pace((Pace::Full, sink));
            let mut layers = stimulus::chain(self.config, &mut self.random, depth, true);
            layers.iter_mut().for_each(|layer| (layer.shift, layer.relu) = (17, false));
            self.start_load(&layers)?;
            self.send_random(&layers, 3);
        }
        // One less than a capacity sets the bits of a size that the capacity leaves clear.
        let Array { pes, inputs, outputs, entries, .. } = *self.config.array();
        let [rows, columns] =
            [outputs / pes, inputs].map(|most| most.min(entries).clamp(2, 4096) - 1);
        for (rows, columns) in [(outputs.min(rows * pes), 1), (1, columns)] {
            let layers = [stimulus::uniform(rows, columns, 1)];
            self.start_load(&layers)?;
            self.send(&layers, &vec![3; columns], true);
        }
        self.settle(false)
    }

    /// Each layer of the longest chain in turn has all the rows that the others leave. Its results
    /// are dense, and then parted by runs of zeros that double in length.
    fn wide_layers(&mut self) -> Result<()> {
        let Array { pes, inputs, entries, .. } = *self.config.array();
        let rows = self.config.geometry.rows();
        let depth = self.config.geometry.layers.min(rows).min(inputs).min(entries);
        // PE 0 holds its share of the wide layer, and all of the single row that follows it.
        let spare = (rows - depth + 1).min(entries.saturating_sub(depth) / (pes + 1)) * pes;
        let width = spare.min(inputs - depth + 1).clamp(1, 4096);
        let patterns: [&dyn Fn(usize) -> bool; 3] =
            [&|_| true, &|row| (row + 1).is_power_of_two(), &|row| row + 1 == width];
        self.set_pace((Pace::Full, Pace::Full));
        for (wide, is_live) in (0..depth).flat_map(|wide| patterns.map(|each| (wide, each))) {
            let layer = |index: usize| match index.checked_sub(wide) {
                Some(0) => {
                    let labels = (0..width).map(|row| is_live(row).into()).collect();
                    Layer::new(Matrix::from_columns(width, vec![0, 1], labels))
                }
                Some(1) => stimulus::uniform(1, width, 1),
                _ => stimulus::uniform(1, 1, 1),
            };
            let layers: Vec<Layer> = (0..depth).map(layer).collect();
            self.start_load(&layers)?;
            self.send(&layers, &[3], true);
        }
        self.settle(false)
    }

    /// The largest sums, all on one row, at every shift.
    fn extremes(&mut self) -> Result<()> {
        self.set_pace((Pace::Full, Pace::Full));
        let longest = self.config.array().inputs.min(self.config.array().entries);
        let cases = (0..=Layer::MAX_SHIFT).map(|shift| (shift, longest.min(2)));
        for (shift, columns) in cases.chain([(0, longest), (27, longest)]) {
            let mut layers = [stimulus::uniform(self.config.array().pes, columns, i16::MIN)];
            layers[0].shift = shift;
            for bias in &mut layers[0].bias {
                *bias = self.random.random::<i32>() >> self.random.random_range(0..32);
            }
            self.start_load(&layers)?;
            for value in [i16::MIN, i16::MAX, 0, -1] {
                self.send(&layers, &vec![value; columns], true);
            }
        }
        self.settle(false)
    }

    /// Many short vectors against a stopped sink, and a load offered in the middle of a vector.
    fn congestion(&mut self) -> Result<()> {
        let columns = self.config.array().inputs.min(self.config.array().entries).min(6);
        let [old, new] =
            [3, -5].map(|weight| [stimulus::uniform(self.config.array().pes, columns, weight)]);
        self.start_load(&old)?;
        self.set_pace((Pace::Full, Pace::Stopped));
        self.send_random(&old, 40);
        self.run_for(400)?;
        self.set_pace((Pace::Full, Pace::Full));
        self.settle(false)?;

        self.send(&old, &vec![7; columns], true);
        self.run_while(|bench| bench.driver.channel.source.pending() > columns)?;
        let image = self.image(&new)?;
        self.driver.loader.send(image.into_iter().map(Word::from));
        self.send(&new, &vec![7; columns], true);
        self.settle(false)
    }
}

pub(crate) fn verify(config: &Eie, pe: Option<usize>, sim: &mut Sim) -> Result<()> {
    let mut bench = Bench::new(config, pe, sim);
    Pace::SWEEP.into_iter().try_for_each(|pace| bench.traffic(pace))?;
    bench.capacity()?;
    bench.wide_layers()?;
    bench.extremes()?;
    bench.congestion()?;
    bench.rate()?;
    bench.vectors_in_flight()?;
    bench.queue_depth(false)?;
    bench.queue_depth(true)?;
    bench.results_held()?;
    bench.resets()?;
    bench.headers_during_reset()?;
    bench.bad_headers()?;
    bench.overlong_vectors()
}

/// Loads a small layer, then sends the vector (2, 0, 3).
pub(crate) fn scenario(config: &Eie, pe: Option<usize>, sim: &mut Sim) -> Result<()> {
    let rows = (config.array().pes + 1).min(config.array().outputs);
    let columns = 3.min(config.array().inputs).min(config.array().entries.div_ceil(2));
    let rows =
        if config.array().entries < 2 * columns { rows.min(config.array().pes) } else { rows };
    let labels = (0..rows * columns).map(|index| u8::from(index % 2 == 0)).collect();
    let layers = [Layer::new(Matrix::from_columns(rows, vec![0, 5], labels))];
    let mut bench = Bench::new(config, pe, sim);
    bench.driver.quieten();
    bench.reset()?;
    bench.start_load(&layers)?;
    bench.run_while(|bench| bench.driver.loader.pending() > 0)?;
    bench.send(&layers, &[2, 0, 3][..columns], true);
    bench.run_while(|bench| !bench.expected.is_empty())?;
    bench.step()
}
