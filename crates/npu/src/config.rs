//! The npu's parameters.

use crate::engine::{Engine, KINDS, Kind, Limits, tile};
use crate::rtl::Device;
use lacuna_block::{ConfigError, Param, Settings, Value};
use lacuna_compiler::Target;
use lacuna_isa::registers::*;
use lacuna_isa::{FORMAT, Geometry, MAGIC, OLDEST_FORMAT};
use lacuna_tile::Tile;
use lacuna_vector_isa::Options;
use std::sync::LazyLock;

/// The most lanes, and the most columns, of all tiles together.
const MAX_WIDTH: usize = 128;

/// Each engine alone, then each set of them.
static ENGINE_CHOICES: LazyLock<Vec<String>> = LazyLock::new(|| {
    let mut sets: Vec<usize> = (1..1 << KINDS.len()).collect();
    sets.sort_by_key(|set| set.count_ones());
    let name = |set: usize| {
        let members = KINDS.iter().enumerate().filter(|(index, _)| set >> index & 1 == 1);
        members.map(|(_, kind)| kind.name).collect::<Vec<_>>().join("+")
    };
    sets.into_iter().map(name).collect()
});

/// The `npu` block.
#[derive(Clone, Debug)]
pub struct Npu {
    pub(crate) target: Target,
    pub(crate) device: Device,
    /// Its sizes are also those of the paths that all engines share.
    pub(crate) tile: Tile,
    /// One for each engine.
    pub(crate) limits: Vec<Limits>,
}

pub(crate) fn params() -> Vec<Param> {
    let choices: Vec<&str> = ENGINE_CHOICES.iter().map(String::as_str).collect();
    let mut params = vec![
        Param::choice("engine", &choices, "what runs convolutions and fully connected layers"),
        Param::number("sram_kib", 128, 1..=4096, "on-chip memory for activations").power_of_two(),
        Param::number("axi_width", 64, 32..=512, "data bits of the AXI4 manager").power_of_two(),
    ];
    let help = "the programmable unit that softmax, normalisation, recurrent layers and int16 need";
    params.push(Param::number("vector_core", 1, 0..=1, help));
    params.extend(tile::shared_params());
    for param in KINDS.iter().flat_map(|kind| (kind.params)()) {
        if params.iter().all(|listed| listed.name != param.name) {
            params.push(param);
        }
    }
    params
}

/// Refuses a setting that none of the `chosen` engines has.
fn check_owners(settings: &Settings, chosen: &[&Kind]) -> Result<(), ConfigError> {
    let owns = |kind: &Kind, name| (kind.params)().iter().any(|param| param.name == name);
    for Param { name, default, .. } in KINDS.iter().flat_map(|kind| (kind.params)()) {
        let is_set = settings.optional(name).map(Value::Number) != default;
        if is_set && !chosen.iter().any(|kind| owns(kind, name)) {
            let mut owners: Vec<_> =
                KINDS.iter().filter(|kind| owns(kind, name)).map(|kind| kind.name).collect();
            owners.sort_unstable();
            let what = if default.is_some() { "an option" } else { "a parameter" };
            let owners = owners.join(" or ");
            return Err(ConfigError::new(format!("{name} is {what} of engine={owners}")));
        }
    }
    Ok(())
}

fn geometry(settings: &Settings, tile: &Tile) -> Result<Geometry, ConfigError> {
    let count = settings.number("tiles");
    let geometry = Geometry {
        lanes: count * tile.lanes,
        cols: count * tile.outputs(),
        lookahead: tile.lookahead,
        vector_width: count * tile.lanes.min(tile.cols),
        sram_bytes: settings.number("sram_kib") << 10,
    };
    let Geometry { lanes, cols, .. } = geometry;
    if lanes.max(cols) > MAX_WIDTH {
        return Err(ConfigError::new(format!(
            "tiles={count} makes {lanes} lanes and {cols} columns; the limit for each is {MAX_WIDTH}"
        )));
    }
    let least_kib = (4 * 8 * geometry.sram_banks()).div_ceil(1024);
    if settings.number("sram_kib") < least_kib {
        return Err(ConfigError::new(format!(
            "sram_kib must be at least {least_kib} for this many lanes"
        )));
    }
    Ok(geometry)
}

impl Npu {
    pub(crate) fn new(settings: &Settings) -> Result<Self, ConfigError> {
        let names: Vec<&str> = settings.choice("engine").split('+').collect();
        let chosen: Vec<&Kind> = KINDS.iter().filter(|kind| names.contains(&kind.name)).collect();
        let tile = Tile::int8(settings)?;
        check_owners(settings, &chosen)?;
        let geometry = geometry(settings, &tile)?;
        let engines = chosen.iter().map(|kind| (kind.configure)(settings, &geometry));
        let engines: Vec<Engine> = engines.collect::<Result<_, _>>()?;
        let core =
            (settings.number("vector_core") == 1).then(|| Options::base(geometry.sram_bytes));
        let target =
            Target::new(geometry, engines.iter().map(|e| e.backend.clone()).collect(), core);
        let constants = vec![
            (ID, (MAGIC | OLDEST_FORMAT) as usize),
            (NEWEST_FORMAT, FORMAT as usize),
            (SIGNATURE, target.signature() as usize),
            (ENGINE, target.engine.code()),
            (ENGINES, engines.iter().map(|engine| 1 << engine.backend.code()).sum()),
            (MULTIPLIERS, engines.iter().map(|e| e.hardware.multipliers(&geometry)).sum()),
            (LANES, tile.lanes),
            (COLS, tile.cols),
            (LOOKAHEAD, tile.lookahead),
            (LOOKASIDE, tile.lookaside),
            (SRAM_KIB, settings.number("sram_kib")),
            (AXI_WIDTH, settings.number("axi_width")),
            (TILES, settings.number("tiles")),
            (VECTOR_CORE, settings.number("vector_core")),
            (WEIGHT_SLICES, tile.weight_slices),
        ];
        let device = Device {
            geometry,
            signature: target.signature(),
            engines: engines.iter().map(|engine| engine.hardware.clone()).collect(),
            axi_width: settings.number("axi_width"),
            cache_words: settings.number("cache_words"),
            core,
            constants,
        };
        Ok(Self { target, device, tile, limits: engines.iter().map(|e| e.limits).collect() })
    }

    /// What to compile for.
    pub fn target(&self) -> &Target {
        &self.target
    }

    /// The 8-bit multipliers of all the engines.
    pub fn multipliers(&self) -> usize {
        self.device.engines.iter().map(|engine| engine.multipliers(&self.device.geometry)).sum()
    }
}
