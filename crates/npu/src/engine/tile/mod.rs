//! Tiles as the engine. A group's weights stay put while the window visits every position.

mod fabric;

use super::{Engine, Kind, Limits};
use crate::rtl::engines::{Hardware, Inputs, Outputs, Steering, total_activity};
use crate::rtl::parser::Tagged;
use crate::rtl::sram::Chunk;
use lacuna_block::{Block, ConfigError, Param, Settings};
use lacuna_compiler::engine::tile::{Fields, Tiles};
use lacuna_hdl::{Module, concat};
use lacuna_isa::{Geometry, Window};
use lacuna_stream::Stream;
use lacuna_tile::{Mode, Slices, Tile, WeightWord};
use std::sync::Arc;

pub(super) const KIND: Kind = Kind { name: "tile", params, configure };
const OPTIONS: [&str; 3] = ["dual_sparsity", "shuffle", "compressed_weights"];

/// The tile's parameters that every build has, since they size the paths that engines share.
pub(crate) fn shared_params() -> impl Iterator<Item = Param> {
    // Models are int8.
    let is_shared = |param: &Param| param.name != "operand_bits" && !OPTIONS.contains(&param.name);
    Tile::info().params.into_iter().filter(is_shared).map(|param| match param.name {
        // Slices and results are cut from SRAM words.
        "lanes" | "cols" => Param::number(param.name, 8, 2..=32, param.help).power_of_two(),
        _ => param,
    })
}

fn params() -> Vec<Param> {
    let mut params = vec![Param::number("tiles", 1, 1..=16, "copies of the tile").power_of_two()];
    params.extend(Tile::info().params.into_iter().filter(|param| OPTIONS.contains(&param.name)));
    let help = "activation cache, in words for each SRAM bank";
    params.push(Param::number("cache_words", 0, 0..=64, help));
    params
}

fn configure(settings: &Settings, geometry: &Geometry) -> Result<Engine, ConfigError> {
    let (tile, count) = (Tile::int8(settings)?, settings.number("tiles"));
    let Tile { weight_slices, dual_sparsity, shuffle, compressed_weights, .. } = tile;
    let cache_words = settings.number("cache_words");
    let tiles =
        Tiles { count, weight_slices, dual_sparsity, shuffle, compressed_weights, cache_words };
    let limits =
        Limits { terms: weight_slices.min(680) * geometry.lanes, weight_bits: 8, band_rows: None };
    Ok(Engine { backend: tiles.engine(), hardware: Arc::new(Copies { tile, count }), limits })
}

#[derive(Debug)]
struct Copies {
    tile: Tile,
    count: usize,
}

impl Hardware for Copies {
    fn multipliers(&self, _: &Geometry) -> usize {
        self.count * self.tile.lanes * self.tile.cols
    }

    fn build(&self, m: &mut Module, _: &Geometry, inputs: Inputs) -> Outputs {
        let (Self { tile, count }, Inputs { command, weights, chunks }) = (self, inputs);
        let Fields { depthwise, reduce, last_band_row } = Fields::decode(command.fields(m));
        let zero_point = Window::decode(command.fields(m)).fill;
        let mode = Mode { zero_point, depthwise, types: None };
        let routing = fabric::Routing { tile, count: *count, reduce, depthwise };
        let weights = weight_words(m, tile, weights);
        let weights = routing.deal_weights(m, weights);
        let chunks = routing.deliver(m, chunks);
        let tiles =
            weights.into_iter().zip(chunks).enumerate().map(|(index, (weights, chunks))| {
                let slices = chunks.map(|chunk| slices(tile, chunk));
                m.module("tile", &format!("tile_{index}"), |m| {
                    m.comment("The zero-skipping tile.");
                    // A copy beside the array; it has settled long before the command's first chunk.
                    let mode = m.reg("mode", mode.clone());
                    let slices = slices.named(m, "slices_in").park(m, "slices");
                    let weights = weights.named(m, "weights_in");
                    let (sums, activity) = tile.datapath(m, &mode, slices, weights);
                    (sums.named(m, "sums_out"), activity)
                })
            });
        let (sums, activities) = tiles.unzip();
        // A slice has the lanes of the tiles whose sums are added.
        let halvings =
            if *count == 1 { reduce.like(0) } else { reduce.like(count.ilog2()) - reduce };
        Outputs {
            sums: routing.reduce(m, sums),
            activity: total_activity(m, activities),
            steering: Steering { halvings, last_band_row, ..Steering::plain(m) },
            done: None,
        }
    }
}

fn weight_words(m: &mut Module, tile: &Tile, words: Stream<Tagged>) -> Stream<WeightWord> {
    if tile.compressed_weights {
        return tile.expand(m, words.map(|tagged| tagged.word));
    }
    words.gather(m, "weight_row", tile.outputs().div_ceil(8)).map(|words| WeightWord {
        values: concat(words.iter().map(|part| part.word)).low(8 * tile.outputs()),
        depthwise: words[0].tag,
    })
}

fn slices(tile: &Tile, Chunk { bytes, tag, .. }: Chunk) -> Slices {
    let mut present = tag.present;
    present[0] = present[0].like(1);
    let is_final = |k: usize| present.get(k + 1).map_or(present[k], |&next| present[k] & !next);
    Slices {
        values: bytes.low(8 * tile.lanes * tile.lookahead).chunks(8 * tile.lanes),
        last: (0..tile.lookahead).map(|k| tag.last_tap & is_final(k)).collect(),
        present,
        keep: !tag.last_position,
        rewind: tag.last_tap & !tag.last_position,
    }
}
