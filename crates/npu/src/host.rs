//! A host and its memory, around a simulated npu. It knows the ports and the manifest only.

use crate::{Npu, Profile};
use lacuna_compiler::{Image, Manifest, Target};
use lacuna_cosim::{AxiMemory, LiteManager, Pace, Port, Result, Rng, Sim};
use lacuna_isa::registers::*;

/// Cycles between reports of progress.
const REPORT_INTERVAL: u64 = 1 << 14;

/// One run, as read from the simulated hardware.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inference {
    /// One for each of [`Manifest::outputs`].
    pub outputs: Vec<Vec<i8>>,
    /// From the last start write to `irq`.
    pub cycles: u64,
    /// One for each of [`Manifest::layers`]. They add up to `cycles`.
    pub layers: Vec<Profile>,
}

impl Inference {
    /// A run of `npu` that has just ended. `read` gives the register at an offset.
    pub fn new<E>(
        npu: &Npu,
        manifest: &Manifest,
        outputs: Vec<Vec<i8>>,
        cycles: u64,
        read: impl FnMut(u32) -> std::result::Result<u32, E>,
    ) -> std::result::Result<Self, E> {
        Ok(Self { outputs, cycles, layers: Profile::of_run(manifest, cycles, npu.target(), read)? })
    }
}

pub struct Host {
    pub memory: AxiMemory,
    registers: LiteManager,
    irq: Port,
    target: Target,
    /// The cycle in which the latest register access was taken.
    accepted_at: u64,
}

impl Host {
    /// Resets the device.
    pub fn new(npu: &Npu, sim: &mut Sim) -> Result<Self> {
        let mut host = Self {
            memory: AxiMemory::new(sim, "m_axi", 0, vec![]),
            registers: LiteManager::new(sim, "s_axil"),
            irq: sim.port("irq"),
            target: npu.target().clone(),
            accepted_at: 0,
        };
        host.reset(sim)?;
        Ok(host)
    }

    pub fn reset(&mut self, sim: &mut Sim) -> Result<()> {
        self.memory.clear(sim);
        self.registers.clear(sim);
        sim.reset(1)
    }

    /// Stalls every channel of both buses.
    pub fn set_pace(&mut self, pace: Pace) {
        self.memory.pace = pace;
        self.registers.set_pace(pace);
    }

    pub(crate) fn silence_idle_wires(&mut self) {
        self.registers.set_noisy(false);
    }

    /// One cycle in which only the memory acts.
    pub fn step(&mut self, sim: &mut Sim) -> Result<()> {
        self.memory.drive(sim);
        self.memory.sample(sim)?;
        sim.tick()
    }

    fn finish_access(&mut self, sim: &mut Sim) -> Result<u32> {
        loop {
            let was_accepted = self.registers.is_accepted();
            self.registers.drive(sim);
            self.memory.drive(sim);
            let answer = self.registers.sample(sim)?;
            self.memory.sample(sim)?;
            sim.tick()?;
            if !was_accepted {
                self.accepted_at = sim.cycle();
            }
            if let Some(value) = answer {
                return Ok(value);
            }
        }
    }

    pub fn write(&mut self, sim: &mut Sim, offset: u32, value: u32) -> Result<()> {
        self.write_bytes(sim, offset, value, 0xf)
    }

    pub(crate) fn write_bytes(
        &mut self,
        sim: &mut Sim,
        offset: u32,
        value: u32,
        strobes: u8,
    ) -> Result<()> {
        self.registers.begin_write(offset, value, strobes);
        self.finish_access(sim).map(drop)
    }

    pub fn read(&mut self, sim: &mut Sim, offset: u32) -> Result<u32> {
        self.registers.begin_read(offset);
        self.finish_access(sim)
    }

    /// Puts the image and the inputs in a memory just large enough, the rest of which is noise.
    pub fn load(&mut self, sim: &mut Sim, image: &Image, inputs: &[&[i8]]) {
        let manifest = &image.manifest;
        let mut bytes = image.bytes.clone();
        bytes.resize(manifest.memory_bytes as usize, 0);
        sim.random().fill(&mut bytes[image.bytes.len()..]);
        (self.memory.base, self.memory.bytes) = (manifest.base.into(), bytes);
        self.set_inputs(manifest, inputs);
    }

    fn set_inputs(&mut self, manifest: &Manifest, inputs: &[&[i8]]) {
        for (region, values) in manifest.inputs.iter().zip(inputs) {
            let place = &mut self.memory.bytes[(region.address - manifest.base) as usize..];
            place[..region.bytes].iter_mut().zip(*values).for_each(|(byte, &v)| *byte = v as u8);
        }
    }

    /// Makes the start writes, and returns the cycle of the last.
    pub fn start(&mut self, sim: &mut Sim, manifest: &Manifest) -> Result<u64> {
        sim.watchdog(manifest.cycle_limit);
        manifest.start.iter().try_for_each(|&[offset, value]| self.write(sim, offset, value))?;
        sim.watchdog(manifest.cycle_limit);
        Ok(self.accepted_at)
    }

    /// Runs until `irq`, and returns that cycle. `progress` is told of cycles as they pass.
    pub fn wait(&mut self, sim: &mut Sim, progress: &dyn Fn(u64)) -> Result<u64> {
        loop {
            self.memory.drive(sim);
            if sim.is_high(self.irq) {
                sim.ensure(self.memory.is_idle(), "irq rose while a burst was under way")?;
                return Ok(sim.cycle());
            }
            self.memory.sample(sim)?;
            sim.tick()?;
            if sim.cycle().is_multiple_of(REPORT_INTERVAL) {
                progress(REPORT_INTERVAL);
            }
        }
    }

    /// The error code of the latest run; zero if it succeeded.
    pub fn error(&mut self, sim: &mut Sim) -> Result<u32> {
        Ok(self.read(sim, STATUS.offset)? >> ERROR_SHIFT)
    }

    /// One whole inference, from the model's initial state. A run that ends with an error code fails.
    pub fn infer(
        &mut self,
        sim: &mut Sim,
        image: &Image,
        inputs: &[&[i8]],
        progress: &dyn Fn(u64),
    ) -> Result<Inference> {
        self.load(sim, image, inputs);
        self.infer_again(sim, image, inputs, progress)
    }

    /// As [`infer`](Self::infer), with the image already in memory and the state as it was left.
    pub fn infer_again(
        &mut self,
        sim: &mut Sim,
        image: &Image,
        inputs: &[&[i8]],
        progress: &dyn Fn(u64),
    ) -> Result<Inference> {
        let manifest = &image.manifest;
        let mark = manifest.state.map(|state| (state.address - manifest.base) as usize);
        let is_whole = mark.is_none_or(|mark| self.memory.bytes[mark] == 1);
        sim.ensure(is_whole, "a failed run left the model's state half updated; load it again")?;
        self.set_inputs(manifest, inputs);
        let started = self.start(sim, manifest)?;
        let cycles = self.wait(sim, progress)? - started;
        let code = self.error(sim)?;
        if code != 0 {
            let cause = ERRORS
                .iter()
                .find(|error| error.value == code)
                .map_or("unknown", |error| error.help);
            return Err(sim.failure(format!("the run ended with error {code}: {cause}")));
        }
        let outputs = manifest.outputs.iter().map(|region| {
            let bytes =
                &self.memory.bytes[(region.address - manifest.base) as usize..][..region.bytes];
            bytes.iter().map(|&byte| byte as i8).collect()
        });
        let outputs = outputs.collect();
        let target = self.target.clone();
        let layers = Profile::of_run(manifest, cycles, &target, |offset| self.read(sim, offset))?;
        Ok(Inference { outputs, cycles, layers })
    }
}
