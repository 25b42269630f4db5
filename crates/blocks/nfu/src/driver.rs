//! Agents on all five streams.

use crate::{Curve, Row, VALUE_BITS};
use lacuna_cosim::{Handshake, Result, Sim, Sink, Source, Word, signed_field};

pub(crate) struct Driver {
    pub instructions: Source,
    pub inputs: Source,
    pub weights: Source,
    pub outputs: Sink,
    table: Source,
    n: usize,
}

pub(crate) fn word(row: &[i16]) -> Word {
    Word::from_bytes_le(&row.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
}

impl Driver {
    /// `noisy` fills idle payloads with noise, and not with zeros.
    pub fn new(sim: &mut Sim, n: usize, noisy: bool) -> Self {
        let [instructions, inputs, weights, table] =
            ["s_instruction", "s_axis", "s_weight", "s_table"].map(|prefix| {
                let ports = Handshake::axis(sim, prefix);
                let mut source = Source::new(sim, ports);
                source.noisy = noisy;
                source
            });
        let ports = Handshake::axis(sim, "m_axis");
        Self { instructions, inputs, weights, outputs: Sink::new(sim, ports), table, n }
    }

    pub fn sources(&mut self) -> [&mut Source; 4] {
        [&mut self.instructions, &mut self.inputs, &mut self.weights, &mut self.table]
    }

    pub fn reset(&mut self, sim: &mut Sim) -> Result<()> {
        self.sources().into_iter().for_each(|source| source.clear(sim));
        self.outputs.clear();
        sim.reset(1)
    }

    /// One cycle, and the row that came out in it, with its `tlast`.
    pub fn step(&mut self, sim: &mut Sim) -> Result<Option<(Row, bool)>> {
        self.sources().into_iter().for_each(|source| source.drive(sim));
        self.outputs.drive(sim);
        self.sources().into_iter().for_each(|source| drop(source.sample(sim)));
        let word = self.outputs.sample(sim)?;
        sim.tick()?;
        Ok(word.map(|word| {
            let value = |lane| signed_field(&word, lane * VALUE_BITS, VALUE_BITS) as i16;
            ((0..self.n).map(value).collect(), word.bit((self.n * VALUE_BITS) as u64))
        }))
    }

    pub fn receive(&mut self, sim: &mut Sim) -> Result<(Row, bool)> {
        loop {
            if let Some(row) = self.step(sim)? {
                return Ok(row);
            }
        }
    }

    /// Runs for `cycles`, in which no row may come out.
    pub fn idle(&mut self, sim: &mut Sim, cycles: usize) -> Result<()> {
        (0..cycles).try_for_each(|_| match self.step(sim)? {
            Some((row, _)) => Err(sim.failure(format!("unexpected output {row:?}"))),
            None => Ok(()),
        })
    }

    pub fn load(&mut self, sim: &mut Sim, curve: &Curve) -> Result<()> {
        self.table.send(curve.words());
        while self.table.pending() > 0 {
            self.idle(sim, 1)?;
        }
        Ok(())
    }
}
