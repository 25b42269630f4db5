//! The npu's parameters.

use crate::{bench, driver, pe_array, rtl};
use lacuna_block::{Block, Companion, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_eie::int8::Array;
use lacuna_hdl::{Design, Module};
use lacuna_isa::{Engine, Target, Tiles};
use lacuna_tile::Tile;

/// The most lanes, and the most columns, of all tiles together.
const MAX_WIDTH: usize = 128;

/// The `npu` block.
#[derive(Clone, Debug)]
pub struct Npu {
    pub(crate) target: Target,
    /// Also gives the geometry of the data paths that all engines share.
    pub(crate) tile: Tile,
    pub(crate) axi_width: usize,
}

impl Npu {
    /// What to compile for.
    pub fn target(&self) -> &Target {
        &self.target
    }

    /// The 8-bit multipliers of the engine.
    pub fn multipliers(&self) -> usize {
        self.rows() * self.row_multipliers()
    }

    /// What the `FILLED` counter adds in a cycle when the engine is full.
    pub(crate) fn rows(&self) -> usize {
        match self.target.engine {
            Engine::Tile { .. } => self.target.lanes,
            Engine::Eie(ref array) => array.pes,
            Engine::PeArray(array) => array.pes,
        }
    }

    fn row_multipliers(&self) -> usize {
        match self.target.engine {
            Engine::Tile { .. } => self.tile.cols,
            Engine::Eie(_) => 1,
            Engine::PeArray(array) => array.rows * self.target.cols,
        }
    }

    pub(crate) fn tile_count(&self) -> usize {
        self.target.tiles().map_or(1, |tiles| tiles.count)
    }

    pub(crate) fn cache_words(&self) -> usize {
        self.target.tiles().map_or(0, |tiles| tiles.cache_words)
    }

    pub(crate) fn sram_address_bits(&self) -> usize {
        self.target.sram_bytes.ilog2() as usize
    }
}

fn engine(
    settings: &Settings,
    tile: &Tile,
    tiles: Tiles,
) -> std::result::Result<Engine, ConfigError> {
    let chosen = settings.choice("engine");
    let options = [
        ("tiles", tiles.count > 1),
        ("dual_sparsity", tiles.dual_sparsity),
        ("shuffle", tiles.shuffle),
        ("compressed_weights", tiles.compressed_weights),
        ("cache_words", tiles.cache_words > 0),
    ];
    if let Some((name, _)) = options.iter().find(|(_, is_set)| *is_set && chosen != "tile") {
        return Err(ConfigError::new(format!("{name} is an option of engine=tile")));
    }
    for (params, owner) in [(Array::params(), "eie"), (pe_array::params(), "pe-array")] {
        for name in params.iter().map(|param| param.name) {
            let owners = if name == "pes" { vec!["eie", "pe-array"] } else { vec![owner] };
            if settings.optional(name).is_some() && !owners.contains(&chosen) {
                let owners = owners.join(" or ");
                return Err(ConfigError::new(format!("{name} is a parameter of engine={owners}")));
            }
        }
    }
    match chosen {
        "eie" => Array::configure(settings, tile.lanes, tile.lookahead, tile.cols).map(Engine::Eie),
        "pe-array" => pe_array::configure(settings).map(Engine::PeArray),
        _ => Ok(Engine::Tile(tiles)),
    }
}

impl Block for Npu {
    fn info() -> Info {
        let mut params = vec![
            Param::choice(
                "engine",
                &["tile", "pe-array", "eie"],
                "what runs convolutions and fully connected layers",
            ),
            Param::number("tiles", 1, 1..=16, "copies of the tile").power_of_two(),
            Param::number("sram_kib", 128, 1..=4096, "on-chip memory for activations")
                .power_of_two(),
            Param::number("axi_width", 64, 32..=512, "data bits of the AXI4 manager")
                .power_of_two(),
        ];
        params.extend(Tile::info().params.into_iter().map(|param| match param.name {
            // Slices and results are cut from SRAM words.
            "lanes" | "cols" => Param::number(param.name, 8, 2..=32, param.help).power_of_two(),
            _ => param,
        }));
        // Models are int8.
        params.retain(|param| param.name != "operand_bits");
        params.push(Param::number(
            "cache_words",
            0,
            0..=64,
            "activation cache, in words for each SRAM bank",
        ));
        params.extend(Array::params());
        params.extend(pe_array::params());
        Info {
            name: "npu",
            summary: "Programmable accelerator for int8 TensorFlow Lite models",
            params,
        }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        let tile = Tile::int8(settings)?;
        let count = settings.number("tiles");
        let tiles = Tiles {
            count,
            weight_slices: tile.weight_slices,
            dual_sparsity: tile.dual_sparsity,
            shuffle: tile.shuffle,
            compressed_weights: tile.compressed_weights,
            cache_words: settings.number("cache_words"),
        };
        let target = Target {
            lanes: count * tile.lanes,
            cols: count * tile.outputs(),
            lookahead: tile.lookahead,
            sram_bytes: settings.number("sram_kib") << 10,
            engine: engine(settings, &tile, tiles)?,
        };
        if target.lanes.max(target.cols) > MAX_WIDTH {
            let (lanes, cols) = (target.lanes, target.cols);
            let message = format!(
                "tiles={count} makes {lanes} lanes and {cols} columns; the limit for each is {MAX_WIDTH}"
            );
            return Err(ConfigError::new(message));
        }
        let least_kib = (4 * 8 * target.sram_banks()).div_ceil(1024);
        if settings.number("sram_kib") < least_kib {
            return Err(ConfigError::new(format!(
                "sram_kib must be at least {least_kib} for this many lanes"
            )));
        }
        Ok(Self { target, tile, axi_width: settings.number("axi_width") })
    }

    fn build(&self, m: &mut Module) {
        rtl::top(m, self);
    }

    fn verify(&self, sim: &mut Sim) -> Result<()> {
        bench::verify(self, sim)
    }

    fn scenario(&self, sim: &mut Sim) -> Result<()> {
        bench::scenario(self, sim)
    }

    fn companions(&self, design: &Design) -> Vec<Companion> {
        driver::files(design.name())
    }
}
