//! The tile as an engine. A group's weights stay put while the window visits every position.

use super::{Activity, Chunk, Command, Tagged};
use lacuna_hdl::{Module, Signal, concat};
use lacuna_stream::Stream;
use lacuna_tile::{Mode, Slices, Tile, WeightWord};

pub(super) fn engine(
    m: &mut Module,
    tile: &Tile,
    command: &Command,
    weights: Stream<Tagged>,
    chunks: Stream<Chunk>,
) -> (Stream<Vec<Signal>>, Activity) {
    m.comment("The zero-skipping tile.");
    // A copy beside the array; it has settled long before the command's first chunk.
    let mode = m.reg(
        "mode",
        Mode {
            zero_point: command.compute.fill,
            depthwise: command.compute.mode.bit(0),
            types: None,
        },
    );
    let weights = weights.gather(m, "weight_row", tile.cols.div_ceil(8)).map(|words| WeightWord {
        values: concat(words.iter().map(|part| part.word)).low(8 * tile.cols),
        depthwise: words[0].tag,
    });
    let slices = chunks.map(|Chunk { bytes, tag, .. }| {
        let mut present = tag.present;
        present[0] = m.constant(1, 1);
        let is_final = |k: usize| present.get(k + 1).map_or(present[k], |&next| present[k] & !next);
        Slices {
            values: bytes.low(8 * tile.lanes * tile.lookahead).chunks(8 * tile.lanes),
            last: (0..tile.lookahead).map(|k| tag.last_tap & is_final(k)).collect(),
            present,
            keep: !tag.last_position,
            rewind: tag.last_tap & !tag.last_position,
        }
    });
    let slices = slices.park(m, "slices");
    tile.datapath(m, &mode, slices, weights)
}
