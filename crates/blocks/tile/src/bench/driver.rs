//! Drives the tile's ports with groups of work, and compares what comes out with the model.

use super::stimulus::Group;
use crate::config::Tile;
use crate::model::{Layer, Slice, Weights};
use crate::prepare::compress_weights;
use lacuna_cosim::{Channel, Handshake, Pace, Port, Random, Result, Rng, Sim, Source, Word, pack};

/// What the status ports added up to.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Counts {
    pub cycles: u64,
    pub products: u64,
}

/// The handshakes and the status ports in one cycle.
#[derive(Debug, PartialEq)]
pub(super) struct Status {
    weights_ready: bool,
    slices_ready: bool,
    output_valid: bool,
    issuing: bool,
    filled: u64,
}

pub(super) struct Driver<'a> {
    pub tile: &'a Tile,
    pub channel: Channel,
    pub weights: Source,
    pub random: Random,
    /// Send as many slices as a beat holds, without noise, and only once all weights are in.
    pub flat_out: bool,
    status: [Port; 5],
}

impl<'a> Driver<'a> {
    pub fn new(tile: &'a Tile, sim: &mut Sim) -> Result<Self> {
        let weights = Source::new(sim, Handshake::axis(sim, "s_weights"));
        let mut driver = Self {
            tile,
            channel: Channel::axis(sim),
            weights,
            random: sim.random(),
            flat_out: false,
            status: ["s_weights_tready", "s_axis_tready", "m_axis_tvalid", "issuing", "filled"]
                .map(|name| sim.port(name)),
        };
        driver.reset(sim)?;
        Ok(driver)
    }

    pub fn reset(&mut self, sim: &mut Sim) -> Result<()> {
        self.weights.clear(sim);
        self.channel.reset(sim, 1)
    }

    pub fn set_pace(&mut self, channel: (Pace, Pace), weights: Pace) {
        self.channel.set_pace(channel);
        self.weights.pace = weights;
    }

    /// Does `work` with `flat_out` set.
    pub fn flat_out<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.flat_out = true;
        let result = work(self);
        self.flat_out = false;
        result
    }

    pub fn status(&self, sim: &mut Sim) -> Status {
        let [weights_ready, slices_ready, output_valid, issuing, filled] = self.status;
        Status {
            weights_ready: sim.is_high(weights_ready),
            slices_ready: sim.is_high(slices_ready),
            output_valid: sim.is_high(output_valid),
            issuing: sim.is_high(issuing),
            filled: sim.get(filled),
        }
    }

    /// One cycle, and the output that left in it.
    pub fn step(&mut self, sim: &mut Sim) -> Result<Option<Word>> {
        self.weights.drive(sim);
        self.weights.sample(sim);
        self.channel.step(sim)
    }

    fn configure(&self, sim: &mut Sim, layer: &Layer) {
        sim.poke("cfg_depthwise", layer.depthwise.into());
        sim.poke("cfg_input_zero_point", layer.input_zero_point as u64);
        sim.poke("cfg_output_zero_point", layer.output_zero_point as u64);
        sim.poke("cfg_min", layer.min as u64);
        sim.poke("cfg_max", layer.max as u64);
        let columns = || layer.columns.iter();
        sim.set_word(sim.port("cfg_bias"), &pack(columns().map(|column| (column.bias, 32))));
        sim.set_word(sim.port("cfg_multiplier"), &pack(columns().map(|column| (column.q, 31))));
        sim.set_word(sim.port("cfg_exponent"), &pack(columns().map(|column| (column.exponent, 6))));
        if self.tile.is_wide() {
            sim.poke("cfg_input_type", layer.kinds[0] as u64);
            sim.poke("cfg_weight_type", layer.kinds[1] as u64);
            sim.poke("cfg_sum_shift", layer.sum_shift.into());
        }
    }

    fn send_weights(&mut self, layer: &Layer, group: &Group) {
        let tile = self.tile;
        let mut bytes = Vec::new();
        for (slices, weights) in group.outputs().take(group.passes[0].len()) {
            for (rows, order) in weights[..slices.len()].iter().zip(tile.lane_orders()) {
                let order = if layer.depthwise { vec![0] } else { order };
                let values = order.into_iter().flat_map(|lane| &rows[lane]);
                bytes.extend(
                    values.flat_map(|value| {
                        value.to_le_bytes().into_iter().take(tile.operand_bits / 8)
                    }),
                );
            }
        }
        let word_bytes = tile.outputs() * tile.operand_bits / 8;
        if tile.compressed_weights {
            self.weights.send(
                compress_weights(&bytes, word_bytes, layer.depthwise)
                    .chunks(8)
                    .map(Word::from_bytes_le),
            );
        } else {
            let flag = Word::from(layer.depthwise) << (8 * word_bytes);
            self.weights
                .send(bytes.chunks(word_bytes).map(|word| Word::from_bytes_le(word) | &flag));
        }
    }

    /// The beats of one pass. Absent slices carry noise.
    fn beats(&mut self, pass: &[Vec<Slice>], keep: bool) -> Vec<Word> {
        let (lanes, most, bits) = (self.tile.lanes, self.tile.lookahead, self.tile.operand_bits);
        let marked = pass.iter().flat_map(|output| output.iter().zip((0..output.len()).rev()));
        let slices: Vec<(&Slice, bool)> = marked.map(|(slice, left)| (slice, left == 0)).collect();
        let mut rest = &slices[..];
        let mut beats = Vec::new();
        while !rest.is_empty() {
            let count = if self.flat_out { most } else { self.random.random_range(1..=most) };
            let beat;
            (beat, rest) = rest.split_at(count.min(rest.len()));
            let mut noise = || !self.flat_out && self.random.random();
            let mut fields: Vec<(i32, usize)> =
                beat.iter().flat_map(|s| s.0).map(|&x| (x, bits)).collect();
            fields.resize_with(most * lanes, || (-i32::from(noise()), bits));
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

    fn expected(&self, layer: &Layer, slices: &[Slice], weights: &[Weights]) -> Word {
        let sums = layer.sums(slices, weights, self.tile.cols);
        let whole =
            sums.iter().filter(|_| self.tile.is_wide()).map(|&sum| (sum, self.tile.sum_bits()));
        pack(layer.outputs(&sums).into_iter().map(|value| (i64::from(value), 8)).chain(whole))
    }

    /// Sets the layer up and queues the weights. Returns the beats to send and their outputs.
    pub fn prepare<'g>(
        &mut self,
        sim: &mut Sim,
        layer: &Layer,
        groups: impl IntoIterator<Item = &'g Group>,
    ) -> (Vec<Word>, Vec<Word>) {
        self.configure(sim, layer);
        let (mut beats, mut expected) = (Vec::new(), Vec::new());
        for group in groups {
            self.send_weights(layer, group);
            for (index, pass) in group.passes.iter().enumerate() {
                beats.extend(self.beats(pass, index + 1 < group.passes.len()));
            }
            expected.extend(
                group.outputs().map(|(slices, weights)| self.expected(layer, slices, weights)),
            );
        }
        (beats, expected)
    }

    /// Sends `groups` and checks their outputs; all of them, or the first `limit`.
    pub fn run(
        &mut self,
        sim: &mut Sim,
        layer: &Layer,
        groups: &[Group],
        limit: usize,
    ) -> Result<Counts> {
        let (mut beats, expected) = self.prepare(sim, layer, groups);
        let mut counts = Counts::default();
        let mut expected = expected.into_iter().take(limit).enumerate().peekable();
        // The expander still holds a few words after it has taken the last.
        let mut settling = if self.tile.compressed_weights { 40 } else { 0 };
        while expected.peek().is_some() {
            settling -= i32::from(self.weights.pending() == 0);
            if !self.flat_out || settling < 0 {
                self.channel.source.send(beats.drain(..));
            }
            let status = self.status(sim);
            counts.cycles += u64::from(status.issuing);
            counts.products += status.filled;
            if let Some(actual) = self.step(sim)?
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
}
