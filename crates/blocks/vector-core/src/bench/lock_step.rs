//! Runs the hardware and the model side by side, and compares every write.

use crate::{End, Host, Run, VectorCore};
use lacuna_cosim::{Port, Random, Result, Rng, Sim};
use lacuna_vector_isa::{Cause, Instruction, Machine, Op, Operand, Trap};
use std::collections::{BTreeSet, VecDeque};

/// No program of the bench goes this long without retiring an instruction.
const PATIENCE: u64 = 20_000;

/// How often the host takes the scratchpad from the core, in percent of cycles.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contention {
    pub reads: u32,
    pub writes: u32,
    /// The host keeps each choice for about this many cycles.
    pub burst: u32,
}

/// A host whose every run is checked against the model. Internal.
pub struct LockStep<'a> {
    pub machine: Machine,
    pub(super) contention: Contention,
    /// Each instruction that had an effect, with its type's code; and each trap.
    pub(super) executed: BTreeSet<(Op, Option<usize>)>,
    pub(super) traps: BTreeSet<Cause>,
    host: Host<'a>,
    ports: Ports,
    random: Random,
    /// The hardware's state, as its trace shows it. The model runs ahead of this.
    memory: Vec<u8>,
    vectors: [[u8; 16]; 16],
    due: Due,
}

/// What the model has written and the hardware has not yet.
#[derive(Default)]
struct Due {
    vectors: [VecDeque<(usize, u128)>; 16],
    comparisons: VecDeque<(u64, u64)>,
    bytes: VecDeque<(u32, u8)>,
    host_reads: VecDeque<Option<u64>>,
    end: Option<End>,
}

#[derive(Clone, Copy)]
struct Ports {
    status: [Port; 4],
    retire: [Port; 2],
    sets: [Port; 5],
    comparison: [Port; 3],
    banks: [[Port; 5]; 2],
    store: [Port; 3],
    host_read: [Port; 4],
    host_write: [Port; 3],
}

impl Ports {
    fn of(sim: &Sim) -> Self {
        fn group<const N: usize>(sim: &Sim, prefix: &str, names: [&str; N]) -> [Port; N] {
            names.map(|name| sim.port(&format!("{prefix}{name}")))
        }
        let bank = |name| group(sim, name, ["valid", "register", "bytes", "data", "finishes"]);
        Self {
            status: group(sim, "", ["busy", "done", "start", "trace_load"]),
            retire: group(sim, "trace_", ["retires", "pc"]),
            sets: group(sim, "trace_sets_", ["scalar", "count", "mask", "index", "value"]),
            comparison: group(sim, "trace_comparison_", ["valid", "index", "value"]),
            banks: ["trace_low_", "trace_high_"].map(bank),
            store: group(sim, "trace_store_", ["address", "data", "mask"]),
            host_read: group(sim, "host_read", ["", "_address", "_valid", "_data"]),
            host_write: group(sim, "host_write_", ["address", "data", "mask"]),
        }
    }
}

impl<'a> LockStep<'a> {
    /// Resets `sim`, and fills its scratchpad from `memory`, repeated.
    pub fn new(config: &VectorCore, sim: &'a mut Sim, memory: &[u8]) -> Result<Self> {
        let (ports, random, options) = (Ports::of(sim), sim.random(), config.options());
        let mut this = Self {
            machine: Machine::new(options, &[]),
            contention: Contention::default(),
            executed: BTreeSet::new(),
            traps: BTreeSet::new(),
            host: Host::without_clearing(config, sim)?,
            ports,
            random,
            memory: vec![0; options.memory_bytes],
            vectors: [[0; 16]; 16],
            due: Due::default(),
        };
        this.expect_quiet(20)?;
        this.load_program(0, &vec![0; options.program_words])?;
        let filled: Vec<u8> = memory.iter().copied().cycle().take(options.memory_bytes).collect();
        this.write(0, &filled)?;
        Ok(this)
    }

    pub fn load_program(&mut self, address: usize, words: &[u32]) -> Result<()> {
        self.machine.load_program(address, words);
        self.host.load_program(address, words)
    }

    pub fn write(&mut self, address: usize, bytes: &[u8]) -> Result<()> {
        self.host.write(address, bytes)?;
        self.memory[address..][..bytes.len()].copy_from_slice(bytes);
        self.machine.memory[address..][..bytes.len()].copy_from_slice(bytes);
        Ok(())
    }

    /// The scratchpad's bytes, which must be the model's.
    pub fn read(&mut self, address: usize, length: usize) -> Result<Vec<u8>> {
        let bytes = self.host.read(address, length)?;
        let wrong = (0..length).find(|&i| bytes[i] != self.machine.memory[address + i]);
        self.sim().expect_eq("the first wrong byte of memory", wrong, None).map(|()| bytes)
    }

    /// Resets the core if the run has not ended after `cycle_limit`.
    pub fn run(&mut self, entry: usize, resume: bool, cycle_limit: u64) -> Result<Run> {
        self.host.start(entry, resume)?;
        if !resume {
            self.machine.start(entry);
            self.vectors = [[0; 16]; 16];
        }
        self.machine.pc = entry;
        self.host.sim.watchdog(PATIENCE);
        let (end, retired) = (End::OutOfCycles, Vec::new());
        let mut run = Run { end, cycles: 0, instructions: 0, reads: 0, writes: 0, retired };
        let [busy, done, start, load] = self.ports.status;
        while run.end == End::OutOfCycles && run.cycles < cycle_limit {
            run.cycles += 1;
            self.contend();
            // A start has no effect on a busy core.
            self.host.sim.set(start, self.contention.burst > 1 && self.random.random_ratio(1, 30));
            let is_busy = self.host.sim.is_high(busy);
            self.sim().ensure(is_busy, "busy fell before done")?;
            run.instructions += u64::from(self.check_commit()?);
            self.check_vectors()?;
            run.reads += self.host.sim.get(load);
            run.writes += u64::from(self.check_memory()?);
            if self.host.sim.is_high(done) {
                run.end = self.check_end()?;
            }
            self.host.sim.tick()?;
        }
        for port in [start, self.ports.host_read[0], self.ports.host_write[2]] {
            self.host.sim.set(port, 0u8);
        }
        if run.end == End::OutOfCycles {
            self.host.sim.reset(1)?;
            self.machine.memory.clone_from(&self.memory);
            self.due = Due::default();
            return self.expect_quiet(14).map(|()| run);
        }
        while !self.due.host_reads.is_empty() {
            self.expect_quiet(1)?;
        }
        let status = (self.host.sim.peek("cycles"), self.host.end()?, self.host.sim.peek("busy"));
        self.sim().expect_eq(
            "cycles, end and busy after done",
            status,
            (run.cycles, run.end, 0),
        )?;
        Ok(run)
    }

    pub(super) fn sim(&self) -> &Sim {
        self.host.sim
    }

    fn get<const N: usize>(&mut self, ports: [Port; N]) -> [u64; N] {
        ports.map(|port| self.host.sim.get(port))
    }

    fn expect_quiet(&mut self, cycles: usize) -> Result<()> {
        let Ports { status, retire, sets, comparison, banks, store, .. } = self.ports;
        let flags = [status[0], status[1], status[3], retire[0], sets[0], sets[1], sets[2]];
        let flags = [&flags[..], &[comparison[0], banks[0][0], banks[1][0], store[2]]].concat();
        for _ in 0..cycles {
            for &port in &flags {
                if self.host.sim.get(port) != 0 {
                    let name = self.sim().name_of(port);
                    return Err(self
                        .sim()
                        .failure(format!("{name} is high while the core is idle")));
                }
            }
            self.check_memory()?;
            self.host.sim.tick()?;
        }
        Ok(())
    }

    /// The host reads anywhere, and writes back what is already there.
    fn contend(&mut self) {
        let Contention { reads, writes, burst } = self.contention;
        if reads + writes == 0 {
            return;
        }
        let ([read, read_address, ..], [address, data, mask]) =
            (self.ports.host_read, self.ports.host_write);
        let (sim, random) = (&mut *self.host.sim, &mut self.random);
        if random.random_ratio(1, burst) {
            sim.set(read, random.random_ratio(reads, 100));
            sim.set(
                mask,
                if random.random_ratio(writes, 100) { random.random_range(1..=255u8) } else { 0 },
            );
        }
        let [from, to] = [(); 2].map(|()| random.random_range(0..=self.memory.len() - 8));
        sim.set(read_address, from as u64);
        sim.set(address, to as u64);
        sim.set_bytes(data, &self.memory[to..to + 8]);
    }

    /// Steps the model if an instruction takes effect, and says whether it retires.
    fn check_commit(&mut self) -> Result<bool> {
        let [retires, pc] = self.get(self.ports.retire);
        let [scalar, count, mask, index, value] = self.get(self.ports.sets);
        if retires + scalar + count + mask == 0 {
            return Ok(false);
        }
        self.host.sim.progress();
        self.sim().ensure(self.due.end.is_none(), "an instruction follows the end of the run")?;
        self.sim().expect_eq("trace_pc", pc as usize, self.machine.pc)?;
        let instruction = self.machine.instruction().cloned();
        let trap = self.step(instruction.as_ref());
        let (machine, index) = (&self.machine, index as usize);
        let (actual, register) = match (scalar, count, mask) {
            (0, 0, 0) => (None, None),
            (1, 0, 0) => (Some(value as u32), Some(machine.scalars[index])),
            (0, 1, 0) => (Some(value as u32 & 0xffff), Some(machine.counts[index % 4].into())),
            _ => (Some(value as u32 & 0xffff), Some(machine.masks[index % 8].into())),
        };
        let expected = (trap.is_none(), machine.written.value, machine.written.value);
        if (retires == 1, actual, register) != expected {
            let text = describe(instruction.as_ref());
            let what = format!("(retires, value, the model's register) of {text} at {pc}");
            self.sim().expect_eq(&what, (retires == 1, actual, register), expected)?;
        }
        Ok(retires == 1)
    }

    fn step(&mut self, instruction: Option<&Instruction>) -> Option<Trap> {
        let (pc, counts) = (self.machine.pc, self.machine.counts);
        let outcome = self.machine.step();
        let Self { machine, due, .. } = self;
        for register in (0..16).filter(|register| machine.written.vectors >> register & 1 == 1) {
            due.vectors[register].push_back((pc, machine.vectors[register]));
        }
        due.bytes.extend(&machine.written.bytes);
        match (outcome, instruction) {
            (Err(trap), _) => {
                self.traps.insert(trap.cause);
                due.end = Some(End::Trapped(trap));
            }
            (Ok(halts), Some(instruction)) if !super::counts_nothing(instruction, counts) => {
                if let (Some(_), Some(&Operand::Mask(d))) =
                    (instruction.element, instruction.operands.first())
                {
                    due.comparisons.push_back((d.index() as u64, machine.masks[d.index()].into()));
                }
                let lanes = instruction.element.map(|element| element.lanes as usize);
                self.executed.insert((instruction.op, lanes));
                due.end = halts.then_some(End::Halted);
            }
            _ => {}
        }
        outcome.err()
    }

    fn check_vectors(&mut self) -> Result<()> {
        let mut finished = [None; 2];
        for (half, ports) in self.ports.banks.into_iter().enumerate() {
            if self.host.sim.is_high(ports[0]) {
                let [_, register, bytes, data, finishes] = self.get(ports);
                for byte in (0..8).filter(|byte| bytes >> byte & 1 == 1) {
                    self.vectors[register as usize][8 * half + byte] = data.to_le_bytes()[byte];
                }
                finished[half] = (finishes == 1).then_some(register as usize);
            }
        }
        for register in finished.into_iter().flatten() {
            let actual = u128::from_le_bytes(self.vectors[register]);
            let Some((pc, expected)) = self.due.vectors[register].pop_front() else {
                return Err(self
                    .sim()
                    .failure(format!("v{register} is written for no instruction")));
            };
            if actual != expected {
                self.machine.pc = pc;
                let text = describe(self.machine.instruction());
                let what = format!("{text} at {pc} gives v{register} = {actual:032x}");
                return Err(self.sim().failure(format!("{what}, expected {expected:032x}")));
            }
        }
        if self.host.sim.is_high(self.ports.comparison[0]) {
            let ([_, index, value], due) =
                (self.get(self.ports.comparison), self.due.comparisons.pop_front());
            self.sim().expect_eq("a comparison's (mask, value)", Some((index, value)), due)?;
        }
        Ok(())
    }

    /// Says whether the core stores in this cycle.
    fn check_memory(&mut self) -> Result<bool> {
        let [reads, from, answers, answer] = self.get(self.ports.host_read);
        let [address, data, mask] = self.get(self.ports.store);
        if answers == 1 {
            let due = self.due.host_reads.pop_front().map(|word| word.unwrap_or(answer));
            self.sim().expect_eq("host_read_data", Some(answer), due)?;
        }
        if reads == 1 {
            // A read of bytes that are being written has no defined value.
            let word = self.memory[from as usize..][..8].try_into().map(u64::from_le_bytes);
            self.due.host_reads.push_back(word.ok().filter(|_| mask == 0));
        }
        for byte in (0..8).filter(|byte| mask >> byte & 1 == 1) {
            let address = (address as usize + byte) % self.memory.len().next_power_of_two();
            let (stored, due) =
                ((address as u32, data.to_le_bytes()[byte]), self.due.bytes.pop_front());
            self.sim().expect_eq("a stored (address, byte)", Some(stored), due)?;
            self.memory[address] = stored.1;
        }
        Ok(mask != 0)
    }

    fn check_end(&mut self) -> Result<End> {
        let (end, instruction) = (self.host.end()?, self.machine.instruction().cloned());
        if self.due.end.is_none() {
            self.step(instruction.as_ref());
        }
        let (expected, Due { vectors, comparisons, bytes, .. }) = (self.due.end.take(), &self.due);
        if Some(end) != expected {
            let what = format!("the end at {}", describe(instruction.as_ref()));
            self.sim().expect_eq(&what, Some(end), expected)?;
        }
        let missing =
            vectors.iter().map(VecDeque::len).sum::<usize>() + comparisons.len() + bytes.len();
        self.sim().expect_eq("the number of writes missing at done", missing, 0)?;
        let pc = self.host.sim.peek("pc") as usize;
        self.sim().expect_eq("pc", pc, self.machine.pc).map(|()| end)
    }
}

fn describe(instruction: Option<&Instruction>) -> String {
    instruction.map_or("an illegal word".into(), |known| format!("`{known}`"))
}
