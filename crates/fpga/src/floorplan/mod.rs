//! Fixes the places of an ECP5 netlist's DSPs, block RAMs and clock pins before nextpnr runs.
//!
//! nextpnr's placer for large designs drops each DSP and RAM on a free site nearby, in no good
//! order, and its later steps cannot undo that. On a crowded part this doubles the wiring.

mod affinity;
mod anneal;
mod sites;

use crate::error::read_json;
use crate::{Error, Result};
use affinity::Graph;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::{Map, Value};
use std::collections::BTreeSet;
use std::path::Path;

/// Changes whenever the same netlist and seed would give another plan.
pub(crate) const VERSION: &str = "floorplan 1";

pub(crate) struct Plan {
    /// The netlist, with a `BEL` attribute on each DSP and RAM.
    pub netlist: String,
    /// `.lpf` lines that put the clocks on pins that reach the clock tree directly.
    pub clock_pins: String,
}

pub(crate) fn plan(path: &Path, seed: u32) -> Result<Plan> {
    let mut netlist: Value = read_json(path)?;
    let no_top = || Error::Input(format!("{} has no top module", path.display()));
    let mut modules = netlist["modules"].as_object_mut().ok_or_else(no_top)?.values_mut();
    let top = modules.find(|module| !module["attributes"]["top"].is_null()).ok_or_else(no_top)?;
    let clock_pins = clock_pins(top);
    place_blocks(top["cells"].as_object_mut().ok_or_else(no_top)?, seed);
    Ok(Plan { netlist: netlist.to_string(), clock_pins })
}

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

/// Constant bits are strings, and no nets.
fn nets(bits: &Value) -> impl Iterator<Item = u64> {
    bits.as_array().into_iter().flatten().filter_map(Value::as_u64)
}

fn clock_pins(top: &Value) -> String {
    let clocks: BTreeSet<u64> =
        members(&top["cells"]).flat_map(|(_, cell)| nets(&cell["connections"]["CLK"])).collect();
    let is_clock = |port: &Value| matches!(nets(&port["bits"]).collect::<Vec<_>>()[..], [net] if clocks.contains(&net));
    let ports = members(&top["ports"]).filter(|(_, port)| is_clock(port));
    ports
        .zip(sites::CLOCK_PINS)
        .map(|((name, _), pin)| format!("LOCATE COMP \"{name}\" SITE \"{pin}\";\n"))
        .collect()
}

/// Leaves the netlist alone if its author has placed a block, or if the blocks do not fit.
fn place_blocks(cells: &mut Map<String, Value>, seed: u32) {
    let kind_of = |cell: &Value| sites::Kind::of(cell["type"].as_str()?);
    let (blocks, kinds): (Vec<usize>, Vec<sites::Kind>) =
        cells.values().enumerate().filter_map(|(i, cell)| Some((i, kind_of(cell)?))).unzip();
    if cells.values().any(|cell| kind_of(cell).is_some() && !cell["attributes"]["BEL"].is_null()) {
        return;
    }
    let wiring = cells
        .values()
        .map(|cell| members(&cell["connections"]).flat_map(|(_, bits)| nets(bits)).collect());
    let mut random = ChaCha8Rng::seed_from_u64(seed.into());
    let pulls = Graph::new(wiring.collect()).affinities(&blocks, &mut random);
    let chosen = anneal::assign(&kinds, &pulls, &sites::all(), &mut random).unwrap_or_default();
    for (cell, site) in cells.values_mut().filter(|cell| kind_of(cell).is_some()).zip(chosen) {
        cell["attributes"]["BEL"] = site.name.into();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    /// RAM `i` feeds DSP `i` through a flip-flop.
    fn pairs(count: u64) -> Value {
        let mut cells = Map::new();
        for i in 0..count {
            let (read, held) = (10 + 2 * i, 11 + 2 * i);
            for (name, kind, connections) in [
                ("ram", "DP16KD", json!({"DOA0": [read], "WEA": ["0"]})),
                ("ff", "TRELLIS_FF", json!({"DI": [read], "Q": [held], "CLK": [2]})),
                ("dsp", "MULT18X18D", json!({"A0": [held]})),
            ] {
                let cell = json!({"type": kind, "attributes": {}, "connections": connections});
                cells.insert(format!("{name}_{i}"), cell);
            }
        }
        json!({"cells": cells, "ports": {"clk": {"bits": [2]}, "data": {"bits": [3, 4]}}})
    }

    fn placed(mut top: Value) -> Value {
        place_blocks(top["cells"].as_object_mut().unwrap(), 1);
        top["cells"].take()
    }

    #[test]
    fn connected_blocks_get_near_sites_of_their_own() {
        let (cells, sites) = (placed(pairs(12)), sites::all());
        let site = |name: String| {
            sites.iter().find(|site| cells[&name]["attributes"]["BEL"] == site.name).unwrap()
        };
        let mut names = BTreeSet::new();
        for i in 0..12 {
            let (ram, dsp) = (site(format!("ram_{i}")), site(format!("dsp_{i}")));
            assert_eq!((ram.kind, dsp.kind), (sites::Kind::Ram, sites::Kind::Dsp));
            // Rows of the two kinds are 12 apart.
            assert!((ram.x - dsp.x).abs() + (ram.y - dsp.y).abs() < 30.0, "{ram:?} {dsp:?}");
            names.extend([&ram.name, &dsp.name]);
        }
        assert_eq!(names.len(), 24);
        assert_eq!(cells, placed(pairs(12)));
    }

    #[test]
    fn too_many_blocks_or_a_placed_one_change_nothing() {
        let mut by_hand = pairs(2);
        by_hand["cells"]["ram_0"]["attributes"]["BEL"] = "X4/Y22/EBR0".into();
        for top in [pairs(157), by_hand, pairs(0)] {
            assert_eq!(placed(top.clone()), top["cells"]);
        }
    }

    #[test]
    fn only_clocks_get_pins() {
        assert_eq!(clock_pins(&pairs(1)), "LOCATE COMP \"clk\" SITE \"G2\";\n");
    }
}
