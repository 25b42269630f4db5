//! Agents for valid/ready streams.

use crate::word::Fields;
use crate::{Pace, Port, Random, Result, Sim, Word, field, random_word};
use std::collections::VecDeque;

/// The ports of one stream. A word is its payload ports joined, first lowest.
#[derive(Clone, Debug)]
pub struct Handshake {
    valid: Port,
    ready: Port,
    /// `ready` is a busy signal.
    inverted: bool,
    payload: Vec<Port>,
}

impl Handshake {
    #[track_caller]
    pub fn new(sim: &Sim, valid: &str, ready: &str, payload: &[&str]) -> Self {
        let payload = payload.iter().map(|name| sim.port(name)).collect();
        Self { valid: sim.port(valid), ready: sim.port(ready), inverted: false, payload }
    }

    /// A stream whose words move while `busy` is low.
    #[track_caller]
    pub fn with_busy(sim: &Sim, valid: &str, busy: &str, payload: &[&str]) -> Self {
        Self { inverted: true, ..Self::new(sim, valid, busy, payload) }
    }

    /// AXI4-Stream. A word holds `tdata`, then `tuser` and `tlast` where they exist.
    #[track_caller]
    pub fn axis(sim: &Sim, prefix: &str) -> Self {
        let name = |suffix: &str| format!("{prefix}_{suffix}");
        let payload =
            ["tdata", "tuser", "tlast"].iter().filter_map(|suffix| sim.find_port(&name(suffix)));
        Self { payload: payload.collect(), ..Self::new(sim, &name("tvalid"), &name("tready"), &[]) }
    }

    fn width(&self) -> usize {
        self.payload.iter().map(|port| port.width()).sum()
    }

    fn is_ready(&self, sim: &mut Sim) -> bool {
        sim.is_high(self.ready) != self.inverted
    }

    fn read(&self, sim: &mut Sim) -> Word {
        if let [port] = self.payload[..] {
            return sim.get_word(port);
        }
        let mut fields = Fields::default();
        self.payload.iter().for_each(|&port| fields.push_bytes(sim.get_bytes(port), port.width()));
        fields.word()
    }

    fn write(&self, sim: &mut Sim, word: &Word) {
        let mut low = 0;
        for &port in &self.payload {
            match port.width() {
                width @ ..=64 => sim.set(port, field(word, low, width) as u64),
                _ => sim.set_word(port, &(word >> low)),
            }
            low += port.width();
        }
    }
}

/// Offers words to the design. While it has none to offer, the payload is noise.
pub struct Source {
    pub pace: Pace,
    /// Cleared for waveforms that people read; the payload then rests at zero.
    pub noisy: bool,
    ports: Handshake,
    queue: VecDeque<Word>,
    willing: bool,
    offering: bool,
    random: Random,
}

impl Source {
    pub fn new(sim: &mut Sim, ports: Handshake) -> Self {
        let (queue, random) = (VecDeque::new(), sim.random());
        Self { pace: Pace::Full, noisy: true, ports, queue, willing: true, offering: false, random }
    }

    pub fn send(&mut self, words: impl IntoIterator<Item = Word>) {
        self.queue.extend(words);
    }

    /// Words not yet accepted.
    pub fn pending(&self) -> usize {
        self.queue.len()
    }

    /// Drops what is pending, as a reset does.
    pub fn clear(&mut self, sim: &mut Sim) {
        self.queue.clear();
        self.offering = false;
        sim.set(self.ports.valid, false);
    }

    pub fn drive(&mut self, sim: &mut Sim) {
        self.willing = self.pace.next(self.willing, &mut self.random);
        if self.offering {
            return;
        }
        self.offering = self.willing && !self.queue.is_empty();
        sim.set(self.ports.valid, self.offering);
        match self.queue.front() {
            Some(word) if self.offering => self.ports.write(sim, word),
            _ if self.noisy => {
                self.ports.write(sim, &random_word(&mut self.random, self.ports.width()))
            }
            _ => self.ports.write(sim, &Word::ZERO),
        }
    }

    /// The word that the coming edge transfers, if any.
    pub fn sample(&mut self, sim: &mut Sim) -> Option<Word> {
        if !(self.offering && self.ports.is_ready(sim)) {
            return None;
        }
        self.offering = false;
        sim.progress();
        self.queue.pop_front()
    }
}

/// Takes words from the design, and checks that an offer is neither withdrawn nor changed.
pub struct Sink {
    pub pace: Pace,
    /// Raises ready only after seeing valid, as a receiver may.
    pub waits_for_valid: bool,
    ports: Handshake,
    held: Option<Word>,
    willing: bool,
    random: Random,
}

impl Sink {
    pub fn new(sim: &mut Sim, ports: Handshake) -> Self {
        Self {
            pace: Pace::Full,
            waits_for_valid: false,
            ports,
            held: None,
            willing: true,
            random: sim.random(),
        }
    }

    /// Forgets an open offer, as a reset allows.
    pub fn clear(&mut self) {
        self.held = None;
    }

    pub fn drive(&mut self, sim: &mut Sim) {
        self.willing = self.pace.next(self.willing, &mut self.random);
        let ready = self.willing && (!self.waits_for_valid || self.held.is_some());
        sim.set(self.ports.ready, ready != self.ports.inverted);
    }

    /// The word that the coming edge transfers, if any.
    pub fn sample(&mut self, sim: &mut Sim) -> Result<Option<Word>> {
        let offer = sim.is_high(self.ports.valid).then(|| self.ports.read(sim));
        if self.held.is_some() && offer != self.held {
            let fault = if offer.is_some() { "changed its payload" } else { "fell" };
            return Err(sim.failure(format!(
                "{} {fault} before the transfer",
                sim.name_of(self.ports.valid)
            )));
        }
        if offer.is_some() && self.ports.is_ready(sim) {
            self.held = None;
            sim.progress();
            return Ok(offer);
        }
        self.held = offer;
        Ok(None)
    }
}

/// A source and a sink around a single-clock block.
pub struct Channel {
    pub source: Source,
    pub sink: Sink,
}

impl Channel {
    pub fn new(sim: &mut Sim, input: Handshake, output: Handshake) -> Self {
        Self { source: Source::new(sim, input), sink: Sink::new(sim, output) }
    }

    /// On the ports `s_axis_*` and `m_axis_*`.
    pub fn axis(sim: &mut Sim) -> Self {
        Self::new(sim, Handshake::axis(sim, "s_axis"), Handshake::axis(sim, "m_axis"))
    }

    pub fn set_pace(&mut self, (source, sink): (Pace, Pace)) {
        (self.source.pace, self.sink.pace) = (source, sink);
    }

    /// One cycle, and the word that came out in it.
    pub fn step(&mut self, sim: &mut Sim) -> Result<Option<Word>> {
        self.source.drive(sim);
        self.sink.drive(sim);
        self.source.sample(sim);
        let word = self.sink.sample(sim)?;
        sim.tick()?;
        Ok(word)
    }

    /// Runs until `count` words have come out.
    pub fn receive(&mut self, sim: &mut Sim, count: usize) -> Result<Vec<Word>> {
        let mut words = Vec::with_capacity(count);
        while words.len() < count {
            words.extend(self.step(sim)?);
        }
        Ok(words)
    }

    /// Runs until `expected` has come out, and fails at the first word that differs.
    pub fn expect(
        &mut self,
        sim: &mut Sim,
        expected: impl IntoIterator<Item = Word>,
    ) -> Result<()> {
        for (index, expected) in expected.into_iter().enumerate() {
            let actual = self.receive(sim, 1)?.remove(0);
            if actual != expected {
                return Err(
                    sim.failure(format!("output {index} is {actual:#x}, expected {expected:#x}"))
                );
            }
        }
        Ok(())
    }

    /// Runs for `cycles`, in which nothing may be offered.
    pub fn expect_silence(&mut self, sim: &mut Sim, cycles: u64) -> Result<()> {
        for _ in 0..cycles {
            if let Some(word) = self.step(sim)?.or(self.sink.held.clone()) {
                return Err(sim.failure(format!("unexpected output {word:#x}")));
            }
        }
        Ok(())
    }

    /// Resets the design for `cycles`, and the agents with it.
    pub fn reset(&mut self, sim: &mut Sim, cycles: u64) -> Result<()> {
        self.source.clear(sim);
        self.sink.clear();
        sim.reset(cycles)
    }
}
