//! The tile as a block: the datapath, the rescale and their ports.

use super::{Mode, Slices, WeightWord};
use crate::Tile;
use lacuna_hdl::{Module, Signal, concat};
use lacuna_rescale::{LATENCY, MAX_EXPONENT, OutputRange, Scale, rescale};
use lacuna_stream::Stream;

pub(crate) fn top(m: &mut Module, tile: &Tile) {
    m.comment(
        "s_axis_tuser, from bit 0: keep, rewind, a `last` bit for each slice, then a `present` bit",
    );
    m.comment("for each slice but the first. cfg_* must hold while slices are in flight.");
    m.clock_and_reset();
    let mode = Mode {
        depthwise: m.input("cfg_depthwise", 1),
        zero_point: m.input("cfg_input_zero_point", 8),
    };
    let range = OutputRange {
        zero_point: m.input("cfg_output_zero_point", 8),
        min: m.input("cfg_min", 8),
        max: m.input("cfg_max", 8),
    };
    let biases = m.input("cfg_bias", 32 * tile.cols).chunks(32);
    let multipliers = m.input("cfg_multiplier", 31 * tile.cols).chunks(31);
    let exponents = m.input("cfg_exponent", 6 * tile.cols).chunks(6);

    let weights = Stream::axis_input(m, "s_weights", 8 * tile.cols);
    let depthwise = m.input("s_weights_tuser", 1);
    let weights = weights.map(|values| WeightWord { values, depthwise });
    let slices = Stream::axis_input(m, "s_axis", 8 * tile.lanes * tile.lookahead);
    let user = m.input("s_axis_tuser", 1 + 2 * tile.lookahead).bits();
    let (last, more) = user[2..].split_at(tile.lookahead);
    let present: Vec<Signal> = [&[m.constant(1, 1)], more].concat();
    let slices = slices.map(|data| Slices {
        values: data.chunks(8 * tile.lanes),
        present,
        last: last.to_vec(),
        keep: user[0],
        rewind: user[1],
    });

    let (sums, activity) = tile.datapath(m, &mode, slices, weights);
    let advance = sums.ready;
    let valid = (0..=LATENCY).fold(sums.valid, |before, stage| {
        let valid = m.state(&format!("returning_{stage}"), 1, 0);
        valid.set_when(advance, before);
        valid
    });
    let results = (0..tile.cols).map(|col| {
        let biased = m.reg_when(&format!("biased_{col}"), advance, sums.data[col] + biases[col]);
        let shift = exponents[col].like(MAX_EXPONENT) - exponents[col];
        let scale =
            Scale { multiplier: multipliers[col], shift, round_twice: exponents[col].msb() };
        rescale(m, &format!("rescale_{col}"), advance, biased, &scale, &range)
    });
    let results = concat(results);
    Stream { valid, ready: advance, data: results }.skid(m, "output").axis_output(m, "m_axis");
    m.output("issuing", activity.issuing);
    m.output("filled", activity.filled);
}
