//! Faults that cost cycles and leave the results right.

use super::{Bench, graphs};
use lacuna_cosim::{Pace, Result, Rng};

/// Cycles to fill and drain the pipeline from the SRAM to the write-back, with some to spare.
const PIPELINE: f64 = 60.0;

/// One tile, fed from SRAM, skips exactly as its model does.
pub(super) fn skipping(bench: &mut Bench) -> Result<()> {
    let (target, tile) = (bench.npu.target(), &bench.npu.tile);
    let slices = 4 * tile.lookahead;
    let is_plain = bench.starts_on_one_tile() && !tile.shuffle;
    let rows = (target.sram_bytes / 4 / (slices * tile.lanes + tile.cols)).min(400);
    if !is_plain || slices > tile.weight_slices || rows < 3 {
        return Ok(());
    }
    bench.host.set_pace(Pace::Full);
    let graph = graphs::dense(&mut bench.random, rows, slices * tile.lanes, tile.cols);
    let mut case = bench.required(graph)?;
    let zero = case.graph.tensors[0].zero_point as i8;
    // Sparser than usual, so that lanes reach the far end of the window.
    case.inputs[0].iter_mut().filter(|_| bench.random.random_bool(0.25)).for_each(|x| *x = zero);
    // Nothing can be skipped while the weights may still be arriving.
    case.inputs[0][..2 * slices * tile.lanes].fill(zero + 1);
    let work = case.inputs[0]
        .chunks(tile.lanes)
        .enumerate()
        .map(|(index, slice)| (index / slices, slice.iter().map(|&value| value != zero).collect()));
    let ideal = tile.issue_cycles(work.collect()) as f64;
    let layer = bench.check(&case)?.layers[0];
    bench.sim.expect_eq("ISSUE", (layer.useful + layer.unfilled).round(), ideal)
}

/// The vector unit takes a tap in every cycle.
pub(super) fn vector(bench: &mut Bench) -> Result<()> {
    bench.host.set_pace(Pace::Full);
    let bytes = (bench.npu.target().sram_bytes / 8).min(4096);
    let graph = graphs::doubling(&mut bench.random, bytes);
    let case = bench.required(graph)?;
    let layer = bench.check(&case)?.layers[0];
    let waits = layer.activations + layer.rescale;
    bench.sim.ensure(waits <= PIPELINE, &format!("an addition waited for {waits} cycles"))
}

/// Each queue fills: whole sums leave more slowly than they are made, and the bus rests for long.
pub(super) fn queues(bench: &mut Bench) -> Result<()> {
    let target = bench.npu.target();
    let rows = (target.sram_bytes / 8 / (target.lanes + 4 * target.cols)).clamp(1, 100);
    let product = graphs::raw(graphs::dense(&mut bench.random, rows, target.lanes, target.cols));
    let case = bench.required(product)?;
    bench.host.set_pace(Pace::Full);
    let layer = bench.check(&case)?.layers[0];
    if bench.starts_on_one_tile() && target.cols >= 8 && rows == 100 {
        let is_blamed = layer.rescale > 1.5 * rows as f64;
        bench.sim.ensure(is_blamed, &format!("a slow write-back is not blamed in {layer:?}"))?;
    }
    if target.core().is_none() {
        return Ok(());
    }
    let sums = graphs::pair_sums(&mut bench.random, rows, target.vector_width() + 1);
    let case = bench.required(sums)?;
    bench.host.set_pace(Pace::Bursts(40));
    bench.check(&case).map(drop)
}
