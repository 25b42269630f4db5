//! Rates and capacities, which no wrong result would reveal.

use super::{Bench, stimulus};
use crate::geometry::{Array, VALUE_BITS};
use crate::matrix::Matrix;
use crate::model::Layer;
use lacuna_cosim::{Pace, Result, Word};
use lacuna_csc::beats;

/// Cycles from a vector's first beat to its first product's step into the adder.
const LATENCY: u64 = 13;

/// Columns that a stalled PE holds outside its queue, from the port to the one in progress.
const COLUMNS_IN_STAGES: usize = 9;
const POINTER_STAGES: usize = 3;
/// Results that `eie-pe` holds between its accumulators and its port.
const RESULTS_IN_STAGES: u64 = 8;
const VECTORS_IN_FLIGHT: usize = 15;

impl Bench<'_> {
    /// A word a cycle into the memories, and an entry a cycle out of them.
    pub(super) fn rate(&mut self) -> Result<()> {
        let rows = self.config.geometry.rows().min(self.config.array().entries).min(3);
        // A queue of one takes a column every other cycle.
        let most = if rows == 1 && self.config.array().queue_depth == 1 { 1 } else { 50 };
        let columns =
            (self.config.array().entries / rows).min(self.config.array().inputs).min(most);
        let layers = [stimulus::uniform(rows * self.config.array().pes, columns, 1)];
        self.reset()?;
        self.driver.await_clearing(self.sim, self.config)?;
        let image = self.image(&layers)?;
        let cycles = self.driver.load(self.sim, &image)?;
        self.sim.expect_eq("the time to load", cycles, image.len() as u64)?;
        let start = self.sim.cycle();
        self.send(&layers, &vec![1; columns], true);
        self.settle(false)?;
        let cycles = self.driver.last_busy - start;
        self.sim.expect_eq("the time to multiply", cycles, (rows * columns) as u64 + LATENCY)
    }

    /// How many vectors enter while no result may leave.
    pub(super) fn vectors_in_flight(&mut self) -> Result<()> {
        let layers = [stimulus::uniform(1, 1, 1)];
        self.start_load(&layers)?;
        self.settle(false)?;
        self.set_pace((Pace::Full, Pace::Stopped));
        (0..VECTORS_IN_FLIGHT + 3).for_each(|_| self.send(&layers, &[0], true));
        for waiting in [3, 2] {
            self.run_for(100)?;
            let pending = self.driver.channel.source.pending();
            self.sim.expect_eq("the vectors kept waiting", pending, waiting)?;
            let due = self.expected.len();
            self.set_pace((Pace::Full, Pace::Full));
            self.run_while(|bench| bench.expected.len() == due)?;
            self.set_pace((Pace::Full, Pace::Stopped));
        }
        self.set_pace((Pace::Full, Pace::Full));
        self.settle(false)
    }

    /// How many products a lone PE makes, one to a vector, while no result may leave.
    pub(super) fn results_held(&mut self) -> Result<()> {
        let Some(pe) = self.pe else { return Ok(()) };
        let layers = [stimulus::uniform(pe + 1, 1, 1)];
        self.start_load(&layers)?;
        self.settle(false)?;
        let before = self.driver.busy_cycles[0];
        self.set_pace((Pace::Full, Pace::Stopped));
        for _ in 0..RESULTS_IN_STAGES + 2 {
            self.send(&layers, &[1], true);
            self.run_for(30)?;
        }
        let products = self.driver.busy_cycles[0] - before;
        self.sim.expect_eq("the products made during a stall", products, RESULTS_IN_STAGES)?;
        self.set_pace((Pace::Full, Pace::Full));
        self.settle(false)
    }

    /// How many columns enter while one PE waits for its entries. Columns that `trickle` in close up
    /// behind each other, except in the pointer pipeline.
    pub(super) fn queue_depth(&mut self, trickle: bool) -> Result<()> {
        let Array { pes, queue_depth, inputs, outputs, entries, .. } = *self.config.array();
        // A smaller engine cannot hold a layer that fills the queue.
        let columns = (queue_depth + COLUMNS_IN_STAGES + 1).min(inputs).min(entries);
        let bubbles = if trickle { POINTER_STAGES - 1 } else { 0 };
        let refused = (columns + 1).saturating_sub(queue_depth + COLUMNS_IN_STAGES - bubbles);
        let rows = pes.min(outputs);
        for pe in self.pe.map_or(0..rows, |pe| pe..rows.min(pe + 1)) {
            let labels = (0..rows * columns).map(|index| u8::from(index % rows == pe)).collect();
            let layers = [Layer::new(Matrix::from_columns(rows, vec![0, 1], labels))];
            let image = self.image(&layers)?;
            let [.., entry] = self.config.geometry.sections();
            let (tables, entries) =
                image.split_at(image.len() - columns * entry.words_per_record());
            self.driver.load(self.sim, tables)?;
            let input = vec![1; columns];
            self.expect(&layers, &input);
            for beat in beats(&input, VALUE_BITS, self.config.array().gap_bits) {
                self.driver.channel.source.send([beat]);
                self.run_for(if trickle { COLUMNS_IN_STAGES } else { 0 })?;
            }
            self.run_for(columns + 2 * queue_depth + 20)?;
            let waiting = self.driver.channel.source.pending();
            self.sim.expect_eq("the beats kept out by a full queue", waiting, refused)?;
            self.driver.loader.send(entries.iter().map(|&word| Word::from(word)));
            self.settle(false)?;
        }
        Ok(())
    }
}
