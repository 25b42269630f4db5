//! Models on a board.

use super::{Error, Line, Link};
use crate::protocol::{IDENTITY, Space, to_bytes, to_words};
use lacuna_compiler::{Image, Manifest, Region};
use lacuna_isa::registers::*;
use lacuna_npu::{Inference, Npu};

/// An abort waits only for the bursts under way, so it needs few of these.
const ABORT_POLLS: usize = 100;

/// A board that holds an image.
pub struct Device<'a, L> {
    pub(crate) link: Link<L>,
    npu: &'a Npu,
    manifest: &'a Manifest,
    image: &'a [u8],
}

impl<'a, L: Line> Device<'a, L> {
    /// Checks that the board has `npu` and room for `image`, ends any run, and loads the image.
    pub fn load(line: L, npu: &'a Npu, image: &'a Image) -> Result<Self, Error> {
        let mut device =
            Self { link: Link::new(line), npu, manifest: &image.manifest, image: &image.bytes };
        device.check_board()?;
        device.check_npu()?;
        device.abort()?;
        device.link.write(Space::Memory, image.manifest.base, &to_words(&image.bytes))?;
        Ok(device)
    }

    /// Requests that were sent again because they, or their replies, were lost or damaged.
    pub fn retries(&self) -> usize {
        self.link.retries
    }

    fn check_board(&mut self) -> Result<(), Error> {
        let board = self.link.read(Space::Board, 0, 2)?;
        let needed = u64::from(self.manifest.base) + u64::from(self.manifest.memory_bytes);
        Err(Error::Unsuitable(if board[0] != IDENTITY {
            format!(
                "the board's protocol is {:#x}, not {IDENTITY:#x}; rebuild its bitstream",
                board[0]
            )
        } else if needed > u64::from(board[1]) {
            format!(
                "the model needs {needed} bytes of memory and the board has {}; build it with memory_kib={} or more",
                board[1],
                needed.next_multiple_of(4096) >> 10
            )
        } else {
            return Ok(());
        }))
    }

    fn check_npu(&mut self) -> Result<(), Error> {
        let plain = || REGISTERS.iter().filter(|register| register.offset < PROFILE.offset);
        let words = plain().map(|register| register.offset as usize / 4 + 1).max().unwrap_or(0);
        let values = self.link.read(Space::Registers, 0, words)?;
        let value = |register: &Register| values[register.offset as usize / 4];
        let parameters = plain()
            .filter(|register| **register == ENGINE || register.help.starts_with("Parameter"));
        let parameters: Vec<String> = parameters
            .map(|register| format!("{}={}", register.name.to_lowercase(), value(register)))
            .collect();
        Err(Error::Unsuitable(if value(&ID) & 0xff != self.manifest.format {
            format!("the board runs images of format {}; rebuild its bitstream", value(&ID) & 0xff)
        } else if value(&NEWEST_FORMAT) < self.manifest.image_format {
            let newest = value(&NEWEST_FORMAT).max(1);
            format!("the board runs images up to format {newest}; rebuild its bitstream")
        } else if value(&SIGNATURE) != self.manifest.signature {
            format!(
                "the board has another npu ({}); pass the --set options that it was built with",
                parameters.join(" ")
            )
        } else {
            return Ok(());
        }))
    }

    fn register(&mut self, register: Register) -> Result<u32, Error> {
        Ok(self.link.read(Space::Registers, register.offset, 1)?[0])
    }

    fn abort(&mut self) -> Result<(), Error> {
        self.link.write(Space::Registers, CONTROL.offset, &[ABORT.value])?;
        for _ in 0..ABORT_POLLS {
            if self.register(STATUS)? & BUSY.value == 0 {
                return Ok(());
            }
        }
        Err(Error::Run("the npu does not stop; reset the board".into()))
    }

    /// Gives the model's state its initial value. Otherwise each inference carries it on.
    pub fn reset_state(&mut self) -> Result<(), Error> {
        self.manifest.state.map_or(Ok(()), |state| {
            let initial = &self.image[(state.address - self.manifest.base) as usize..];
            let words = to_words(&initial[..state.bytes.next_multiple_of(4)]);
            self.link.write(Space::Memory, state.address, &words)
        })
    }

    /// One inference. Its cycles are the npu's own count, against the board's memory.
    pub fn infer(&mut self, inputs: &[&[i8]]) -> Result<Inference, Error> {
        let manifest = self.manifest;
        if let Some(state) = manifest.state
            && self.link.read(Space::Memory, state.address, 1)?[0] & 0xff != 1
        {
            return Err(Error::Run("a failed run left the model's state half updated".into()));
        }
        for (region, values) in manifest.inputs.iter().zip(inputs) {
            // Tensors are aligned, so the zeros that fill the last word fall in padding.
            let bytes: Vec<u8> = values.iter().map(|&value| value as u8).collect();
            self.link.write(Space::Memory, region.address, &to_words(&bytes))?;
        }
        for &[offset, value] in &manifest.start {
            self.link.write(Space::Registers, offset, &[value])?;
        }
        let cycles = self.wait()?;
        let outputs = manifest.outputs.iter().map(|region| self.tensor(region));
        let outputs = outputs.collect::<Result<_, _>>()?;
        let last = manifest.layers.iter().filter_map(|layer| layer.record).max();
        let words = last.map_or(0, |last| (last + 1) * COUNTERS.len());
        let records = self.link.read(Space::Registers, PROFILE.offset, words)?;
        Inference::new(self.npu, manifest, outputs, cycles.into(), |offset| {
            Ok(records[(offset - PROFILE.offset) as usize / 4])
        })
    }

    pub(crate) fn tensor(&mut self, region: &Region) -> Result<Vec<i8>, Error> {
        let words = self.link.read(Space::Memory, region.address, region.bytes.div_ceil(4))?;
        Ok(to_bytes(&words)[..region.bytes].iter().map(|&byte| byte as i8).collect())
    }

    /// Polls until the run ends, and gives its cycles.
    fn wait(&mut self) -> Result<u32, Error> {
        let (mut before, mut elapsed) = (0, 0);
        loop {
            let (status, cycles) = (self.register(STATUS)?, self.register(CYCLES)?);
            elapsed += u64::from(cycles.wrapping_sub(std::mem::replace(&mut before, cycles)));
            let code = status >> ERROR_SHIFT;
            let fault = if status & BUSY.value != 0 {
                if elapsed <= self.manifest.cycle_limit {
                    continue;
                }
                self.abort()?;
                format!("the run did not end within {} cycles", self.manifest.cycle_limit)
            } else if status & DONE.value == 0 {
                "the board was reset during the run".into()
            } else if code != 0 {
                let error = ERRORS.iter().find(|error| error.value == code);
                format!("the run ended with error {code}: {}", error.map_or("unknown", |e| e.help))
            } else {
                return Ok(cycles);
            };
            return Err(Error::Run(fault));
        }
    }
}
