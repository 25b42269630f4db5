//! The block's own memory: eight banks of bytes, so that any 8 consecutive bytes take one cycle.

use super::parts::{below, delay, delay_flag};
use crate::embed::Write;
use lacuna_hdl::{Module, Signal, concat};
use lacuna_vector_isa::Options;

/// Cycles from a read to its data, without added stages.
pub const LEAST_LATENCY: usize = 3;

/// A read and a write in each cycle. Returns each read's `tag`, which has no bit set between reads,
/// and its data, `latency` cycles later. A write shows in the reads of later cycles.
pub fn scratchpad(
    m: &mut Module,
    options: Options,
    latency: usize,
    (tag, address): (Signal, Signal),
    write: &Write,
) -> (Signal, Signal) {
    m.module("scratchpad", "scratchpad", |m| {
        m.comment("Eight banks of bytes: reads and writes 8 bytes a cycle, at any alignment.");
        let (read_rows, write_rows) = (rows(address), rows(write.address));
        let (read_rows, write_rows) =
            (m.reg("read_row", read_rows), m.reg("write_row", write_rows));
        let turn = -write.address.low(3);
        let enables = m.flag("enables", rotate(write.mask, turn, 1));
        let bytes = m.reg("write_bytes", rotate(write.data, turn, 8)).chunks(8);
        let bank = |bank: usize| {
            let memory = m.memory(&format!("bank_{bank}"), 8, options.memory_bytes / 8);
            memory.collision_free().write(m, enables.bit(bank), write_rows[bank], bytes[bank]);
            memory.read(m, &format!("byte_{bank}"), m.constant(1, 1), read_rows[bank])
        };
        let read = concat((0..8).map(bank));
        let (read, turn) =
            (m.reg("read_bytes", read), delay(m, "turn", LEAST_LATENCY, address.low(3)));
        let data = m.named("rotated", rotate(read, turn, 8));
        (delay_flag(m, "tag", latency, tag), delay(m, "data", latency - LEAST_LATENCY, data))
    })
}

/// Each bank's row for the 8 bytes at `address`.
fn rows(address: Signal) -> Vec<Signal> {
    let (row, next) = (address.above(3), address.above(3) + 1);
    below(address.low(3), 8).bits().into_iter().map(|wrapped| wrapped.mux(next, row)).collect()
}

/// Rotates eight items of `width` bits down by `turn` places.
fn rotate(items: Signal, turn: Signal, width: usize) -> Signal {
    (0..3).fold(items, |items, bit| {
        let distance = width << bit;
        turn.bit(bit).mux(concat([items.above(distance), items.low(distance)]), items)
    })
}
