//! The multipliers, adder trees and accumulators.

use super::Mode;
use super::select::{Row, Rows};
use super::weights::{self, Write};
use crate::Tile;
use lacuna_hdl::{Module, Signal};
use lacuna_stream::{Ram, Stream};

/// Finished outputs that can wait for the consumer.
pub(super) const OUTPUT_CAPACITY: usize = 32;
const SUM_BITS: usize = 32;

pub(super) fn multiply_accumulate(
    m: &mut Module,
    tile: &Tile,
    mode: &Mode,
    write: &Write,
    work: &Rows,
) -> Stream<Vec<Signal>> {
    let products: Vec<Vec<Vec<Signal>>> = (0..tile.lanes)
        .map(|lane| {
            m.module("row", &format!("row_{lane}"), |m| {
                row(m, tile, mode, write, lane, &work.rows[lane])
            })
        })
        .collect();
    let latency = ROW_LATENCY + tile.lanes.next_power_of_two().ilog2() as usize;
    let mut queues = Vec::new();
    for (tree, &completes) in work.completes.iter().enumerate() {
        let delay = |flag, stage| m.flag(&format!("tree_{tree}_completes_{stage}"), flag);
        let completes = (0..latency).fold(completes, delay);
        // Products already under way at a reset are garbage until the pipeline has flushed.
        let flushed = (0..latency).fold(m.constant(1, 1), |flag, stage| {
            m.flag(&format!("tree_{tree}_flushed_{stage}"), flag)
        });
        let restart = m.named(&format!("tree_{tree}_restart"), completes | !flushed);
        let sums = (0..tile.cols).map(|col| {
            let products = products.iter().map(|row| row[tree][col]).collect();
            m.module("column", &format!("tree_{tree}_column_{col}"), |m| {
                column(m, products, restart)
            })
        });
        let sums: Vec<Signal> = sums.collect();
        let done = m.flag(&format!("tree_{tree}_done"), completes);
        // The intake has reserved the room, so `ready` is not consulted.
        let finished = Stream::new(m, &format!("tree_{tree}"), done, sums);
        queues.push(
            finished
                .fifo(
                    m,
                    &format!("tree_{tree}_sums"),
                    OUTPUT_CAPACITY / tile.trees(),
                    Ram::Distributed,
                )
                .0,
        );
    }
    in_order(m, queues)
}

const ROW_LATENCY: usize = 3;

/// One row: its weights and a multiplier for each column. Returns each tree's products.
fn row(
    m: &mut Module,
    tile: &Tile,
    mode: &Mode,
    write: &Write,
    lane: usize,
    work: &Row,
) -> Vec<Vec<Signal>> {
    m.comment("One row of multipliers and the weights of every lane it can reach.");
    let work = m.named("work", work.clone());
    let write_enable = m.named("write_enable", write.enables[lane]);
    let ram =
        m.memory("weight_ram", 8 * tile.cols, 1 << weights::address_bits(tile)).collision_free();
    ram.write(m, write_enable, write.address, write.values);
    let read = ram.read(m, "weights_read", m.constant(1, 1), work.weight_address);
    let weights = m.reg("weight", read.chunks(8));

    let waiting = m.reg("waiting", work);
    let activations: Vec<Signal> = match &waiting.slice {
        None => vec![m.reg("activation", waiting.activation); tile.cols],
        Some(slice) => {
            let own = |col: usize| slice.get(col).copied().unwrap_or(waiting.activation.like(0));
            m.reg(
                "activation",
                (0..tile.cols)
                    .map(|col| mode.depthwise.mux(own(col), waiting.activation))
                    .collect(),
            )
        }
    };
    let trees = m.reg("to_tree", waiting.trees);
    // 255 × −128 is the largest product, and it fits 16 bits.
    let products = activations.iter().zip(weights).map(|(&a, w)| (a.signed() * w.signed()).low(16));
    let products: Vec<Signal> = m.named("product", products.collect());
    // The flip-flops' synchronous clear does the steering, so it takes no logic.
    let steered =
        trees.iter().map(|chosen| products.iter().map(|&product| chosen.mux(product, 0)).collect());
    m.reg("tree", steered.collect())
}

/// Sums one product from each row, a level a cycle, and accumulates until `restart`.
fn column(m: &mut Module, products: Vec<Signal>, restart: Signal) -> Signal {
    m.comment("An adder tree and its accumulator.");
    let restart = m.named("restart", restart);
    let mut level = m.named("product", products);
    for depth in 0..level.len().next_power_of_two().ilog2() {
        let sums = level
            .chunks(2)
            .map(|pair| pair.get(1).map_or(pair[0], |&right| pair[0].add_wide(right)));
        level = m.reg(&format!("level_{depth}"), sums.collect());
    }
    let partial = m.register("partial", SUM_BITS).signed();
    let total = m.named("total", partial + level[0].extend(SUM_BITS));
    partial.set(restart.mux(0, total));
    m.reg("sum", total)
}

/// Takes from the trees in turn.
fn in_order(m: &mut Module, mut queues: Vec<Stream<Vec<Signal>>>) -> Stream<Vec<Signal>> {
    let even = queues.remove(0);
    let Some(odd) = queues.pop() else {
        return even;
    };
    let is_odd = m.state("output_is_odd", 1, 0);
    let sums = Stream::choose(m, "sums", is_odd, odd, even);
    is_odd.set_when(sums.fire(), !is_odd);
    sums
}
