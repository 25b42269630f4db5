//! Runs that begin as soon as one is cut off, so that the units are in reset for the fewest cycles.

use super::{Bench, graphs};
use lacuna_cosim::{Pace, Result, Rng};
use lacuna_graph::reference;
use lacuna_isa::registers::*;

const ROUNDS: usize = 40;

pub(super) fn restarts(bench: &mut Bench) -> Result<()> {
    let graph = graphs::branches(&mut bench.random, 2);
    let case = bench.required(graph)?;
    let (manifest, golden) = (&case.image.manifest, reference::run(&case.graph, &case.inputs()));
    bench.host.set_pace(Pace::Full);
    let whole = bench.check(&case)?;
    for round in 0..ROUNDS {
        // On a slow bus the queues are full when the run is cut off.
        let is_slow = round % 4 == 3;
        bench.host.memory.pace = if is_slow { Pace::Bursts(30) } else { Pace::Full };
        let delay = bench.random.random_range(0..whole.cycles - 20);
        bench.interrupt(&case, delay)?;
        bench.host.write(bench.sim, CONTROL.offset, ABORT.value)?;
        bench.host.memory.pace = Pace::Full;
        (0..round % 4).try_for_each(|_| bench.host.step(bench.sim))?;
        // A start is ignored until the bursts have finished. The one that is taken clears the error.
        loop {
            (0..6).try_for_each(|_| bench.host.write(bench.sim, CONTROL.offset, START.value))?;
            if bench.host.error(bench.sim)? != ABORTED.value {
                break;
            }
        }
        bench.host.wait(bench.sim, &|_| ())?;
        let status = bench.host.read(bench.sim, STATUS.offset)?;
        bench.sim.expect_eq("STATUS after a restart", status, DONE.value)?;
        let region = &manifest.outputs[0];
        let output = &bench.host.memory.bytes[(region.address - manifest.base) as usize..];
        let output: Vec<i8> = output[..region.bytes].iter().map(|&byte| byte as i8).collect();
        bench.sim.ensure(golden[region.tensor] == Some(output), "a restarted run went wrong")?;
        let cycles = bench.host.read(bench.sim, CYCLES.offset)?;
        bench.sim.expect_eq("CYCLES of a restarted run", u64::from(cycles), whole.cycles)?;
    }
    Ok(())
}
