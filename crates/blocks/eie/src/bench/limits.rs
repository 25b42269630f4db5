//! Rates and capacities, which no wrong result would reveal.

use super::{Bench, stimulus};
use crate::geometry::Array;
use crate::matrix::Matrix;
use crate::model::Layer;
use lacuna_cosim::{Pace, Result, Word};

/// Cycles from a vector's first beat to its first product's step into the adder.
const LATENCY: u64 = 13;

/// Columns that a stalled PE holds outside its queue, from the port to the one in progress.
const COLUMNS_IN_STAGES: usize = 9;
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
        (0..=VECTORS_IN_FLIGHT).for_each(|_| self.send(&layers, &[0], true));
        self.run_for(100)?;
        self.sim.expect_eq("the vectors kept waiting", self.driver.channel.source.pending(), 1)?;
        self.set_pace((Pace::Full, Pace::Full));
        self.settle(false)
    }

    /// How many columns enter while one PE waits for its entries.
    pub(super) fn queue_depth(&mut self) -> Result<()> {
        let Array { pes, queue_depth, inputs, outputs, entries, .. } = *self.config.array();
        // A smaller engine cannot hold a layer that fills the queue.
        let columns = (queue_depth + COLUMNS_IN_STAGES + 1).min(inputs).min(entries);
        let refused = (columns + 1).saturating_sub(queue_depth + COLUMNS_IN_STAGES);
        let rows = pes.min(outputs);
        for pe in self.pe.map_or(0..rows, |pe| pe..rows.min(pe + 1)) {
            let labels = (0..rows * columns).map(|index| u8::from(index % rows == pe)).collect();
            let layers = [Layer::new(Matrix::from_columns(rows, vec![0, 1], labels))];
            let image = self.image(&layers)?;
            let [.., entry] = self.config.geometry.sections();
            let (tables, entries) =
                image.split_at(image.len() - columns * entry.words_per_record());
            self.driver.load(self.sim, tables)?;
            self.send(&layers, &vec![1; columns], true);
            self.run_for(columns + 2 * queue_depth + 20)?;
            let waiting = self.driver.channel.source.pending();
            self.sim.expect_eq("the beats kept out by a full queue", waiting, refused)?;
            self.driver.loader.send(entries.iter().map(|&word| Word::from(word)));
            self.settle(false)?;
        }
        Ok(())
    }
}
