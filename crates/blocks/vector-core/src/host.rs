//! A host for a simulation of the block.

use crate::VectorCore;
use lacuna_cosim::{Result, Sim};
use lacuna_vector_isa::{Cause, Options, Trap};

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    Halted,
    Trapped(Trap),
    /// The host reset the core.
    OutOfCycles,
}

/// An instruction that took effect. A vector instruction's work follows some cycles later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Retired {
    /// Counted from the start.
    pub cycle: u64,
    pub pc: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    pub end: End,
    /// From `start` to `done`.
    pub cycles: u64,
    pub instructions: u64,
    /// 64-bit accesses of the scratchpad.
    pub reads: u64,
    pub writes: u64,
    /// Empty unless [`Host::trace`] is set.
    pub retired: Vec<Retired>,
}

/// Loads programs and data through the block's ports, and runs them.
pub struct Host<'a> {
    /// Whether a [`Run`] lists its instructions.
    pub trace: bool,
    pub(crate) sim: &'a mut Sim,
    options: Options,
    /// The port writes instructions in pairs, so the host remembers each one's neighbour.
    program: Vec<u32>,
}

impl<'a> Host<'a> {
    /// Resets `sim`, a simulation of `config`, and zeroes both its memories.
    pub fn new(config: &VectorCore, sim: &'a mut Sim) -> Result<Self> {
        let mut host = Self::without_clearing(config, sim)?;
        host.load_program(0, &vec![0; host.options.program_words])?;
        host.write(0, &vec![0; host.options.memory_bytes])?;
        Ok(host)
    }

    pub(crate) fn without_clearing(config: &VectorCore, sim: &'a mut Sim) -> Result<Self> {
        let controls = ["program_write", "host_read", "host_write_mask", "start", "resume"];
        let values = ["program_index", "program_data", "entry", "host_read_address"];
        for port in controls.iter().chain(&values).chain(&["host_write_address", "host_write_data"])
        {
            sim.poke(port, 0);
        }
        sim.reset(1)?;
        let options = config.options();
        Ok(Self { trace: false, sim, options, program: vec![0; options.program_words] })
    }

    pub fn load_program(&mut self, address: usize, words: &[u32]) -> Result<()> {
        self.check_range("program memory", address, words.len(), self.options.program_words)?;
        self.program[address..][..words.len()].copy_from_slice(words);
        for index in address / 2..(address + words.len()).div_ceil(2) {
            let [first, second] = [0, 1].map(|i| u64::from(self.program[2 * index + i]));
            self.sim.poke("program_write", 1);
            self.sim.poke("program_index", index as u64);
            self.sim.poke("program_data", second << 32 | first);
            self.tick()?;
        }
        self.sim.poke("program_write", 0);
        Ok(())
    }

    pub fn write(&mut self, address: usize, bytes: &[u8]) -> Result<()> {
        self.check_range("scratchpad", address, bytes.len(), self.options.memory_bytes)?;
        let ports = ["host_write_address", "host_write_data", "host_write_mask"];
        let [address_port, data, mask] = ports.map(|name| self.sim.port(name));
        for (address, word) in (address..).step_by(8).zip(bytes.chunks(8)) {
            self.sim.set(address_port, address as u64);
            self.sim.set_bytes(data, word);
            self.sim.set(mask, u8::MAX >> (8 - word.len()));
            self.tick()?;
        }
        self.sim.set(mask, 0u8);
        Ok(())
    }

    pub fn read(&mut self, address: usize, length: usize) -> Result<Vec<u8>> {
        self.check_range("scratchpad", address, length, self.options.memory_bytes)?;
        let ports = ["host_read", "host_read_address", "host_read_valid", "host_read_data"];
        let [read, address_port, valid, data] = ports.map(|name| self.sim.port(name));
        let (mut addresses, mut bytes) = ((address..address + length).step_by(8), Vec::new());
        let deadline = self.sim.cycle() + length as u64 + 100;
        while bytes.len() < length {
            let next = addresses.next();
            self.sim.set(read, next.is_some());
            self.sim.set(address_port, next.unwrap_or(0) as u64);
            if self.sim.is_high(valid) {
                bytes.extend(self.sim.get(data).to_le_bytes());
            }
            self.tick()?;
            self.sim.ensure(self.sim.cycle() < deadline, "the scratchpad does not answer")?;
        }
        bytes.truncate(length);
        Ok(bytes)
    }

    /// Clears the registers and runs from `entry`, for at most `cycle_limit` cycles.
    pub fn run(&mut self, entry: usize, cycle_limit: u64) -> Result<Run> {
        self.start(entry, false)?;
        self.finish(cycle_limit)
    }

    /// Like [`run`](Self::run), with the registers as the last halt or trap left them.
    pub fn resume(&mut self, entry: usize, cycle_limit: u64) -> Result<Run> {
        self.start(entry, true)?;
        self.finish(cycle_limit)
    }

    pub(crate) fn start(&mut self, entry: usize, resume: bool) -> Result<()> {
        self.check_range("program memory", entry, 1, Options::MAX_PROGRAM_WORDS)?;
        self.sim.poke("entry", entry as u64);
        self.sim.poke("resume", resume.into());
        self.sim.poke("start", 1);
        self.tick()?;
        self.sim.poke("start", 0);
        Ok(())
    }

    /// In the cycle of `done`.
    pub(crate) fn end(&mut self) -> Result<End> {
        let (code, pc) = (self.sim.peek("cause") as u8, self.sim.peek("pc") as usize);
        match Cause::from_code(code) {
            Some(cause) => Ok(End::Trapped(Trap::new(cause, pc))),
            None if code == 0 => Ok(End::Halted),
            None => Err(self.sim.failure(format!("there is no trap cause {code}"))),
        }
    }

    fn finish(&mut self, cycle_limit: u64) -> Result<Run> {
        let ports = ["done", "trace_retires", "trace_pc", "trace_load", "trace_store_mask"];
        let [done, retires, pc, load, store] = ports.map(|name| self.sim.port(name));
        let (end, retired) = (End::OutOfCycles, Vec::new());
        let mut run = Run { end, cycles: 0, instructions: 0, reads: 0, writes: 0, retired };
        while run.cycles < cycle_limit {
            run.cycles += 1;
            if self.sim.is_high(done) {
                run.end = self.end()?;
                return self.tick().map(|()| run);
            }
            if self.sim.is_high(retires) {
                run.instructions += 1;
                let retired = Retired { cycle: run.cycles, pc: self.sim.get(pc) as usize };
                run.retired.extend(self.trace.then_some(retired));
            }
            run.reads += self.sim.get(load);
            run.writes += u64::from(self.sim.get(store) != 0);
            self.tick()?;
        }
        self.sim.reset(1).map(|()| run)
    }

    fn tick(&mut self) -> Result<()> {
        self.sim.progress();
        self.sim.tick()
    }

    fn check_range(&self, memory: &str, address: usize, length: usize, size: usize) -> Result<()> {
        let fits = address.checked_add(length).is_some_and(|end| end <= size);
        let fault = format!("{length} from address {address} do not fit the {memory} of {size}");
        self.sim.ensure(fits, &fault)
    }
}
