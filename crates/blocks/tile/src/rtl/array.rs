//! The multipliers, adder trees and accumulators.

use super::control::OutputOrder;
use super::dual;
use super::interface::Mode;
use super::phases::Phase;
use super::select::{Row, Rows};
use super::weights::{self, Write};
use crate::config::Tile;
use lacuna_hdl::{Bundle, Module, Signal};
use lacuna_stream::{Ram, Stream};

/// Finished outputs that can wait for the consumer.
pub(super) const OUTPUT_CAPACITY: usize = 32;
const ROW_LATENCY: usize = 3;

/// Cycles from a row's work to the accumulators.
pub(super) fn latency(tile: &Tile) -> usize {
    ROW_LATENCY + tile.lanes.next_power_of_two().ilog2() as usize
}

pub(super) fn multiply_accumulate(
    m: &mut Module,
    tile: &Tile,
    mode: &Mode,
    write: &Write,
    work: &Rows,
    phases: &[Phase],
) -> Stream<Vec<Signal>> {
    let products: Vec<Vec<Vec<Signal>>> = (0..tile.lanes)
        .map(|lane| {
            let kind = if work.rows[lane].slice.is_some() { "depthwise_row" } else { "row" };
            m.module(kind, &format!("row_{lane}"), |m| {
                row(m, tile, mode, write, lane, &work.rows[lane], &phases[1])
            })
        })
        .collect();
    let latency = latency(tile);
    // Products under way at a reset are garbage, so the sums restart behind the last of them.
    let just_reset = m.state("just_reset", 1, 1);
    just_reset.set(0);
    let flushing =
        (0..latency - 2).fold(just_reset, |flag, stage| m.reg(&format!("flushing_{stage}"), flag));
    let mut queues = Vec::new();
    for (tree, &completes) in work.completes.iter().enumerate() {
        let delay = |flag, stage| m.flag(&format!("tree_{tree}_ending_{stage}"), flag);
        let nearly = (0..latency - 1).fold(completes, delay);
        let completes = m.flag(&format!("tree_{tree}_completes"), nearly);
        let restart = m.reg(&format!("tree_{tree}_restart"), nearly | flushing);
        let sums = (0..tile.outputs()).map(|col| {
            let products = products.iter().map(|row| row[tree][col]).collect();
            m.module("column", &format!("tree_{tree}_column_{col}"), |m| {
                column(m, tile, products, restart, &phases[latency])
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

/// One row: its weights and a multiplier for each column. Returns each tree's products.
fn row(
    m: &mut Module,
    tile: &Tile,
    mode: &Mode,
    write: &Write,
    lane: usize,
    work: &Row,
    phase: &Phase,
) -> Vec<Vec<Signal>> {
    m.comment("One row of multipliers and the weights of every lane it can reach.");
    let work = m.named("work", work.clone());
    // One net to every row's RAM would cross the chip.
    let write_enable = m.named("load_enable", write.enables[lane]);
    let write_enable = m.reg("write_enable", write_enable);
    let [address, values] =
        [("address", write.address), ("values", write.values)].map(|(name, shared)| {
            let shared = m.named(&format!("load_{name}"), shared);
            m.replica(&format!("write_{name}"), m.constant(1, 1), shared)
        });
    let ram = m
        .memory("weight_ram", write.values.width(), 1 << weights::address_bits(tile))
        .collision_free();
    ram.write(m, write_enable, address, values);
    let read = ram.read(m, "weights_read", m.constant(1, 1), work.weight_address);
    let waiting = m.reg("waiting", work);

    let (weights, upper): (Vec<Signal>, Vec<Signal>) = match (waiting.second_turn, &mode.types) {
        (Some(second_turn), _) => dual::choose(tile, read, second_turn).into_iter().unzip(),
        (_, Some((_, kind))) => (
            read.chunks(16)
                .into_iter()
                .map(|field| kind.digit(kind.value(field), phase.weight_high))
                .collect(),
            vec![],
        ),
        _ => (read.chunks(8), vec![]),
    };
    let (weights, upper) = (m.reg("weight", weights), m.reg("to_upper", upper));
    let digit = |value: Signal| {
        mode.types.as_ref().map_or(value, |(kind, _)| kind.digit(value, phase.activation_high))
    };
    let activations: Vec<Signal> = match &waiting.slice {
        None => vec![m.reg("activation", digit(waiting.activation)); tile.cols],
        Some(slice) => {
            let own = |col: usize| slice.get(col).copied().unwrap_or(waiting.activation.like(0));
            m.reg(
                "activation",
                (0..tile.cols)
                    .map(|col| digit(mode.depthwise.mux(own(col), waiting.activation)))
                    .collect(),
            )
        }
    };
    let trees = m.reg("to_tree", waiting.trees);
    // The largest products are 255 × −128 in an int8 tile, and −256 × 255 in a wide one.
    let bits = 16 + usize::from(tile.is_wide());
    let products =
        activations.iter().zip(weights).map(|(&a, w)| (a.signed() * w.signed()).low(bits));
    let products: Vec<Signal> = m.named("product", products.collect());
    // The flip-flops' synchronous clear does the steering, so it takes no logic.
    let steer = |chosen: Signal, channel: usize| {
        let (col, is_lower) = (channel % tile.cols, channel < tile.cols);
        upper
            .get(col)
            .map_or(chosen, |&upper| chosen & if is_lower { !upper } else { upper })
            .mux(products[col], 0)
    };
    let steered = |(tree, &chosen): (usize, &Signal)| {
        let products = (0..tile.outputs()).map(|channel| steer(chosen, channel)).collect();
        m.reg(&format!("tree_{tree}_product"), products)
    };
    trees.iter().enumerate().map(steered).collect()
}

/// Sums one product from each row, a level a cycle, and accumulates until `restart`.
fn column(
    m: &mut Module,
    tile: &Tile,
    products: Vec<Signal>,
    restart: Signal,
    phase: &Phase,
) -> Signal {
    m.comment("An adder tree and its accumulator.");
    let restart = m.named("restart", restart);
    let mut level = m.named("product", products);
    for depth in 0..level.len().next_power_of_two().ilog2() {
        let sums = level
            .chunks(2)
            .map(|pair| pair.get(1).map_or(pair[0], |&right| pair[0].add_wide(right)));
        level = m.reg(&format!("level_{depth}_sum"), sums.collect());
    }
    let high_bytes = [phase.activation_high, phase.weight_high];
    let term = high_bytes
        .into_iter()
        .fold(level[0].extend(tile.sum_bits()), |term, high| high.mux(term << 8, term));
    let partial = m.register("partial", tile.sum_bits()).signed();
    let total = m.named("total", partial + term);
    partial.set(restart.mux(0, total));
    m.reg("sum", total)
}

/// Takes from the trees in turn.
fn in_order(m: &mut Module, mut queues: Vec<Stream<Vec<Signal>>>) -> Stream<Vec<Signal>> {
    let even = queues.remove(0);
    let Some(odd) = queues.pop() else {
        return even;
    };
    let ready = m.wire("sums_ready", 1);
    let inputs = [("even_valid", even.valid), ("odd_valid", odd.valid), ("ready", ready)];
    let order = m.kernel("output_order", &OutputOrder::default(), &inputs);
    even.ready.drive(order.get("even_ready"));
    odd.ready.drive(order.get("odd_ready"));
    let data = odd.data.zip_signals(&even.data, |odd, even| order.get("is_odd").mux(odd, even));
    Stream { valid: order.get("valid"), ready, data: m.named("sums", data) }
}
