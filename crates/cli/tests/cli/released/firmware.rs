//! Builds `firmware.c` with a driver and a stored model, and runs it against a simulated npu.

use super::recorded::copy_files;
use crate::support::{Run, Scratch};
use lacuna_cosim::Sim;
use lacuna_npu::Host;
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

/// As in firmware.c.
pub const BASE: u64 = 0x8000_0fc0;
const READ: u32 = 0;
const WRITE: u32 = 1;
const STORE: u32 = 2;
const FETCH: u32 = 3;
const INPUT: u32 = 4;
const OUTPUT: u32 = 5;

pub struct Firmware(Scratch);

impl Firmware {
    pub fn build(driver: &Path, model: &Path) -> Self {
        let scratch = Scratch::new();
        copy_files(driver, &scratch);
        copy_files(model, &scratch);
        let bytes = scratch.bytes("image.bin");
        scratch.write("image.inc", bytes.iter().map(|byte| format!("{byte},")).collect::<String>());
        scratch.write("firmware.c", include_str!("firmware.c"));
        let arguments = "-std=c99 -Wall -Werror -o firmware firmware.c npu_driver.c model.c";
        let mut gcc = Command::new("gcc");
        Run::of(gcc.current_dir(scratch.path(".")).args(arguments.split(' '))).succeeds();
        Self(scratch)
    }

    /// The outputs, one after another. The host's memory must start at [`BASE`].
    pub fn run(&self, host: &mut Host, sim: &mut Sim, mut inputs: &[u8]) -> Vec<u8> {
        let mut command = Command::new(self.0.path("firmware"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut requests, mut answers) =
            (child.stdout.take().unwrap(), child.stdin.take().unwrap());
        let (mut header, mut outputs) = ([[0; 4]; 3], Vec::new());
        while requests.read_exact(header.as_flattened_mut()).is_ok() {
            let [request, place, bytes] = header.map(u32::from_ne_bytes);
            let (mut data, span) = (vec![0; bytes as usize], place as usize..(place + bytes) as _);
            let is_sent = [WRITE, STORE, OUTPUT].contains(&request);
            if is_sent {
                requests.read_exact(&mut data).unwrap();
            }
            match request {
                READ => data = host.read(sim, place).unwrap().to_ne_bytes().into(),
                WRITE => {
                    let value = u32::from_ne_bytes(data[..].try_into().unwrap());
                    host.write(sim, place, value).unwrap();
                }
                STORE => host.memory.bytes[span].copy_from_slice(&data),
                FETCH => data = host.memory.bytes[span].into(),
                INPUT => inputs.read_exact(&mut data).unwrap(),
                OUTPUT => outputs.extend(&data),
                _ => panic!("the firmware made request {request}"),
            }
            if !is_sent {
                answers.write_all(&data).unwrap();
            }
        }
        assert!(child.wait().unwrap().success(), "the firmware failed; its reason is above");
        outputs
    }
}
