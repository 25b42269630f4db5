//! Units at work together.

use super::{Bench, graphs};
use lacuna_cosim::{Pace, Result};

/// Cycles to start a command and drain its pipeline, with some to spare.
const COMMAND: f64 = 70.0;

/// An addition and the load of a second input hide under a convolution that needs neither.
pub(super) fn overlap(bench: &mut Bench) -> Result<()> {
    let target = bench.npu.target();
    let side = (target.sram_bytes / (8 * 16)).isqrt().min(12);
    let graph = graphs::branches(&mut bench.random, side);
    let case = bench.required(graph)?;
    bench.host.set_pace(Pace::Percent(60));
    bench.check(&case)?;
    bench.host.set_pace(Pace::Full);
    let layers = bench.check(&case)?.layers;
    // Only then is the convolution one command that leaves the SRAM's read port some time.
    if bench.starts_on_one_tile() && target.lookahead > 2 && bench.npu.tile.weight_slices >= 200 {
        let taps = (2 * side * side * 16 / target.vector_width()) as f64;
        let (hidden, next) = (layers[1].cycles(), layers[2].cycles());
        bench.sim.ensure(hidden <= 10.0, &format!("a hidden addition took {hidden} cycles"))?;
        bench.sim.ensure(next <= taps + COMMAND, "the second input was not loaded in advance")?;
    }
    Ok(())
}

/// Short layers end beside a long one, each on another unit. Their records must wait for its.
pub(super) fn records(bench: &mut Bench) -> Result<()> {
    bench.host.set_pace(Pace::Full);
    let target = bench.npu.target();
    let rows = (target.sram_bytes / 8 / (target.lanes + 4 * target.cols)).clamp(1, 200);
    let graph = graphs::bystanders(&mut bench.random, target, rows);
    let case = bench.required(graph)?;
    let layers = bench.check(&case)?.layers;
    let misplaced: f64 = layers[1..].iter().map(|layer| layer.multiplied).sum();
    bench.sim.expect_eq("products recorded in later layers", misplaced, 0.0)
}
