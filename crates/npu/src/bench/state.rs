//! State, carried from run to run and cut off at every stage of its update.

use super::{Bench, Case, graphs};
use lacuna_cosim::{Pace, Result};
use lacuna_graph::reference;
use lacuna_isa::registers::{ABORT, CONTROL};

const RUNS: usize = 3;
/// Cycles between the aborts that are tried; fewer than a store takes.
const ABORT_STEP: usize = 23;

impl Bench<'_> {
    fn stored_state(&self, case: &Case) -> Vec<u8> {
        let manifest = &case.image.manifest;
        let state = manifest.state.expect("the model has state");
        self.host.memory.bytes[(state.address - manifest.base) as usize..][..state.bytes].to_vec()
    }

    fn carry(&mut self, case: &Case) -> Result<()> {
        let mut state = case.graph.initial_state();
        self.host.load(self.sim, &case.image, &case.inputs());
        for _ in 0..RUNS {
            let golden = reference::step(&case.graph, &case.inputs(), &mut state);
            let expected = case.graph.outputs.iter().filter_map(|&id| golden[id].clone());
            let run = self.host.infer_again(self.sim, &case.image, &case.inputs(), &|_| ())?;
            self.sim.ensure(expected.eq(run.outputs), "an output differs as state is carried")?;
        }
        Ok(())
    }
}

pub(super) fn state(bench: &mut Bench) -> Result<()> {
    bench.host.set_pace(Pace::Percent(70));
    let graph = graphs::running_sum(&mut bench.random, 701);
    let case = bench.required(graph)?;
    bench.carry(&case)?;

    bench.host.set_pace(Pace::Full);
    let graph = graphs::running_sum(&mut bench.random, 21);
    let case = bench.required(graph)?;
    let cycles = bench.check(&case)?.cycles;
    let (after, mut spoiled) = (bench.stored_state(&case), 0);
    for delay in (cycles / 2..cycles).step_by(ABORT_STEP) {
        bench.host.load(bench.sim, &case.image, &case.inputs());
        let before = bench.stored_state(&case);
        bench.host.start(bench.sim, &case.image.manifest)?;
        (0..delay).try_for_each(|_| bench.host.step(bench.sim))?;
        bench.host.write(bench.sim, CONTROL.offset, ABORT.value)?;
        bench.host.wait(bench.sim, &|_| ())?;
        let left = bench.stored_state(&case);
        if left[0] != 0 {
            bench
                .sim
                .ensure(left == before || left == after, "half of the state passes for whole")?;
        } else if spoiled == 0 {
            bench.host.start(bench.sim, &case.image.manifest)?;
            bench.host.wait(bench.sim, &|_| ())?;
            let mark = bench.stored_state(&case)[0];
            bench.sim.expect_eq("the mark after a run on spoiled state", mark, 0)?;
        }
        spoiled += usize::from(left[0] == 0);
    }
    bench.sim.ensure(spoiled > 0, "no abort fell inside the update of the state")
}
