//! Several free-running clocks.

use crate::{Port, Random, Result, Rng, Sim, Word, random_word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClockId(usize);

/// The clocks that rise at one instant.
#[derive(Clone, Copy, Debug)]
pub struct Edges(u64);

impl Edges {
    pub fn contains(self, clock: ClockId) -> bool {
        self.0 >> clock.0 & 1 == 1
    }
}

struct Clock {
    port: Port,
    half_period: u64,
    jitter: u64,
    next_toggle: u64,
    high: bool,
    running: bool,
    last_rise: u64,
    /// The inputs that make synchronisers miss what this clock's last edge changed.
    unsettled: Vec<Port>,
}

/// Drives clocks of unrelated periods, one rising edge at a time. Times are in picoseconds.
///
/// On a design [with metastability](lacuna_hdl::Design::with_metastability), each bit that changed
/// less than half the shortest period before an edge is caught or missed at random.
pub struct Clocks {
    clocks: Vec<Clock>,
    random: Random,
}

impl Clocks {
    pub fn new(sim: &mut Sim) -> Self {
        Self { clocks: vec![], random: sim.random() }
    }

    /// Each half period varies by up to `jitter` either way.
    #[track_caller]
    pub fn add(&mut self, sim: &mut Sim, name: &str, period: u64, jitter: u64) -> ClockId {
        let (port, half_period) = (sim.port(name), period / 2);
        assert!(jitter < half_period, "jitter must be under half the period");
        sim.set(port, false);
        let next_toggle = sim.time() + half_period;
        let suffix = format!("_from_{name}");
        let names = sim.ports().iter().map(|port| port.name.as_str());
        let unsettled = names.filter(|n| n.starts_with("unsettled_") && n.ends_with(&suffix));
        self.clocks.push(Clock {
            last_rise: sim.time(),
            unsettled: unsettled.map(|name| sim.port(name)).collect(),
            port,
            half_period,
            jitter,
            next_toggle,
            high: false,
            running: true,
        });
        ClockId(self.clocks.len() - 1)
    }

    /// A stopped clock rests low.
    pub fn set_running(&mut self, clock: ClockId, running: bool) {
        self.clocks[clock.0].running = running;
    }

    /// Advances through the next rising edge. `sample` sees the ports just before it; inputs of
    /// the returned clocks should be driven afterwards.
    #[track_caller]
    pub fn step(
        &mut self,
        sim: &mut Sim,
        sample: impl FnOnce(&mut Sim, Edges) -> Result<()>,
    ) -> Result<Edges> {
        assert!(self.clocks.iter().any(|clock| clock.running), "every clock is stopped");
        let mut edges = Edges(0);
        while edges.0 == 0 {
            let now = self.clocks.iter().map(|clock| clock.next_toggle).min().unwrap_or_default();
            sim.advance_to(now);
            for (index, clock) in
                self.clocks.iter_mut().enumerate().filter(|c| c.1.next_toggle == now)
            {
                let wander = self.random.random_range(0..=2 * clock.jitter);
                clock.next_toggle += clock.half_period - clock.jitter + wander;
                clock.high = !clock.high && clock.running;
                edges.0 |= u64::from(clock.high) << index;
                sim.set(clock.port, false);
            }
        }
        self.unsettle(sim, edges);
        sim.settle();
        sample(sim, edges)?;
        let rising =
            self.clocks.iter().enumerate().filter(|(index, _)| edges.contains(ClockId(*index)));
        sim.rise(rising.map(|(_, clock)| clock.port))?;
        Ok(edges)
    }

    fn unsettle(&mut self, sim: &mut Sim, edges: Edges) {
        let window = self.clocks.iter().map(|clock| clock.half_period).min().unwrap_or_default();
        for (index, clock) in self.clocks.iter_mut().enumerate() {
            let recent = sim.time() - clock.last_rise < window;
            for &port in &clock.unsettled {
                let missed =
                    if recent { random_word(&mut self.random, port.width()) } else { Word::ZERO };
                sim.set_word(port, &missed);
            }
            if edges.contains(ClockId(index)) {
                clock.last_rise = sim.time();
            }
        }
    }
}
