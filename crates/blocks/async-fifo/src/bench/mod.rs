//! Stimulus: clock ratios, stalls and resets.

#[cfg(test)]
mod faults;
mod harness;

use crate::config::AsyncFifo;
use harness::{Harness, READ, WRITE};
use lacuna_cosim::{Result, Rng, Sim};

/// (write, read) periods in picoseconds, and the jitter. Without jitter, edges coincide.
const CLOCKS: [([u64; 2], u64); 8] = [
    ([10_000, 10_000], 0),
    ([10_000, 10_070], 900),
    ([10_000, 200_000], 1_500),
    ([200_000, 10_000], 1_500),
    ([10_000, 30_000], 0),
    ([30_000, 10_000], 0),
    ([10_000, 17_300], 2_000),
    ([23_900, 10_000], 2_000),
];

/// (write, read) percentages that flood, starve and balance the FIFO.
const EFFORTS: [[u32; 2]; 4] = [[100, 100], [100, 35], [35, 100], [60, 60]];

/// Edges in which any crossing or reset is over.
const SETTLE: usize = 16;

pub(crate) fn verify(config: &AsyncFifo, sim: &mut Sim) -> Result<()> {
    for (periods, jitter) in CLOCKS {
        let mut harness = Harness::new(config, sim, periods, jitter);
        harness.reset(config.interface.resets(), 2)?;
        traffic(&mut harness, config)?;
        for _ in 0..24 {
            interrupt(&mut harness, config)?;
        }
    }
    Ok(())
}

/// Fills the FIFO to the brim, laps the pointers and drains it.
fn traffic(harness: &mut Harness, config: &AsyncFifo) -> Result<()> {
    fill(harness, config.depth)?;
    for effort in EFFORTS {
        transfer(harness, effort, config.depth / 2 + 100)?;
    }
    drain(harness)
}

/// A reset of random length, on either side or both, with either clock stopped or neither.
fn interrupt(harness: &mut Harness, config: &AsyncFifo) -> Result<()> {
    let resets = config.interface.resets();
    let random = &mut harness.random;
    let first = random.random_range(0..resets.len());
    let resets = &resets[first..random.random_range(first..resets.len()) + 1];
    let steps = [0, 0, 1, 2, 30][random.random_range(0..5)];
    let stopped = [None, None, Some(WRITE), Some(READ)][random.random_range(0..4)];
    let effort = EFFORTS[random.random_range(0..EFFORTS.len())];
    let (words, back_pressure) = (random.random_range(1..40), random.random());

    transfer(harness, effort, words)?;
    if back_pressure {
        harness.effort = [100, 0];
        harness.run(WRITE, words)?;
    }
    stopped.inspect(|&side| harness.set_running(side, false));
    harness.reset(resets, steps)?;
    if let Some(side) = stopped {
        harness.run(1 - side, SETTLE)?;
        harness.set_running(side, true);
    }
    transfer(harness, effort, 3)
}

fn transfer(harness: &mut Harness, effort: [u32; 2], words: usize) -> Result<()> {
    harness.effort = effort;
    let end = harness.delivered + words;
    harness.run_until(|harness| harness.delivered == end)
}

fn fill(harness: &mut Harness, depth: usize) -> Result<()> {
    harness.effort = [100, 0];
    harness.run_until(|harness| harness.stored() == depth)?;
    harness.run(WRITE, SETTLE)
}

fn drain(harness: &mut Harness) -> Result<()> {
    harness.effort = [0, 100];
    harness.run(WRITE, 2)?;
    harness.run_until(|harness| harness.stored() == 0)?;
    harness.run(READ, SETTLE)
}

/// Five words from a fast clock to a slower one.
pub(crate) fn scenario(config: &AsyncFifo, sim: &mut Sim) -> Result<()> {
    let mut harness = Harness::new(config, sim, [10_000, 15_000], 0);
    harness.script = Some(1..6);
    harness.reset(config.interface.resets(), 2)?;
    harness.run(WRITE, 2)?;
    transfer(&mut harness, [100, 100], 5)?;
    harness.run(READ, 1)
}
