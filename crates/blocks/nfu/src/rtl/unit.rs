//! The multipliers, the trees, the partial sums and their scaling.

use super::saturate;
use super::sequencer::{Finish, Operands, Step};
use crate::VALUE_BITS;
use crate::config::Nfu;
use lacuna_hdl::{Module, Signal, concat, index_bits};
use lacuna_stream::Pipeline;

/// Gives a row of 16-bit values for each row that an instruction emits.
pub(super) fn reduce(
    m: &mut Module,
    pipe: &mut Pipeline,
    config: &Nfu,
    operands: Operands,
) -> (Vec<Signal>, Finish) {
    let Operands { factors, weights, step } = operands;
    // `steps[level]` belongs to the values that enter that level of a tree.
    let mut steps = vec![pipe.stage(m, "product", step)];
    for level in 0..index_bits(config.n) {
        steps.push(pipe.stage(m, &format!("level{level}"), steps[level].clone()));
    }
    let Step { is_max, row, fresh, emit, shift, finish, .. } = steps[steps.len() - 1].clone();
    let write = m.named("accumulate", pipe.fire());
    pipe.valid = pipe.valid & emit;
    let total_is_max = m.reg_when("total_is_max", pipe.advance, is_max);
    let shift = m.reg_when("total_shift", pipe.advance, shift);
    let finish =
        ["total", "shifted", "scaled"].iter().fold(finish, |f, name| pipe.stage(m, name, f));

    let neuron = |(index, weights): (usize, Signal)| {
        m.module("neuron", &format!("neuron{index}"), |m| {
            let advance = m.named("advance", pipe.advance);
            let (factors, weights) = (m.named("x", factors.clone()), m.named("w", weights));
            let root = tree(m, advance, &factors, weights, &steps).extend(config.sum_bits());

            let sums = m.memory("sums", config.sum_bits(), config.output_rows);
            let stored = m.named("stored", sums.read_now(row).signed());
            let total = fresh.mux(root, node(stored, root, is_max, fresh.like(1)));
            sums.write(m, write, row, total);
            let total = m.reg_when("total", advance, total);

            // One bit below the point stays, to round half up with.
            let exact = total_is_max.mux(total.low(VALUE_BITS).extend(total.width()), total);
            let shifted = m.reg_when("shifted", advance, exact.append_zeros(1) >> shift);
            let rounded = m.named("rounded", (shifted + 1).above(1));
            m.reg_when("scaled", advance, saturate(rounded))
        })
    };
    (weights.chunks(config.n * VALUE_BITS).into_iter().enumerate().map(neuron).collect(), finish)
}

/// n products, then a register for each level.
fn tree(
    m: &mut Module,
    advance: Signal,
    factors: &[Signal],
    weights: Signal,
    steps: &[Step],
) -> Signal {
    // No factor is as negative as its width allows, so a product has a bit to spare.
    let product = |(w, &x): (Signal, &Signal)| (w.signed() * x).low(w.width() + x.width() - 1);
    let products = weights.chunks(VALUE_BITS).into_iter().zip(factors).map(product).collect();
    let mut values: Vec<Signal> = m.reg_when("product", advance, products);
    for (level, step) in steps[..steps.len() - 1].iter().enumerate() {
        let combine = |(index, pair): (usize, &[Signal])| {
            let wide = |side: usize| pair[side].extend(pair[0].width() + 1);
            match pair.len() {
                // The mask is a prefix, so a subtree counts if its first lane does.
                2 => node(wide(0), wide(1), step.is_max, step.live[(2 * index + 1) << level]),
                _ => wide(0),
            }
        };
        let combined: Vec<Signal> = values.chunks(2).enumerate().map(combine).collect();
        values = m.reg_when(&format!("sum{level}"), advance, combined);
    }
    values[0]
}

/// The sum, or the maximum. A maximum is of 16-bit values, and leaves the higher bits meaningless.
fn node(left: Signal, right: Signal, is_max: Signal, right_counts: Signal) -> Signal {
    let (a, b, sum) = (left.low(VALUE_BITS), right.low(VALUE_BITS), left + right);
    let larger = (right_counts & a.lt(b)).mux(b, a);
    concat([is_max.mux(larger, sum.low(VALUE_BITS)), sum.above(VALUE_BITS)]).signed()
}
