//! The npu's parameters.

use crate::{bench, rtl};
use lacuna_block::{Block, ConfigError, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;
use lacuna_isa::{Engine, Target};
use lacuna_tile::Tile;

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
            Engine::Tile { .. } => self.tile.lanes,
        }
    }

    fn row_multipliers(&self) -> usize {
        match self.target.engine {
            Engine::Tile { .. } => self.tile.cols,
        }
    }

    pub(crate) fn sram_address_bits(&self) -> usize {
        self.target.sram_bytes.ilog2() as usize
    }
}

impl Block for Npu {
    fn info() -> Info {
        let mut params = vec![
            Param::choice("engine", &["tile"], "what runs convolutions and fully connected layers"),
            Param::number("tiles", 1, 1..=1, "copies of the engine"),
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
        Info {
            name: "npu",
            summary: "Programmable accelerator for int8 TensorFlow Lite models",
            params,
        }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        let tile = Tile::configure(settings)?;
        let target = Target {
            lanes: tile.lanes,
            cols: tile.cols,
            lookahead: tile.lookahead,
            sram_bytes: settings.number("sram_kib") << 10,
            engine: Engine::Tile { weight_slices: tile.weight_slices },
        };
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
}
