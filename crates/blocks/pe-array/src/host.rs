//! Runs a plan on the simulated block.

use crate::layer::Tensor;
use crate::plan::Plan;
use lacuna_cosim::{Channel, Result, Sim};

/// What the hardware did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    pub output: Tensor,
    /// The cycles for which `busy` was high, for each pass: one output channel, or one for each
    /// group of a depthwise layer.
    pub passes: Vec<u64>,
    /// Tiles that left the block.
    pub tiles_read: usize,
}

impl Plan {
    /// `sim` must be a simulation of the planned array that has been reset.
    pub fn run(&self, sim: &mut Sim, channel: &mut Channel) -> Result<Outcome> {
        let (busy, expected) = (sim.port("busy"), self.output_tiles().len());
        let (mut tiles, mut passes, mut busy_for) = (vec![], vec![], 0);
        channel.source.send(self.beats());
        // A pass moves nothing through the ports, however long it is.
        sim.watchdog(self.longest_pass() + 10_000);
        while tiles.len() < expected {
            tiles.extend(channel.step(sim)?);
            if sim.is_high(busy) {
                busy_for += 1;
            } else if busy_for > 0 {
                passes.push(std::mem::take(&mut busy_for));
            }
        }
        Ok(Outcome { output: self.assemble(&tiles), passes, tiles_read: tiles.len() })
    }
}
