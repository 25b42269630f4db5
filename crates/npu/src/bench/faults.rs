//! Runs that go wrong. Each must end with its code and `irq`, harm nothing, and leave the device
//! fit for the next run. The memory itself fails the bench on any write outside the image's.

use super::{Bench, Case, graphs};
use lacuna_cosim::{Result, Rng};
use lacuna_isa::registers::*;
use lacuna_isa::{ALIGNMENT, PAYLOAD_WORDS};

impl Bench<'_> {
    /// Loads `case`, lets `spoil` change the memory and the start writes, and expects `code`.
    pub(super) fn expect_error(
        &mut self,
        case: &Case,
        code: Code,
        spoil: impl FnOnce(&mut Self, &mut [[u32; 2]]),
    ) -> Result<()> {
        let mut manifest = case.image.manifest.clone();
        self.host.load(self.sim, &case.image, &case.inputs());
        spoil(self, &mut manifest.start);
        let before = self.host.memory.bytes.clone();
        self.host.start(self.sim, &manifest)?;
        self.finish_with(code)?;
        self.host.memory.faulty = 0..0;
        let kept = (manifest.outputs[0].address - manifest.base) as usize;
        self.sim.ensure(
            self.host.memory.bytes[..kept] == before[..kept],
            "a failed run overwrote the program or the input",
        )
    }

    pub(super) fn finish_with(&mut self, code: Code) -> Result<()> {
        self.host.wait(self.sim, &|_| ())?;
        let status = self.host.read(self.sim, STATUS.offset)?;
        self.sim.expect_eq(
            &format!("STATUS after {}", code.name),
            status,
            code.value << ERROR_SHIFT | DONE.value,
        )?;
        self.host.write(self.sim, CONTROL.offset, ACKNOWLEDGE.value)?;
        let irq = self.sim.peek("irq");
        self.sim.expect_eq("irq after ACKNOWLEDGE", irq, 0)
    }

    fn flip_a_bit(&mut self, words: std::ops::Range<usize>) {
        let bit = self.random.random_range(64 * words.start..64 * words.end);
        self.host.memory.bytes[bit / 8] ^= 1 << (bit % 8);
    }

    /// Starts `case` and lets it run for a while.
    pub(super) fn interrupt(&mut self, case: &Case, cycles: u64) -> Result<()> {
        self.host.load(self.sim, &case.image, &case.inputs());
        self.host.start(self.sim, &case.image.manifest)?;
        (0..cycles).try_for_each(|_| self.host.step(self.sim))
    }
}

fn setting(start: &mut [[u32; 2]], register: Register) -> &mut u32 {
    &mut start.iter_mut().find(|write| write[0] == register.offset).expect("a start write")[1]
}

pub(super) fn faults(bench: &mut Bench) -> Result<()> {
    let graph = graphs::small_network(&mut bench.random);
    let case = bench.required(graph)?;
    let manifest = &case.image.manifest;
    let (base, program) = (manifest.base, manifest.program_bytes);
    let (input, output) = (manifest.inputs[0].address, manifest.outputs[0].address);
    // The padding after the last packet is never looked at.
    let words = (program as usize - ALIGNMENT) / 8;
    bench.vary_pace(0);
    let cycles = bench.check(&case)?.cycles;

    for round in 0..3 {
        bench.vary_pace(round);
        bench.expect_error(&case, MISMATCH, |bench, _| bench.flip_a_bit(0..1))?;
        for part in [1..2, 2..2 + PAYLOAD_WORDS, 1..words] {
            bench.expect_error(&case, CORRUPT, |bench, _| bench.flip_a_bit(part))?;
        }
        let cut_short = [0, ALIGNMENT as u32, program - ALIGNMENT as u32][round];
        bench
            .expect_error(&case, CORRUPT, |_, start| *setting(start, PROGRAM_BYTES) = cut_short)?;
        let address = u64::from([base + program / 2, input + 9, output + 300][round]);
        bench
            .expect_error(&case, BUS, |bench, _| bench.host.memory.faulty = address..address + 1)?;
        let (register, limit) =
            [(MEMORY_BYTES, input), (MEMORY_BYTES, output + 448), (PROGRAM_BYTES, output + 64)]
                [round];
        bench.expect_error(&case, BOUNDS, |_, start| *setting(start, register) = limit - base)?;

        // At full pace the last of these falls among the final stores.
        bench.vary_pace(0);
        let delay = [
            bench.random.random_range(0..100),
            bench.random.random_range(0..cycles / 2),
            cycles - 60,
        ][round];
        bench.interrupt(&case, delay)?;
        let status = bench.host.read(bench.sim, STATUS.offset)?;
        bench.sim.expect_eq("STATUS during a run", status, BUSY.value)?;
        bench.host.write(bench.sim, CONTROL.offset, ABORT.value)?;
        bench.finish_with(ABORTED)?;
        bench.check(&case)?;

        bench.interrupt(&case, delay)?;
        bench.host.reset(bench.sim)?;
        let status = bench.host.read(bench.sim, STATUS.offset)?;
        bench.sim.expect_eq("STATUS after a reset", status, 0)?;
        bench.check(&case)?;
    }

    // Sums that a reset cuts off must not reach the next run.
    let graph = graphs::mean(&mut bench.random);
    let mean = bench.required(graph)?;
    let whole = bench.check(&mean)?.cycles;
    for left in [120, 200] {
        bench.interrupt(&mean, whole - left)?;
        bench.host.reset(bench.sim)?;
        bench.check(&mean)?;
    }

    // A run ignores a second start and new settings.
    bench.interrupt(&case, 50)?;
    for [offset, value] in [
        [BASE.offset, 0],
        [PROGRAM_BYTES.offset, 0],
        [MEMORY_BYTES.offset, 0],
        [CONTROL.offset, START.value],
    ] {
        bench.host.write(bench.sim, offset, value)?;
    }
    bench.finish_with(Code { name: "a second start", value: 0, help: "" })?;
    let counted = bench.host.read(bench.sim, CYCLES.offset)?;
    bench.sim.expect_eq("CYCLES after a second start", u64::from(counted), cycles)
}
