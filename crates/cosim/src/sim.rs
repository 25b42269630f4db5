//! One running simulation: ports, the clock, reset and the watchdog.

use crate::ffi::Instance;
use crate::{Error, Random, Result, Rng, Word};
use lacuna_hdl::Direction;
use std::fmt::Debug;
use std::sync::atomic::{AtomicU64, Ordering};

/// The period of `clk` in waveforms, in picoseconds.
const PERIOD: u64 = 10_000;
const DEFAULT_PATIENCE: u64 = 100_000;

/// A port, looked up once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    index: usize,
    width: usize,
}

impl Port {
    pub fn width(self) -> usize {
        self.width
    }
}

/// The ports during a stretch of time in which none changes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// Rising edges before it.
    pub cycle: u64,
    /// In picoseconds.
    pub duration: u64,
    /// In the order of [`Sim::ports`].
    pub values: Vec<Word>,
}

pub struct Sim {
    instance: Instance,
    clock: Option<Port>,
    /// An input has changed since the last evaluation.
    stale: bool,
    tracing: bool,
    time: u64,
    cycle: u64,
    patience: u64,
    deadline: u64,
    cycle_limit: u64,
    pub(crate) frames: Option<Vec<Frame>>,
    seed: u64,
    random: Random,
}

static CYCLES: AtomicU64 = AtomicU64::new(0);
const COUNTED_AT_ONCE: u64 = 1024;

/// Internal: roughly how many cycles this process has simulated, for progress bars.
#[doc(hidden)]
pub fn cycles_simulated() -> u64 {
    CYCLES.load(Ordering::Relaxed)
}

impl Sim {
    pub(crate) fn new(instance: Instance, seed: u64, tracing: bool) -> Self {
        let mut sim = Self {
            instance,
            clock: None,
            stale: true,
            tracing,
            time: 0,
            cycle: 0,
            patience: DEFAULT_PATIENCE,
            deadline: DEFAULT_PATIENCE,
            cycle_limit: u64::MAX,
            frames: None,
            seed,
            random: crate::random(seed),
        };
        sim.clock = sim.find_port("clk");
        for index in 0..sim.ports().len() {
            if sim.ports()[index].direction == Direction::Input {
                sim.instance.bytes(index).fill(0);
            }
        }
        sim
    }

    pub fn ports(&self) -> &[lacuna_hdl::Port] {
        &self.instance.library.ports
    }

    pub fn find_port(&self, name: &str) -> Option<Port> {
        let index = self.ports().iter().position(|port| port.name == name)?;
        Some(Port { index, width: self.ports()[index].width })
    }

    #[track_caller]
    pub fn port(&self, name: &str) -> Port {
        self.find_port(name).unwrap_or_else(|| panic!("the design has no port `{name}`"))
    }

    pub fn name_of(&self, port: Port) -> &str {
        &self.ports()[port.index].name
    }

    /// Sets an input from little-endian bytes. Missing bits are zero; extra ones are dropped.
    pub fn set_bytes(&mut self, port: Port, value: &[u8]) {
        let storage = &mut self.instance.bytes(port.index)[..port.width.div_ceil(8)];
        let given = value.len().min(storage.len());
        storage[..given].copy_from_slice(&value[..given]);
        storage[given..].fill(0);
        storage[(port.width - 1) / 8] &= 0xff >> (port.width.wrapping_neg() % 8);
        self.stale = true;
    }

    /// Sets an input to the low bits of `value`.
    #[inline(always)]
    pub fn set(&mut self, port: Port, value: impl Into<u64>) {
        let value = value.into();
        if port.width <= 8 {
            self.instance.bytes(port.index)[0] = value as u8 & (0xff >> (8 - port.width));
            self.stale = true;
        } else {
            self.set_bytes(port, &value.to_le_bytes());
        }
    }

    pub fn set_word(&mut self, port: Port, value: &Word) {
        self.set_bytes(port, &value.to_bytes_le());
    }

    /// A port's little-endian bytes, after the logic has settled.
    #[inline]
    pub fn get_bytes(&mut self, port: Port) -> &[u8] {
        self.settle();
        &self.instance.bytes(port.index)[..port.width.div_ceil(8)]
    }

    /// The low 64 bits of a port.
    #[inline]
    pub fn get(&mut self, port: Port) -> u64 {
        self.get_bytes(port).iter().take(8).rev().fold(0, |high, &byte| high << 8 | u64::from(byte))
    }

    #[inline(always)]
    pub fn is_high(&mut self, port: Port) -> bool {
        self.settle();
        self.instance.bytes(port.index)[0] & 1 == 1
    }

    pub fn get_word(&mut self, port: Port) -> Word {
        Word::from_bytes_le(self.get_bytes(port))
    }

    /// [`set`](Self::set) by name, for code that is not in a hurry.
    #[track_caller]
    pub fn poke(&mut self, name: &str, value: u64) {
        self.set(self.port(name), value);
    }

    /// [`get`](Self::get) by name, for code that is not in a hurry.
    #[track_caller]
    pub fn peek(&mut self, name: &str) -> u64 {
        self.get(self.port(name))
    }

    /// Lets the design see the inputs set so far. Reading a port does this too.
    #[inline]
    pub fn settle(&mut self) {
        if std::mem::take(&mut self.stale) {
            self.instance.eval();
        }
    }

    /// Settles, and holds that state until `time`.
    #[inline]
    pub(crate) fn advance_to(&mut self, time: u64) {
        self.settle();
        if self.tracing && time > self.time {
            self.instance.dump(self.time);
        }
        if self.frames.is_some() && time > self.time {
            self.record(time - self.time);
        }
        self.time = self.time.max(time);
    }

    #[cold]
    fn record(&mut self, duration: u64) {
        let values = (0..self.ports().len())
            .map(|index| self.get_word(Port { index, width: self.ports()[index].width }));
        let frame = Frame { values: values.collect(), cycle: self.cycle, duration };
        self.frames.get_or_insert_default().push(frame);
    }

    /// The ports so far, if this run came from [`Model::start_recording`](crate::Model).
    pub fn recording(&self) -> &[Frame] {
        self.frames.as_deref().unwrap_or_default()
    }

    /// Picoseconds since the start.
    pub fn time(&self) -> u64 {
        self.time
    }

    /// Raises `clocks` together, which counts as one cycle.
    #[inline]
    pub(crate) fn rise(&mut self, clocks: impl IntoIterator<Item = Port>) -> Result<()> {
        clocks.into_iter().for_each(|clock| self.set(clock, true));
        self.settle();
        self.cycle += 1;
        if self.cycle.is_multiple_of(COUNTED_AT_ONCE) {
            CYCLES.fetch_add(COUNTED_AT_ONCE, Ordering::Relaxed);
        }
        if self.cycle > self.cycle_limit {
            return Err(self.failure("the run does not end"));
        }
        if self.cycle > self.deadline {
            return Err(self.failure(format!("watchdog: no progress in {} cycles", self.patience)));
        }
        Ok(())
    }

    /// One period of `clk`.
    #[inline]
    #[track_caller]
    pub fn tick(&mut self) -> Result<()> {
        let clock = self.clock.expect("the design has no port `clk`; use Clocks");
        self.advance_to(self.time + PERIOD / 2);
        self.rise([clock])?;
        self.advance_to(self.time + PERIOD / 2);
        self.set(clock, false);
        Ok(())
    }

    pub fn run(&mut self, cycles: u64) -> Result<()> {
        (0..cycles).try_for_each(|_| self.tick())
    }

    /// Holds `rst_n` low for `cycles` and releases it.
    pub fn reset(&mut self, cycles: u64) -> Result<()> {
        self.poke("rst_n", 0);
        self.run(cycles)?;
        self.poke("rst_n", 1);
        self.progress();
        Ok(())
    }

    /// Rising edges so far.
    pub fn cycle(&self) -> u64 {
        self.cycle
    }

    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// A new generator, determined by the seed and by how many were made before.
    pub fn random(&mut self) -> Random {
        crate::random(self.random.random())
    }

    /// Fails the run once `cycles` pass without [`progress`](Self::progress).
    pub fn watchdog(&mut self, cycles: u64) {
        self.patience = cycles;
        self.progress();
    }

    /// Fails the run after `cycles` in all, whatever progress it makes.
    pub fn limit_cycles(&mut self, cycles: u64) {
        self.cycle_limit = cycles;
    }

    /// Restarts the watchdog. Stream agents call it on every transfer.
    pub fn progress(&mut self) {
        self.deadline = self.cycle.saturating_add(self.patience);
    }

    /// A failed check, stamped with the seed and the cycle.
    pub fn failure(&self, what: impl Into<String>) -> Error {
        Error::Check { seed: self.seed, cycle: self.cycle, what: what.into() }
    }

    pub fn ensure(&self, holds: bool, otherwise: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.failure(otherwise)) }
    }

    pub fn expect_eq<T: PartialEq + Debug>(
        &self,
        what: &str,
        actual: T,
        expected: T,
    ) -> Result<()> {
        if actual == expected {
            return Ok(());
        }
        Err(self.failure(format!("{what} is {actual:?}, expected {expected:?}")))
    }
}

impl Drop for Sim {
    fn drop(&mut self) {
        // The last state, usually the failing one, belongs in the waveform.
        if self.tracing {
            self.advance_to(self.time + PERIOD / 2);
            self.advance_to(self.time + 1);
        }
    }
}
