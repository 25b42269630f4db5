//! The tile as a block: the datapath, the rescale and their ports.

use super::interface::{Mode, OperandType, Slices, WeightWord};
use crate::config::Tile;
use lacuna_hdl::{Module, Signal, concat};
use lacuna_rescale::{LATENCY, MAX_EXPONENT, OutputRange, Scale, rescale};
use lacuna_stream::{Beat, Stream};

pub(crate) fn top(m: &mut Module, tile: &Tile) {
    m.comment(
        "s_axis_tuser, from bit 0: keep, rewind, a `last` bit for each slice, then a `present` bit",
    );
    m.comment("for each slice but the first. cfg_* must hold while slices are in flight.");
    m.clock_and_reset();
    let operand_type = |m: &mut Module, name: &str| {
        let bits = m.input(&format!("cfg_{name}_type"), 2);
        OperandType { is_16_bit: bits.bit(1), is_unsigned: bits.bit(0) }
    };
    let mode = Mode {
        depthwise: m.input("cfg_depthwise", 1),
        zero_point: m.input("cfg_input_zero_point", tile.operand_bits),
        types: tile.is_wide().then(|| (operand_type(m, "input"), operand_type(m, "weight"))),
    };
    let (weights, slices) = (weight_ports(m, tile), slice_ports(m, tile));
    let (sums, activity) = tile.datapath(m, &mode, slices, weights);
    return_path(m, tile, sums).skid(m, "output").axis_output(m, "m_axis");
    m.output("issuing", activity.issuing);
    m.output("filled", activity.filled);
}

fn weight_ports(m: &mut Module, tile: &Tile) -> Stream<WeightWord> {
    if tile.compressed_weights {
        let packed = Stream::axis_input(m, "s_weights", 64);
        return tile.expand(m, packed);
    }
    let weights = Stream::axis_input(m, "s_weights", tile.operand_bits * tile.outputs());
    let depthwise = m.input("s_weights_tuser", 1);
    weights.map(|values| WeightWord { values, depthwise })
}

fn slice_ports(m: &mut Module, tile: &Tile) -> Stream<Slices> {
    let slices = Stream::axis_input(m, "s_axis", tile.operand_bits * tile.lanes * tile.lookahead);
    let user = m.input("s_axis_tuser", 1 + 2 * tile.lookahead).bits();
    let (last, more) = user[2..].split_at(tile.lookahead);
    slices.map(|data| Slices {
        values: data.chunks(tile.operand_bits * tile.lanes),
        present: [&[m.constant(1, 1)], more].concat(),
        last: last.to_vec(),
        keep: user[0],
        rewind: user[1],
    })
}

/// Bias and rescale. A wide tile first narrows each sum to 32 bits, and also gives it out whole.
fn return_path(m: &mut Module, tile: &Tile, sums: Stream<Vec<Signal>>) -> Stream<Beat> {
    let range = OutputRange {
        zero_point: m.input("cfg_output_zero_point", 8),
        min: m.input("cfg_min", 8),
        max: m.input("cfg_max", 8),
    };
    let biases = m.input("cfg_bias", 32 * tile.outputs()).chunks(32);
    let multipliers = m.input("cfg_multiplier", 31 * tile.outputs()).chunks(31);
    let exponents = m.input("cfg_exponent", 6 * tile.outputs()).chunks(6);
    let sum_shift = tile.is_wide().then(|| m.input("cfg_sum_shift", 4));

    let advance = sums.ready;
    let (mut valid, mut whole) = (sums.valid, tile.is_wide().then(|| concat(sums.data.clone())));
    for stage in 0..LATENCY + 1 + usize::from(tile.is_wide()) {
        let next = m.state(&format!("returning_{stage}"), 1, 0);
        next.set_when(advance, valid);
        (valid, whole) = (next, m.reg_when(&format!("whole_{stage}"), advance, whole));
    }
    let results = sums.data.iter().enumerate().map(|(channel, &sum)| {
        let sum = sum_shift.map_or(sum, |shift| {
            m.reg_when(&format!("narrowed_{channel}"), advance, narrow(sum, shift))
        });
        let biased = m.reg_when(&format!("biased_{channel}"), advance, sum + biases[channel]);
        let exponent = exponents[channel];
        let shift = exponent.like(MAX_EXPONENT) - exponent;
        let scale = Scale { multiplier: multipliers[channel], shift, round_twice: exponent.msb() };
        rescale(m, &format!("rescale_{channel}"), advance, biased, &scale, &range)
    });
    Stream { valid, ready: advance, data: Beat { data: concat(results), user: whole, last: None } }
}

/// `sum ÷ 2^shift` with ties upwards, saturated to 32 bits.
fn narrow(sum: Signal, shift: Signal) -> Signal {
    let halves = (sum.append_zeros(1) >> shift).extend(sum.width() + 2);
    let rounded = (halves + 1).above(1);
    let fits = rounded.above(31).all() | !rounded.above(31).any();
    fits.mux(rounded.low(32), rounded.msb().mux(i32::MIN, rounded.low(32).like(i32::MAX)))
}
