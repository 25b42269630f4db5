//! Blocks, their parameters, and the files that `gen` writes.

use super::fields::lost_fields;
use super::recorded::{assert_nothing_broke, documents, items, recorded, text};
use crate::support::Scratch;
use rayon::prelude::*;
use serde_json::Value;

fn named<'a>(list: &'a Value, name: &Value) -> Option<&'a Value> {
    items(list).iter().find(|item| item["name"] == *name)
}

fn accepts_all_of(new: &Value, old: &Value) -> bool {
    let has_values = match (old["choices"].as_array(), new["choices"].as_array()) {
        (Some(old), Some(new)) => old.iter().all(|choice| new.contains(choice)),
        (None, None) => {
            let limit = |param: &Value, end: &str| param[end].as_i64().unwrap();
            limit(new, "min") <= limit(old, "min")
                && limit(new, "max") >= limit(old, "max")
                && new["power_of_two"].as_bool() <= old["power_of_two"].as_bool()
        }
        _ => false,
    };
    has_values && new["default"] == old["default"]
}

#[test]
fn every_parameter_keeps_its_default_and_its_range() {
    let (today, mut breaks) = (Scratch::new().lacuna("list --json").json(), Vec::new());
    for block in documents("blocks.jsonl") {
        let name = &block["name"];
        let params = &named(&today, name).unwrap_or_else(|| panic!("{name} is gone"))["params"];
        for old in items(&block["params"]) {
            let new = named(params, &old["name"]);
            if !new.is_some_and(|new| accepts_all_of(new, old)) {
                breaks.push(format!("{name}: {old} is now {}", new.unwrap_or(&Value::Null)));
            }
        }
    }
    assert_nothing_broke(&breaks);
}

/// Generates a recorded module from a configuration file that holds its settings.
fn changes_to(record: &Value) -> Vec<String> {
    let (scratch, old) = (Scratch::new(), &record["ports.json"]);
    let (block, module) = (text(&old["block"]), text(&old["module"]));
    let keys = text(&record["settings"]).split_whitespace().flat_map(|pair| pair.split('=').next());
    let config: String = keys.map(|key| format!("{key} = {}\n", old["params"][key])).collect();
    scratch.write("old.toml", config);
    scratch.lacuna(&format!("gen {block} --config old.toml --out gen")).succeeds();
    let new: Value =
        serde_json::from_str(&scratch.read(&format!("gen/{module}.ports.json"))).unwrap();

    let mut changes = lost_fields("ports.json", old, Some(&new));
    let missing = items(&record["files"]).iter().filter(|file| !scratch.path(text(file)).exists());
    changes.extend(missing.map(|file| format!("{file} is not written")));
    for (key, value) in old["params"].as_object().unwrap() {
        if new["params"][key] != *value {
            changes.push(format!("{key} was {value}, and is {}", new["params"][key]));
        }
    }
    if !scratch.read(&format!("gen/{module}.v")).contains(&format!("module {module} (")) {
        changes.push(format!("module {module} is gone"));
    }
    // An instance may connect by position, so new ports go last.
    for (index, port) in items(&old["ports"]).iter().enumerate() {
        let now = &new["ports"][index];
        if ["name", "direction", "width", "clock"].iter().any(|key| now[key] != port[key]) {
            changes.push(format!("port {index} was {port}, and is {now}"));
        }
    }
    let added = items(&new["ports"]).iter().skip(items(&old["ports"]).len());
    let inputs = added.filter(|port| port["direction"] != "output");
    changes.extend(inputs.map(|port| format!("an old instance leaves {port} floating")));
    let settings = text(&record["settings"]);
    changes.iter().map(|change| format!("{block} {settings}: {change}")).collect()
}

#[test]
fn every_module_keeps_its_files_and_ports_and_gains_no_input() {
    let changes: Vec<String> = documents("modules.jsonl").par_iter().flat_map(changes_to).collect();
    assert_nothing_broke(&changes);
}

#[test]
fn the_c_headers_keep_every_constant() {
    let scratch = Scratch::new();
    scratch.lacuna("gen npu --out . --set lanes=4 --set cols=2").succeeds();
    let mut breaks = Vec::new();
    for name in ["npu_regs.h", "npu_driver.h"] {
        let old = std::fs::read_to_string(recorded("driver").join(name)).unwrap();
        let new = scratch.read(name);
        let constants = old.lines().filter(|line| line.starts_with("#define"));
        let lost = constants.filter(|&constant| !new.lines().any(|line| line == constant));
        breaks.extend(lost.map(|constant| format!("{name} had {constant}")));
    }
    assert_nothing_broke(&breaks);
}
