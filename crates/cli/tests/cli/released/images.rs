//! Images of format 1 on today's npu, built from the configuration files that were stored with them.

use super::firmware::{BASE, Firmware};
use super::recorded::{items, recorded, text};
use crate::support::Scratch;
use lacuna_cosim::{Pace, Sim};
use lacuna_npu::{Host, Npu};
use serde_json::Value;
use std::io::Read;
use std::path::Path;

const NOISE: u8 = 0x5a;

fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

/// A register's offset, by the release's header.
fn offset(register: &str) -> u32 {
    let header = std::fs::read_to_string(recorded("driver/npu_regs.h")).unwrap();
    let (_, digits) = header.split_once(&format!("LACUNA_REG_{register} 0x")).unwrap();
    u32::from_str_radix(&digits[..4], 16).unwrap()
}

fn check_parameter_registers(host: &mut Host, sim: &mut Sim, params: &Value) {
    let engine = ["tile", "eie", "pe-array"].iter().position(|name| params["engine"] == *name);
    assert_eq!(Some(host.read(sim, offset("ENGINE")).unwrap() as usize), engine);
    for name in "lanes cols lookahead lookaside sram_kib axi_width weight_slices tiles".split(' ') {
        let read = host.read(sim, offset(&name.to_uppercase())).unwrap();
        // A dense tile searches nothing, whatever `lookaside` says.
        let is_unused = name == "lookaside" && params["lookahead"] == 1;
        assert_eq!(read as usize, if is_unused { 0 } else { number(&params[name]) }, "{name}");
    }
}

/// Runs an image by `model.json` alone, and gives the tensors that the device leaves.
fn run_by_start_writes(host: &mut Host, sim: &mut Sim, model: &Path, mut inputs: &[u8]) -> Vec<u8> {
    let read = |name| std::fs::read(model.join(name)).unwrap();
    let manifest: Value = serde_json::from_slice(&read("model.json")).unwrap();
    assert_eq!(host.read(sim, offset("ID")).unwrap(), 0x4c43_4e01);
    assert_eq!(host.read(sim, offset("SIGNATURE")).unwrap(), manifest["signature"]);
    let place = |region: &Value| {
        number(&region["address"])..number(&region["address"]) + number(&region["bytes"])
    };
    let mut memory = read("image.bin");
    memory.resize(number(&manifest["memory_bytes"]), NOISE);
    for region in items(&manifest["inputs"]) {
        inputs.read_exact(&mut memory[place(region)]).unwrap();
    }
    (host.memory.base, host.memory.bytes) = (0, memory);
    sim.watchdog(number(&manifest["cycle_limit"]) as u64);
    for write in items(&manifest["start"]) {
        host.write(sim, number(&write[0]) as u32, number(&write[1]) as u32).unwrap();
    }
    host.wait(sim, &|_| ()).unwrap();
    assert_eq!(host.read(sim, offset("STATUS")).unwrap(), 2, "DONE, with no error");
    let outputs = items(&manifest["outputs"]).iter();
    outputs.flat_map(|region| host.memory.bytes[place(region)].to_vec()).collect()
}

/// Runs each model's image by its start writes, by the release's driver and by today's.
fn run_stored_images(npu: &str, models: &[&str]) {
    let (folder, today) = (recorded("images").join(npu), Scratch::new());
    std::fs::copy(folder.join("npu.toml"), today.path("npu.toml")).unwrap();
    today.lacuna("gen npu --config npu.toml --out gen").succeeds();
    let ports: Value = serde_json::from_str(&today.read("gen/npu.ports.json")).unwrap();
    let settings: Vec<String> = (ports["params"].as_object().unwrap().iter())
        .map(|(name, value)| match value.is_string() {
            true => format!("{name}={}", text(value)),
            false => format!("{name}={value}"),
        })
        .collect();
    let settings: Vec<&str> = settings.iter().map(String::as_str).collect();
    let (npu, mut sim) = lacuna_block::testing::start::<Npu>(&settings);
    let (mut host, sim) = (Host::new(&npu, &mut sim).unwrap(), &mut sim);
    check_parameter_registers(&mut host, sim, &ports["params"]);

    for name in models {
        let sample = |file| std::fs::read(recorded("samples").join(name).join(file)).unwrap();
        let (model, inputs) = (folder.join(name), sample("inputs.bin"));
        // Stalls expose a command that no longer waits for the one before it.
        for pace in [Pace::Bursts(20), Pace::Full] {
            host.set_pace(pace);
            let tensors = run_by_start_writes(&mut host, sim, &model, &inputs);
            assert_eq!(tensors, sample("device.bin"), "{name} by its start writes, {pace:?}");
        }
        for driver in [recorded("driver"), today.path("gen")] {
            host.memory.base = BASE;
            host.memory.bytes.fill(NOISE);
            // The driver keeps the image's cycle limit itself.
            sim.watchdog(u32::MAX.into());
            let outputs = Firmware::build(&driver, &model).run(&mut host, sim, &inputs);
            assert_eq!(outputs, sample("outputs.bin"), "{name} by {}", driver.display());
        }
    }
}

const EVERY_MODEL: [&str; 4] = ["digits", "tables", "two_inputs", "slices"];

#[test]
fn on_the_default_npu() {
    run_stored_images("default", &EVERY_MODEL);
}

#[test]
fn on_a_tile_with_every_option_and_spilled_tensors() {
    run_stored_images("every-option", &EVERY_MODEL);
}

#[test]
fn on_four_tiles() {
    run_stored_images("four-tiles", &["digits"]);
}

#[test]
fn on_eie() {
    run_stored_images("eie", &["digits"]);
}

#[test]
fn on_the_pe_array() {
    run_stored_images("pe-array", &["digits"]);
}
