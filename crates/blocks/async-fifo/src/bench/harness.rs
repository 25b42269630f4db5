//! Drives both clocks and both interfaces, and checks every edge against the model.

use crate::config::{AsyncFifo, Interface};
use crate::model::Queue;
use lacuna_cosim::{ClockId, Clocks, Port, Random, Result, Rng, Sim, Word, corner_word};

pub(super) const WRITE: usize = 0;
pub(super) const READ: usize = 1;

/// One side's ports.
struct Side {
    clock: ClockId,
    request: Port,
    flag: Port,
    data: Port,
}

pub(super) struct Harness<'a> {
    config: &'a AsyncFifo,
    pub sim: &'a mut Sim,
    pub random: Random,
    /// The percentage of its cycles in which each side asks for a transfer.
    pub effort: [u32; 2],
    /// Words to write in place of random ones. The writer stops at the end of them.
    pub script: Option<std::ops::Range<u8>>,
    /// Rising edges of each clock.
    pub edges: [usize; 2],
    /// Words read.
    pub delivered: usize,
    clocks: Clocks,
    sides: [Side; 2],
    queue: Queue,
    in_reset: bool,
    /// The native interface's `read_valid`, and the word on `read_data` once there is one.
    taken: (bool, Option<Word>),
}

impl<'a> Harness<'a> {
    /// `periods` and `jitter` are in picoseconds.
    pub fn new(config: &'a AsyncFifo, sim: &'a mut Sim, periods: [u64; 2], jitter: u64) -> Self {
        let names = match config.interface {
            Interface::Axis => [
                ["s_axis_tvalid", "s_axis_tready", "s_axis_tdata"],
                ["m_axis_tready", "m_axis_tvalid", "m_axis_tdata"],
            ],
            Interface::Native => {
                [["write_req", "fifo_full", "write_data"], ["read_req", "fifo_empty", "read_data"]]
            }
        };
        let mut clocks = Clocks::new(sim);
        let sides = [WRITE, READ].map(|side| {
            let [request, flag, data] = names[side].map(|name| sim.port(name));
            let clock = clocks.add(sim, config.interface.clocks()[side], periods[side], jitter);
            Side { clock, request, flag, data }
        });
        Self {
            config,
            random: sim.random(),
            sim,
            effort: [0, 0],
            script: None,
            edges: [0, 0],
            delivered: 0,
            clocks,
            sides,
            queue: empty_queue(config),
            in_reset: false,
            taken: (false, None),
        }
    }

    pub fn stored(&self) -> usize {
        self.queue.words.len()
    }

    pub fn set_running(&mut self, side: usize, running: bool) {
        self.clocks.set_running(self.sides[side].clock, running);
    }

    /// Holds `resets` low for `steps` edges of either clock. Zero gives a pulse between edges.
    pub fn reset(&mut self, resets: &[&str], steps: usize) -> Result<()> {
        self.config.interface.resets().iter().for_each(|name| self.sim.poke(name, 1));
        self.sim.settle();
        resets.iter().for_each(|name| self.sim.poke(name, 0));
        self.sim.settle();
        (self.queue, self.taken, self.in_reset) = (empty_queue(self.config), (false, None), true);
        (0..steps).try_for_each(|_| self.step())?;
        resets.iter().for_each(|name| self.sim.poke(name, 1));
        self.in_reset = false;
        Ok(())
    }

    pub fn run_until(&mut self, done: impl Fn(&Self) -> bool) -> Result<()> {
        while !done(self) {
            self.step()?;
        }
        Ok(())
    }

    /// Runs for `count` edges of one side's clock.
    pub fn run(&mut self, side: usize, count: usize) -> Result<()> {
        let end = self.edges[side] + count;
        self.sim.progress();
        self.run_until(|harness| harness.edges[side] == end)
    }

    /// Advances through the next rising edge.
    fn step(&mut self) -> Result<()> {
        let Self { config, sides, queue, taken, .. } = self;
        let native = config.interface == Interface::Native;
        let mut moved = [false; 2];
        let edges = self.clocks.step(self.sim, |sim, edges| {
            for (index, credit) in [&mut queue.writer, &mut queue.reader].into_iter().enumerate() {
                let side = &sides[index];
                if edges.contains(side.clock) {
                    let (flag, wanted) =
                        (sim.is_high(side.flag) != native, sim.is_high(side.request));
                    credit.edge(flag, wanted).map_err(|fault| {
                        sim.failure(format!("by {}, the FIFO {fault}", sim.name_of(side.flag)))
                    })?;
                    moved[index] = flag && wanted;
                }
            }
            if edges.contains(sides[READ].clock) {
                let expected = if native {
                    let valid = sim.peek("read_valid") == 1;
                    sim.expect_eq("read_valid", valid, taken.0)?;
                    taken.1.as_ref()
                } else {
                    queue.words.front().filter(|_| sim.is_high(sides[READ].flag))
                };
                let actual = sim.get_word(sides[READ].data);
                expected.map(|word| sim.expect_eq("the word read", &actual, word)).transpose()?;
                taken.0 = moved[READ];
            }
            Ok(())
        })?;
        if moved[READ] {
            self.taken.1 = self.queue.words.pop_front();
            self.queue.writer.grant();
            self.delivered += 1;
            self.sim.progress();
        }
        if moved[WRITE] {
            self.queue.words.push_back(self.sim.get_word(self.sides[WRITE].data));
            self.queue.reader.grant();
            self.script.iter_mut().for_each(|script| script.start += 1);
            self.sim.progress();
        }
        if self.in_reset {
            self.queue = empty_queue(self.config);
        }
        for side in [WRITE, READ] {
            if edges.contains(self.sides[side].clock) {
                self.edges[side] += 1;
                self.drive(side);
            }
        }
        Ok(())
    }

    /// Requests come and go freely, which is more than AXI4-Stream lets a producer do.
    fn drive(&mut self, side: usize) {
        let mut request = self.random.random_ratio(self.effort[side], 100);
        if side == WRITE {
            let word = match &self.script {
                Some(script) => {
                    request &= !script.is_empty();
                    Word::from(script.start)
                }
                None => corner_word(&mut self.random, self.config.width),
            };
            self.sim.set_word(self.sides[WRITE].data, &word);
        }
        self.sim.set(self.sides[side].request, request);
    }
}

fn empty_queue(config: &AsyncFifo) -> Queue {
    Queue::new(config.depth, config.sync_stages, config.interface == Interface::Axis)
}
