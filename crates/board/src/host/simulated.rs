//! A UART wired to the pins of a simulated board.

use super::Line;
use crate::config::Board;
use crate::protocol::MOST_WORDS;
use bitvec::prelude::*;
use lacuna_cosim::{Clocks, Port, Result, Sim};
use std::io;

/// Of `uart_clk`, in picoseconds.
const UART_PERIOD: u64 = 40_000;

/// Time passes only inside [`Line::send`] and [`Line::receive`], so time-outs are in simulated time.
pub struct SimulatedLine<'a> {
    pub(crate) sim: &'a mut Sim,
    clocks: Clocks,
    rx: Port,
    tx: Port,
    /// This end's bit time.
    pub(crate) bit: u64,
    core_period: u64,
    /// In words. The bench lowers it, to spend less time making sure of a silence.
    pub(crate) longest_request: usize,
    /// When the incoming character began, and its bits so far.
    character: Option<(u64, Vec<bool>)>,
    received: Vec<u8>,
}

impl<'a> SimulatedLine<'a> {
    /// Resets the board. `clk` gets about `core_cycles` periods in the time of one byte.
    pub fn new(board: &Board, sim: &'a mut Sim, core_cycles: u64) -> Result<Self> {
        let bit = UART_PERIOD * board.uart_divisor as u64;
        let core_period = 10 * bit / core_cycles;
        let mut clocks = Clocks::new(sim);
        clocks.add(sim, "clk", core_period, 0);
        clocks.add(sim, "uart_clk", UART_PERIOD, 0);
        let (rx, tx) = (sim.port("uart_rx"), sim.port("uart_tx"));
        let mut line = Self {
            sim,
            clocks,
            rx,
            tx,
            bit,
            core_period,
            longest_request: MOST_WORDS,
            character: None,
            received: vec![],
        };
        line.reset(false)?;
        Ok(line)
    }

    /// A `brief` reset meets no clock edge.
    pub(crate) fn reset(&mut self, brief: bool) -> Result<()> {
        self.allow(0);
        self.sim.set(self.rx, true);
        for (level, periods) in [(0, if brief { 0 } else { 6 }), (1, 8)] {
            self.sim.poke("rst_n", level);
            self.sim.settle();
            let until = self.sim.time() + periods * self.core_period.max(UART_PERIOD);
            while self.sim.time() < until {
                self.clocks.step(self.sim, |_, _| Ok(()))?;
            }
        }
        (self.character, self.received) = (None, vec![]);
        Ok(())
    }

    /// Holds the board's input at `level` until `time`.
    pub(crate) fn hold(&mut self, level: bool, time: u64) -> Result<()> {
        self.sim.set(self.rx, level);
        while self.sim.time() < time {
            self.clocks.step(self.sim, |_, _| Ok(()))?;
            self.listen()?;
        }
        Ok(())
    }

    fn listen(&mut self) -> Result<()> {
        let (level, now) = (self.sim.is_high(self.tx), self.sim.time());
        let Some((start, bits)) = &mut self.character else {
            self.character = (!level).then(|| (now, vec![]));
            return Ok(());
        };
        if now >= *start + self.bit / 2 + self.bit * bits.len() as u64 {
            bits.push(level);
        }
        if let [start, data @ .., stop] = &bits[..]
            && data.len() == 8
        {
            self.sim.ensure(!start && *stop, "uart_tx lacks a start or a stop bit")?;
            self.received.push(data.iter().collect::<BitVec<u8>>().load_le());
            self.character = None;
        }
        Ok(())
    }

    pub(crate) fn transmit(&mut self, bytes: &[u8]) -> Result<()> {
        self.allow(bytes.len());
        let mut time = self.sim.time();
        for &byte in bytes {
            let data = byte.view_bits::<Lsb0>().iter().by_vals();
            for level in [false].into_iter().chain(data).chain([true]) {
                time += self.bit;
                self.hold(level, time)?;
            }
        }
        Ok(())
    }

    /// Sets the watchdog, which counts clock edges, to outlast `bytes` and any answer to them.
    fn allow(&mut self, bytes: usize) {
        let time = 10 * self.bit * (bytes + 20 * MOST_WORDS) as u64 + 4 * self.patience();
        self.sim.watchdog(time / UART_PERIOD + time / self.core_period);
    }

    /// The longest silence is that of the longest write, which takes a few core cycles for each word.
    fn patience(&self) -> u64 {
        8 * self.longest_request as u64 * self.core_period + 40 * self.bit
    }
}

impl Line for SimulatedLine<'_> {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.transmit(bytes).map_err(io::Error::other)
    }

    fn receive(&mut self) -> io::Result<Vec<u8>> {
        let deadline = self.sim.time() + self.patience();
        while self.received.is_empty() && self.sim.time() < deadline {
            self.hold(true, self.sim.time() + self.bit).map_err(io::Error::other)?;
        }
        Ok(std::mem::take(&mut self.received))
    }
}
