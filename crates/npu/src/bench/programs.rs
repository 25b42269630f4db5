//! Commands that the compiler would never write.

use super::{Bench, Case, graphs};
use lacuna_cosim::{Pace, Result};
use lacuna_isa::registers::*;
use lacuna_isa::*;
use lacuna_vector_isa::{Cause, asm::assemble};

impl Bench<'_> {
    /// Some case, with its program replaced by one that runs `source` on the core.
    fn on_core(&mut self, origin: usize, source: &str) -> Result<Case> {
        let assembled = assemble(source).map_err(|error| self.sim.failure(error.to_string()))?;
        let data = pack(32, assembled.iter().map(|&word| word.into()));
        self.with_command(Unit::Core as i64, &[CoreProgram { origin: origin as i64 }.word()], &data)
    }

    /// Some case, with its program replaced by one command.
    fn with_command(&mut self, unit: i64, payload: &[u64], data: &[u64]) -> Result<Case> {
        let graph = graphs::dense(&mut self.random, 1, 8, 8);
        let mut case = self.required(graph)?;
        let waits = Unit::ALL.map(Unit::mask).iter().sum();
        let command = |unit| Control { unit, waits, ..Control::default() };
        let words = [
            vec![first_word(FORMAT, case.image.manifest.signature)],
            command_packet(command(unit), payload, data, false),
            command_packet(command(Unit::END), &[], &[], true),
        ];
        let bytes: Vec<u8> = words.concat().into_iter().flat_map(u64::to_le_bytes).collect();
        case.image.bytes[..bytes.len()].copy_from_slice(&bytes);
        Ok(case)
    }

    fn expect_trap(&mut self, cause: u32, address: usize) -> Result<()> {
        let trap = self.host.read(self.sim, TRAP.offset)?;
        self.sim.expect_eq("TRAP", trap, cause << TRAP_CAUSE_SHIFT | address as u32)
    }
}

pub(super) fn programs(bench: &mut Bench) -> Result<()> {
    bench.host.set_pace(Pace::Full);
    for unit in Unit::ALL.len() as i64..Unit::END {
        let case = bench.with_command(unit, &[], &[])?;
        bench.expect_error(&case, MISMATCH, |_, _| ())?;
    }
    if bench.npu.target().core().is_none() {
        let case = bench.on_core(0, "halt")?;
        return bench.expect_error(&case, MISMATCH, |_, _| ());
    }
    let last_byte = bench.npu.target().sram_bytes - 1;
    let (low, high) = (last_byte & 0xffff, last_byte >> 16);
    let stray = format!("li a0, {low}\nlih a0, a0, {high}\nsetn n0, 2\nvst.i8 v0, [a0], n0");
    for (origin, source, cause, at) in [
        (1002, &stray[..], Cause::Address, 3),
        (20, "setn n0, 17\nvld.i8 v0, [a0], n0", Cause::Length, 1),
        (0, "setn n0, 1\nvcnt.i8 v0, v1, n0", Cause::Illegal, 1),
    ] {
        let case = bench.on_core(origin, source)?;
        bench.expect_error(&case, TRAPPED, |_, _| ())?;
        bench.expect_trap(cause.code().into(), origin + at)?;
    }

    let endless = bench.on_core(0, "setn n0, 16\nagain: vst.i8 v0, [a0], n0\njump again")?;
    bench.interrupt(&endless, 500)?;
    bench.host.write(bench.sim, CONTROL.offset, ABORT.value)?;
    bench.finish_with(ABORTED)?;
    bench.expect_trap(0, 0)
}

/// Loads that one high bit of an offset, a pitch or a row number takes out of the memory.
pub(super) fn far_transfers(bench: &mut Bench) -> Result<()> {
    let two_rows = Transfer { rows: 2, superstride: 1, ..Transfer::default() };
    let offsets = (13..32).map(|bit| Transfer { offset: 1 << bit, ..two_rows });
    let products = (13..=2 * (ROW_BITS - 1)).map(|bit| Transfer {
        pitch: 1 << (bit / 2),
        superstride: 1 << bit.div_ceil(2),
        ..two_rows
    });
    let pitches = (13..ROW_BITS).map(|bit| Transfer { pitch: 1 << bit, ..two_rows });
    let carry = Transfer { offset: u32::MAX.into(), last_byte: 1, ..two_rows };
    for transfer in offsets.chain(products).chain(pitches).chain([carry]) {
        let case = bench.with_command(
            Unit::Dma as i64,
            &Words::default().with(&transfer).finish(),
            &[],
        )?;
        bench.expect_error(&case, BOUNDS, |_, _| ())?;
    }
    Ok(())
}
