//! Files that an earlier release wrote must still work. Those in `tests/format-1` never change.

use crate::support::Scratch;
use lacuna_graph::reference;
use lacuna_npu::{Host, Npu};
use serde_json::Value;
use std::path::Path;

/// Runs the first digit as a driver would, knowing only `image.bin` and `model.json`.
pub fn run_image(scratch: &Scratch, folder: &Path, settings: &[&str]) {
    let read = |name| std::fs::read(folder.join(name)).unwrap();
    let manifest: Value = serde_json::from_slice(&read("model.json")).unwrap();
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let place = |region: &Value| {
        let start = number(&region["address"]) - number(&manifest["base"]);
        start..start + number(&region["bytes"])
    };
    let (npu, mut sim) = lacuna_block::testing::start::<Npu>(settings);
    let mut host = Host::new(&npu, &mut sim).unwrap();
    let (mut memory, input) = (read("image.bin"), scratch.bytes("one.bin"));
    memory.resize(number(&manifest["memory_bytes"]), 0x5a);
    memory[place(&manifest["input"])].copy_from_slice(&input);
    (host.memory.base, host.memory.bytes) = (number(&manifest["base"]) as u64, memory);
    for write in manifest["start"].as_array().unwrap() {
        host.write(&mut sim, number(&write[0]) as u32, number(&write[1]) as u32).unwrap();
    }
    sim.watchdog(number(&manifest["cycle_limit"]) as u64);
    host.wait(&mut sim, &|_| ()).unwrap();
    assert_eq!(host.error(&mut sim).unwrap(), 0);

    let signed = |bytes: &[u8]| bytes.iter().map(|&byte| byte as i8).collect::<Vec<_>>();
    let graph = lacuna_tflite::read(&scratch.bytes("digits.tflite")).unwrap();
    let golden = reference::run(&graph, &[&signed(&input)]);
    let output = signed(&host.memory.bytes[place(&manifest["output"])]);
    assert_eq!(Some(output), golden[number(&manifest["output"]["tensor"])]);
}

#[test]
fn a_format_1_image_runs_on_the_npu_of_its_format_1_configuration() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1");
    let scratch = Scratch::with_digits();
    std::fs::copy(folder.join("npu.toml"), scratch.path("npu.toml")).unwrap();
    scratch.lacuna("gen npu --config npu.toml --out .").succeeds();
    let ports: Value = serde_json::from_str(&scratch.read("npu.ports.json")).unwrap();
    let params = ports["params"].as_object().unwrap().iter();
    let settings: Vec<String> =
        params.map(|(name, value)| format!("{name}={value}").replace('"', "")).collect();
    run_image(&scratch, &folder, &settings.iter().map(String::as_str).collect::<Vec<_>>());
}
