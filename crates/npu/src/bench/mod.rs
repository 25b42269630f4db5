//! The npu's bench: whole models against the reference kernels, then faults and recovery.

mod chain;
#[cfg(test)]
mod directed;
mod faults;
mod format_1;
mod graphs;
mod overlap;
mod packets;
mod programs;
mod rates;
mod registers;
mod restarts;
mod state;
mod wide;

use crate::{Host, Inference, Npu, finish_outputs, locate_difference};
use lacuna_compiler::{Image, compile_graph};
use lacuna_cosim::{Pace, Random, Result, Rng, Sim};
use lacuna_graph::{Graph, Kind, reference};
use lacuna_isa::ALIGNMENT;
use lacuna_isa::registers::CYCLES;
use lacuna_tflite::arbitrary;

const BANDS: usize = 4;
const FAR_WINDOWS: usize = 12;
/// A slow bus may still be reading the program's padding after the last layer.
const MOST_UNRECORDED: u64 = 200;
const RANDOM_GRAPHS: usize = 30;

struct Bench<'a> {
    npu: &'a Npu,
    sim: &'a mut Sim,
    host: Host,
    random: Random,
    /// The engine that gets the first layer of the next case. Later layers go to the others in turn.
    turn: usize,
}

/// A graph with its image and one set of inputs.
struct Case {
    graph: Graph,
    image: Image,
    inputs: Vec<Vec<i8>>,
}

impl Case {
    fn inputs(&self) -> Vec<&[i8]> {
        self.inputs.iter().map(Vec::as_slice).collect()
    }
}

impl<'a> Bench<'a> {
    fn new(npu: &'a Npu, sim: &'a mut Sim) -> Result<Self> {
        Ok(Self { npu, host: Host::new(npu, sim)?, random: sim.random(), sim, turn: 0 })
    }

    /// Places the image anywhere, often just below a boundary where many address bits change.
    /// About half of each input is zero. `None` if this configuration cannot run the graph.
    fn case(&mut self, mut graph: Graph) -> Option<Case> {
        self.npu.limits.iter().for_each(|limits| graphs::share_weights(&mut graph, limits));
        let boundary = self.random.random_range(0x1000..0xf000_0000u32)
            & (!0 << self.random.random_range(12..28));
        let base = boundary.saturating_sub(ALIGNMENT as u32 * self.random.random_range(0..40));
        let target = self.npu.target().taking_turns(self.turn);
        let mut image = compile_graph(&graph, &target, base).ok()?;
        // The limit allows for far slower memory than this one, and a hang should not take so long.
        image.manifest.cycle_limit = 3000 + image.manifest.cycle_limit / 12;
        let mut input = |(at, &id): (usize, &usize)| {
            let tensor = &graph.tensors[id];
            if tensor.kind != Kind::Int8 {
                return arbitrary::inputs(&graph, self.random.random()).swap_remove(at);
            }
            let value = |_| {
                if self.random.random() { self.random.random() } else { tensor.zero_point as i8 }
            };
            (0..tensor.bytes()).map(value).collect()
        };
        let inputs = graph.inputs.iter().enumerate().map(&mut input).collect();
        Some(Case { graph, image, inputs })
    }

    /// A case that every configuration must run.
    fn required(&mut self, graph: Graph) -> Result<Case> {
        self.case(graph).ok_or_else(|| self.sim.failure("a test model does not compile"))
    }

    fn check(&mut self, case: &Case) -> Result<Inference> {
        let Case { graph, image, .. } = case;
        let inference = self.host.infer(self.sim, image, &case.inputs(), &|_| ())?;
        let golden = reference::run(graph, &case.inputs());
        let outputs = finish_outputs(graph, &image.manifest, &inference.outputs);
        let on_device =
            image.manifest.outputs.iter().map(|region| region.tensor).zip(&inference.outputs);
        if on_device
            .chain(graph.outputs.iter().copied().zip(&outputs))
            .any(|(id, values)| golden[id].as_ref() != Some(values))
        {
            let failed = self.sim.failure("an output differs from the golden model");
            let culprit =
                locate_difference(self.npu, &mut self.host, self.sim, graph, &case.inputs())?;
            return Err(
                culprit.map_or(failed, |difference| self.sim.failure(difference.to_string()))
            );
        }
        let counted = self.host.read(self.sim, CYCLES.offset)?;
        self.sim.expect_eq("CYCLES", u64::from(counted), inference.cycles)?;
        let plausible = inference
            .layers
            .iter()
            .flat_map(|layer| layer.shares())
            .all(|(_, cycles)| cycles >= 0.0);
        self.sim.ensure(plausible, "the counters add up to more than the run's cycles")?;
        if let Some(last) = image.manifest.layers.iter().filter_map(|layer| layer.record).max() {
            let unrecorded = inference.cycles.wrapping_sub(self.recorded_cycles(last)?);
            self.sim.ensure(unrecorded <= MOST_UNRECORDED, "the last record lacks some cycles")?;
        }
        Ok(inference)
    }

    /// Graphs that every configuration must run, each at another pace.
    fn check_all(&mut self, graphs: Vec<Graph>) -> Result<()> {
        for (round, graph) in graphs.into_iter().enumerate() {
            let case = self.required(graph)?;
            self.vary_pace(round);
            self.check(&case)?;
        }
        Ok(())
    }

    /// Whether layer 0 of the next case goes to the engine called `name`.
    fn starts_on(&self, name: &str) -> bool {
        let engines = self.npu.target().engines();
        engines[self.turn % engines.len()].name() == name
    }

    /// Whether it goes to a single tile that skips activations alone.
    fn starts_on_one_tile(&self) -> bool {
        let (target, tile) = (self.npu.target(), &self.npu.tile);
        self.starts_on("tile") && (target.lanes, target.cols) == (tile.lanes, tile.cols)
    }

    fn vary_pace(&mut self, round: usize) {
        let paces =
            [Pace::Full, Pace::Percent(70), Pace::Full, Pace::Bursts(12), Pace::Percent(35)];
        self.host.set_pace(paces[round % paces.len()]);
        self.host.memory.waits_for_write_data = round % 3 == 1;
    }
}

/// Short cases come first, so that most faults show early.
pub(crate) fn verify(npu: &Npu, sim: &mut Sim) -> Result<()> {
    let (mut bench, target) = (Bench::new(npu, sim)?, npu.target());
    registers::identity(&mut bench)?;
    registers::counters(&mut bench)?;
    packets::bare_weights(&mut bench)?;
    programs::programs(&mut bench)?;
    programs::far_transfers(&mut bench)?;
    let far = (0..FAR_WINDOWS).map(|_| graphs::far_windows(target, &mut bench.random)).collect();
    bench.check_all(far)?;
    rates::skipping(&mut bench)?;
    rates::vector(&mut bench)?;
    for (engine, limits) in npu.limits.iter().enumerate() {
        bench.turn = engine;
        for make in [graphs::products, graphs::raw_sums] {
            let graphs = make(target, limits, &mut bench.random);
            bench.check_all(graphs)?;
        }
    }
    bench.turn = 0;
    overlap::overlap(&mut bench)?;
    overlap::records(&mut bench)?;
    rates::queues(&mut bench)?;
    faults::faults(&mut bench)?;
    restarts::restarts(&mut bench)?;
    format_1::format_1(&mut bench)?;
    random_graphs(&mut bench)?;
    state::state(&mut bench)?;
    wide::wide(&mut bench)?;
    let directed = [graphs::rescale_corners, graphs::crop, graphs::interleaving];
    let mut directed = directed.map(|make| make(target, &mut bench.random)).to_vec();
    directed.extend((0..BANDS).map(|_| graphs::bands(target, &mut bench.random)));
    // A count of all ones shows any bit that is stuck low. Short loops show the others.
    directed.extend(graphs::long_loops(&mut bench.random, (target.sram_bytes / 32).min(1 << 12)));
    bench.check_all(directed)?;
    for (engine, limits) in npu.limits.iter().enumerate() {
        bench.turn = engine;
        for make in [graphs::demanding, graphs::ragged] {
            let graphs = make(target, limits, &mut bench.random);
            bench.check_all(graphs)?;
        }
    }
    Ok(())
}

fn random_graphs(bench: &mut Bench) -> Result<()> {
    let mut ran = 0;
    for round in 0..RANDOM_GRAPHS {
        bench.turn = round;
        let graph = arbitrary::graph(bench.random.random());
        if let Some(case) = bench.case(graph) {
            bench.vary_pace(round);
            bench.check(&case)?;
            ran += 1;
        }
    }
    bench.sim.ensure(ran >= RANDOM_GRAPHS / 4, "too few random models compile")
}

/// The start of a run: the register writes, and the first bursts of the program.
pub(crate) fn scenario(npu: &Npu, sim: &mut Sim) -> Result<()> {
    let mut host = Host::new(npu, sim)?;
    host.silence_idle_wires();
    let graph = graphs::dense(&mut lacuna_cosim::random(0), 1, 8, 8);
    let image = compile_graph(&graph, npu.target(), 0x1000)
        .map_err(|error| sim.failure(error.to_string()))?;
    host.load(sim, &image, &[&[1; 8]]);
    host.start(sim, &image.manifest)?;
    (0..10).try_for_each(|_| host.step(sim))
}
