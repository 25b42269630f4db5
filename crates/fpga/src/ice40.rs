//! nextpnr packs an iCE40 flip-flop with the LUT before it, and names the pair after the LUT.

use crate::error::read_json;
use crate::{Result, Target};
use serde::Deserialize;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;

#[derive(Deserialize)]
struct Netlist {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    cells: BTreeMap<String, Cell>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    connections: BTreeMap<String, Vec<serde_json::Value>>,
}

/// The flip-flop's name for each logic cell that may hold one.
pub(crate) fn register_names(netlist: &Path) -> Result<BTreeMap<String, String>> {
    let netlist: Netlist = read_json(netlist)?;
    let on_port = |kind: &'static str, port: &'static str| {
        let cells = netlist.modules.values().flat_map(|module| &module.cells);
        cells.filter(move |(_, cell)| cell.kind.starts_with(kind)).filter_map(
            move |(name, cell)| Some((cell.connections.get(port)?.first()?.as_u64()?, name)),
        )
    };
    let registers: HashMap<u64, &String> = on_port(Target::Ice40.flip_flop(), "D").collect();
    let pair = |(net, lut)| Some((format!("{lut}_LC"), registers.get(&net)?.to_string()));
    Ok(on_port("SB_LUT4", "O").filter_map(pair).collect())
}
