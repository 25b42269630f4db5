//! Runs layers on the RTL.

use crate::config::Eie;
use crate::error::{Error, require};
use crate::geometry::VALUE_BITS;
use crate::model::Layer;
use lacuna_block::Entry as BlockEntry;
use lacuna_cosim::{Channel, Handshake, Model, Port, Sim, Source, Word, field, signed_field};
use lacuna_csc::{Entry, beats, decode};

/// What the hardware did. Vectors run one at a time, and the counts are totals over all of them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    pub outputs: Vec<Vec<i16>>,
    /// To load the layers, once, before the first vector.
    pub load_cycles: u64,
    /// From a vector's first beat in to its result's last beat out.
    pub cycles: u64,
    /// From a vector's first beat in to its last product.
    pub multiply_cycles: u64,
    /// The entries that each PE visited, bridges included. Each takes a cycle.
    pub busy_cycles: Vec<u64>,
}

impl Run {
    /// The time to multiply if the entries were spread evenly and nothing stalled.
    pub fn ideal_cycles(&self) -> f64 {
        self.busy_cycles.iter().sum::<u64>() as f64 / self.busy_cycles.len() as f64
    }

    /// The share of [`cycles`](Self::cycles) in which each PE added no product.
    pub fn idle_shares(&self) -> Vec<f64> {
        self.busy_cycles.iter().map(|&busy| 1.0 - busy as f64 / self.cycles.max(1) as f64).collect()
    }
}

/// The `eie` block, compiled by Verilator.
pub struct Simulator {
    config: Eie,
    model: Model,
}

impl Simulator {
    pub fn build(config: &Eie) -> Result<Self, Error> {
        let design = BlockEntry::of::<Eie>().configure(&config.assignments())?.design()?;
        Ok(Self { config: config.clone(), model: Model::build(&design)? })
    }

    /// Loads `layers` into a fresh engine and sends each input through the chain.
    pub fn run(&self, layers: &[Layer], inputs: &[Vec<i16>]) -> Result<Run, Error> {
        let image = self.config.image(layers)?;
        let (columns, rows) = (layers[0].matrix.columns(), layers[layers.len() - 1].matrix.rows());
        for length in inputs.iter().map(Vec::len) {
            require!(
                length == columns,
                "an input has {length} values, but the layer takes {columns}"
            );
        }
        let sim = &mut self.model.start(1);
        let mut driver = Driver::new(sim, &self.config);
        driver.quieten();
        driver.reset(sim)?;
        driver.await_clearing(sim, &self.config)?;
        let mut run = Run { load_cycles: driver.load(sim, &image)?, ..Run::default() };
        let gap_bits = self.config.array().gap_bits;
        for input in inputs {
            let start = sim.cycle();
            driver.channel.source.send(beats(input, VALUE_BITS, gap_bits));
            let mut entries = Vec::new();
            loop {
                let Some(word) = driver.step(sim)? else { continue };
                if word.bit((VALUE_BITS + gap_bits) as u64) {
                    break;
                }
                let value = signed_field(&word, 0, VALUE_BITS) as i16;
                entries.push(Entry { value, gap: field(&word, VALUE_BITS, gap_bits) as u8 });
                sim.ensure(entries.len() <= rows, "the result does not end")?;
            }
            run.cycles += sim.cycle() - start;
            run.multiply_cycles += driver.last_busy.saturating_sub(start);
            let output = decode(&entries, rows);
            run.outputs.push(output.ok_or_else(|| sim.failure("the result is too long"))?);
        }
        Ok(Run { busy_cycles: driver.busy_cycles, ..run })
    }
}

/// Agents on all the ports of `eie` or `eie-pe`.
pub(crate) struct Driver {
    pub loader: Source,
    pub channel: Channel,
    pub busy_cycles: Vec<u64>,
    /// The cycle in which the latest product was added.
    pub last_busy: u64,
    busy: Port,
}

impl Driver {
    pub fn new(sim: &mut Sim, config: &Eie) -> Self {
        // A chain moves nothing at the ports while it works.
        let work = config.array().pes * config.array().entries
            + 2 * (config.array().inputs + config.array().outputs);
        sim.watchdog(work as u64 + 2000);
        let (load, busy) = (Handshake::axis(sim, "s_load"), sim.port("busy"));
        Self {
            loader: Source::new(sim, load),
            channel: Channel::axis(sim),
            busy_cycles: vec![0; busy.width()],
            last_busy: 0,
            busy,
        }
    }

    /// Rests idle payloads at zero.
    pub fn quieten(&mut self) {
        (self.loader.noisy, self.channel.source.noisy) = (false, false);
    }

    pub fn reset(&mut self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        self.loader.clear(sim);
        self.busy_cycles.fill(0);
        self.channel.reset(sim, 1)
    }

    /// Lets the PEs clear their accumulators after reset, so that it delays no vector.
    pub fn await_clearing(&mut self, sim: &mut Sim, config: &Eie) -> lacuna_cosim::Result<()> {
        self.channel.expect_silence(sim, config.geometry.rows() as u64)
    }

    /// One cycle, and the word that came out in it.
    pub fn step(&mut self, sim: &mut Sim) -> lacuna_cosim::Result<Option<Word>> {
        self.loader.drive(sim);
        self.channel.source.drive(sim);
        self.channel.sink.drive(sim);
        self.loader.sample(sim);
        self.channel.source.sample(sim);
        let word = self.channel.sink.sample(sim)?;
        let busy = sim.get(self.busy);
        if busy != 0 {
            self.last_busy = sim.cycle();
            self.busy_cycles
                .iter_mut()
                .enumerate()
                .for_each(|(pe, count)| *count += busy >> pe & 1);
        }
        sim.tick()?;
        Ok(word)
    }

    /// Sends words to `s_load` while no result is due, and returns the cycles taken.
    pub fn load(&mut self, sim: &mut Sim, words: &[u64]) -> lacuna_cosim::Result<u64> {
        let start = sim.cycle();
        for batch in words.chunks(4096) {
            self.loader.send(batch.iter().map(|&word| Word::from(word)));
            while self.loader.pending() > 0 {
                let word = self.step(sim)?;
                sim.ensure(word.is_none(), "a result appeared during a load")?;
            }
        }
        Ok(sim.cycle() - start)
    }
}
