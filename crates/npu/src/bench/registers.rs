//! The registers and the counters.

use super::{Bench, graphs};
use lacuna_cosim::{Pace, Result, Rng};
use lacuna_isa::ALIGNMENT;
use lacuna_isa::registers::*;

/// From the start write to the first count, and from the last record to `irq`.
const UNRECORDED_CYCLES: u64 = 6;

impl Bench<'_> {
    /// The cycles up to a record.
    pub(super) fn recorded_cycles(&mut self, record: usize) -> Result<u64> {
        let counters = [ISSUE, VECTOR, WAIT_WEIGHTS, WAIT_ACTIVATIONS, WAIT_RESCALE, WAIT_MEMORY];
        let word = |counter: Code| (record * COUNTERS.len()) as u32 + counter.value;
        let mut read = |counter| self.host.read(self.sim, PROFILE.offset + 4 * word(counter));
        counters.into_iter().map(|counter| read(counter).map(u64::from)).sum()
    }
}

pub(super) fn identity(bench: &mut Bench) -> Result<()> {
    let Bench { npu, sim, host, random, .. } = bench;
    host.set_pace(Pace::Percent(50));
    let tile = &npu.tile;
    for (register, value) in [
        (STATUS, 0),
        (ID, 0x4c43_4e01),
        (NEWEST_FORMAT, 2),
        (ENGINES, npu.target.engines().iter().map(|engine| 1 << engine.code()).sum()),
        (VECTOR_CORE, npu.target.core().is_some().into()),
        (TRAP, 0),
        (SIGNATURE, npu.target.signature() as usize),
        (BASE, 0),
        (PROGRAM_BYTES, 0),
        (MEMORY_BYTES, 0),
        (CYCLES, 0),
        (ENGINE, npu.target.engine.code()),
        (MULTIPLIERS, npu.multipliers()),
        (LANES, tile.lanes),
        (COLS, tile.cols),
        (LOOKAHEAD, tile.lookahead),
        (LOOKASIDE, tile.lookaside),
        (SRAM_KIB, npu.target.sram_bytes / 1024),
        (AXI_WIDTH, npu.device.axi_width),
        (TILES, npu.target.lanes / tile.lanes),
        (WEIGHT_SLICES, tile.weight_slices),
    ] {
        let read = host.read(sim, register.offset)?;
        sim.expect_eq(register.name, read as usize, value)?;
    }

    // A request that a reset cuts off must get no answer.
    for valid in ["s_axil_arvalid", "s_axil_awvalid", "s_axil_wvalid"] {
        sim.poke(valid, 1);
        sim.tick()?;
        host.reset(sim)?;
        let ready =
            ["s_axil_arready", "s_axil_awready", "s_axil_wready"].map(|name| sim.peek(name));
        sim.expect_eq("the ready signals after a reset", ready, [1; 3])?;
    }

    let mut held = [(BASE, 0u32), (PROGRAM_BYTES, 0), (MEMORY_BYTES, 0)];
    for _ in 0..24 {
        let (register, value) = &mut held[random.random_range(0..3)];
        let (new, strobes): (u32, u8) = (random.random(), random.random_range(0..16));
        host.write_bytes(sim, register.offset, new, strobes)?;
        let mask = u32::from_le_bytes([0, 1, 2, 3].map(|lane| 0xff * (strobes >> lane & 1)));
        *value = (new & mask | *value & !mask) & !(ALIGNMENT as u32 - 1);
        for (register, value) in held {
            let read = host.read(sim, register.offset)?;
            sim.expect_eq(register.name, read, value)?;
        }
    }
    Ok(())
}

/// The counters against what a layer must do, whatever its timing.
pub(super) fn counters(bench: &mut Bench) -> Result<()> {
    bench.host.set_pace(Pace::Full);
    let target = bench.npu.target();
    let (rows, slices, groups) = (5, 4, 2);
    let graph = graphs::dense(&mut bench.random, rows, slices * target.lanes, groups * target.cols);
    let case = bench.required(graph)?;
    let layer = bench.check(&case)?.layers[0];
    if bench.starts_on_one_tile() {
        let zero = case.graph.tensors[0].zero_point as i8;
        let non_zero = case.inputs[0].iter().filter(|&&value| value != zero).count();
        let expected =
            [groups * case.inputs[0].len(), groups * non_zero, 0].map(|count| count as f64);
        bench.sim.expect_eq(
            "OPERANDS, FILLED and VECTOR",
            [layer.operands, layer.multiplied, layer.vector],
            expected,
        )?;
        let issued = layer.useful + layer.unfilled;
        bench.sim.ensure(
            issued <= (rows * slices * groups) as f64,
            "the engine took more cycles than a dense one",
        )?;
    }
    if bench.starts_on("pe-array") {
        let weights = case.graph.nodes[0].op.filters().map_or(&[][..], |filters| &filters.weights);
        let non_zero = weights.iter().filter(|&&weight| weight != 0).count();
        let bands = (layer.multiplied / non_zero as f64, rows.div_ceil(2) as f64);
        bench.sim.ensure(
            bands.0.fract() == 0.0 && (1.0..=bands.1).contains(&bands.0),
            "FILLED is not the non-zero weights, once for each band",
        )?;
    }
    // EIE may have all its activations before it has its weights.
    let waits = [layer.activations + layer.weights, layer.rescale, layer.memory];
    bench.sim.ensure(
        waits.iter().all(|&cycles| cycles > 0.0),
        "a wait that every layer has was not counted",
    )?;

    let graph = graphs::small_network(&mut bench.random);
    let case = bench.required(graph)?;
    let first = bench.check(&case)?;
    let taps = 2 * case.inputs[0].len().div_ceil(target.vector_width());
    bench
        .sim
        .ensure(first.layers[2].vector >= taps as f64, "VECTOR is below the taps of an addition")?;
    let recorded = bench.recorded_cycles(2)?;
    bench.sim.expect_eq("the last record's cycles", recorded + UNRECORDED_CYCLES, first.cycles)?;
    let second = bench.check(&case)?;
    bench.sim.expect_eq("the profile of a repeated run", second.layers, first.layers)
}
