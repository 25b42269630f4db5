//! Tiles as the engine. A group's weights stay put while the window visits every position.

use super::{Activity, Chunk, Command, Tagged, fabric};
use crate::Npu;
use lacuna_hdl::{Module, Signal, concat};
use lacuna_stream::Stream;
use lacuna_tile::{Mode, Slices, Tile, WeightWord};

pub(super) fn engine(
    m: &mut Module,
    npu: &Npu,
    command: &Command,
    weights: Stream<Tagged>,
    chunks: Stream<Chunk>,
) -> (Stream<Vec<Signal>>, Activity) {
    let tile = &npu.tile;
    let mode = Mode {
        zero_point: command.compute.fill,
        depthwise: command.compute.mode.bit(0),
        types: None,
    };
    let routing = fabric::Routing {
        tile,
        count: npu.tile_count(),
        reduce: command.tile_argument().reduce,
        depthwise: mode.depthwise,
    };
    let weights = weight_words(m, tile, weights);
    let weights = routing.deal_weights(m, weights);
    let chunks = routing.deliver(m, chunks);
    let tiles = weights.into_iter().zip(chunks).enumerate().map(|(index, (weights, chunks))| {
        m.module("tile", &format!("tile_{index}"), |m| {
            m.comment("The zero-skipping tile.");
            // A copy beside the array; it has settled long before the command's first chunk.
            let mode = m.reg("mode", mode.clone());
            let slices =
                chunks.map(|chunk| slices(tile, chunk)).named(m, "slices_in").park(m, "slices");
            let weights = weights.named(m, "weights_in");
            let (sums, activity) = tile.datapath(m, &mode, slices, weights);
            (sums.named(m, "sums_out"), activity)
        })
    });
    let (sums, activities) = tiles.unzip();
    (routing.reduce(m, sums), fabric::total_activity(m, activities))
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
