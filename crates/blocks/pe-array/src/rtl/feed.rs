//! Brings each PE its weights, through the crossbar, and its window, through the overlap buffer.

use super::request::{Ends, Request};
use super::{Grid, OVERLAP, Slot, Weight};
use crate::command::{Opcode, Register};
use crate::config::PeArray;
use lacuna_hdl::{Bundle, Module, Signal, index_bits};

/// A value, a row, a column and the end of a kernel.
const ENTRY_BITS: usize = 13;

pub(super) struct Fed {
    /// The pass's last weight is being read.
    pub issued: Signal,
    /// The tile that each activation bank is to read.
    pub address: Signal,
    pub slot: Slot,
}

/// `tiles` follow [`Fed::address`] by two cycles.
pub(super) fn feed(
    m: &mut Module,
    config: &PeArray,
    request: &Request,
    issuing: Signal,
    tiles: &[Signal],
) -> Fed {
    m.comment("Replays the weight streams for each tile of the frame, and assembles the windows.");
    let request = &m.named("request", request.clone());
    let run = request.is(Opcode::Run);
    let (tile_bits, entry_bits) = (index_bits(config.tiles), index_bits(config.entries));
    let first_entry = request.register(m, "first_entry", Register::FirstEntry, entry_bits);
    let last_entry = request.register(m, "last_entry", Register::LastEntry, entry_bits);
    let last_band = request.register(m, "last_band", Register::LastBand, tile_bits);
    let last_tile = request.register(m, "last_tile", Register::LastTile, tile_bits);
    let source = request.register(m, "source", Register::Source, tile_bits);

    let mut counter = |name: &str, step: Signal, first: Signal, last: Signal| {
        let count = m.register(name, first.width());
        let wraps = m.named(&format!("{name}_wraps"), step & count.eq(last));
        count.set_when(step, count + 1);
        count.set_when(run | wraps, first);
        (count, wraps)
    };
    let (entry, ends_tile) = counter("entry", issuing, first_entry, last_entry);
    let (_, ends_column) = counter("band", ends_tile, last_band.like(0), last_band);
    let (_, issued) = counter("tile", ends_tile, last_tile.like(0), last_tile);
    let entries = crossbar(m, config, request, entry);
    let (mut valid, mut ends) =
        (issuing, Ends { tile: ends_tile, column: ends_column, pass: issued });
    let mut delay = |m: &mut Module, stages: std::ops::Range<usize>| {
        for stage in stages {
            valid = m.flag(&format!("valid_{stage}"), valid);
            ends = m.reg(&format!("ends_{stage}"), ends.clone());
        }
        (valid, ends.clone())
    };

    let (valid, ends) = delay(m, 0..3);
    // A stream without its final flag must not leave the block busy for ever.
    let ends_kernel = m.named("ends_kernel", valid & (entries[0].msb() | ends.tile));
    let [address, next_tile] = ["address", "next_tile"].map(|name| m.register(name, tile_bits));
    address.set_when(ends_kernel, ends.tile.mux(next_tile, address + last_tile + 1));
    address.set_when(run, source);
    next_tile.set_when(ends_kernel & ends.tile, next_tile + 1);
    next_tile.set_when(run, source + 1);
    let weight = |entry: &Signal| Weight {
        value: entry.low(8),
        row: entry.slice(8, 2),
        column: entry.slice(10, 2),
    };
    let weights: Vec<Weight> = m.reg("waiting_weight", entries.iter().map(weight).collect());
    let weights = m.reg("weight", weights);
    let last = m.flag("waiting_last", ends_kernel);
    let last = m.flag("last", last);

    let (valid, ends) = delay(m, 3..5);
    let kept = m.register("kept", index_bits(config.overlaps));
    kept.set_when(last, kept + 1);
    kept.set_when(run | (last & ends.column), 0);
    let has_right = m.register("has_right", 1);
    has_right.set_when(last & ends.column, 1);
    has_right.set_when(run, 0);
    let window = |(pe, &tile): (usize, &Signal)| {
        m.module("overlap_buffer", &format!("overlap_{pe}"), |m| {
            overlap_buffer(m, config, tile, kept, has_right, last)
        })
    };
    let windows = tiles.iter().enumerate().map(window).collect();
    let slot = Slot { valid, last, tag: ends.pack(), weights, windows }.named(m);
    Fed { issued: m.named("issued", issued), address, slot }
}

/// Each PE's entry, three cycles after its address.
fn crossbar(m: &mut Module, config: &PeArray, request: &Request, address: Signal) -> Vec<Signal> {
    let pes = config.shape.pes;
    let bank = |bank: usize| {
        let entries = m.memory(&format!("weights_{bank}"), ENTRY_BITS, config.entries);
        let entries = entries.collision_free();
        let write = request.is_for(Opcode::WriteWeight, bank);
        entries.write(m, write, request.address.low(address.width()), request.data.low(ENTRY_BITS));
        entries.read(m, &format!("read_{bank}"), m.constant(1, 1), address)
    };
    let banks: Vec<Signal> = (0..pes).map(bank).collect();
    let banks = m.reg("bank", banks);
    let routed = |pe: usize| {
        let route = request.data.low(config.shape.bank_bits());
        let route = m.reg_when(&format!("route_{pe}"), request.is_for(Opcode::SetRoute, pe), route);
        m.reg(&format!("routed_{pe}"), route.select(&banks))
    };
    (0..pes).map(routed).collect()
}

/// Widens a tile with the first columns of the window to its right, and keeps its own.
fn overlap_buffer(
    m: &mut Module,
    config: &PeArray,
    tile: Signal,
    address: Signal,
    has_right: Signal,
    keep: Signal,
) -> Grid {
    m.comment("Keeps the left edge of each window for the next column of tiles.");
    let [tile, address, has_right, keep] =
        [("tile", tile), ("address", address), ("has_right", has_right), ("keep", keep)]
            .map(|(name, signal)| m.named(name, signal));
    let edges = m.memory("edges", 8 * OVERLAP * config.shape.rows, config.overlaps);
    let right = m.named("right", has_right.mux(edges.read_now(address), 0));
    let rows = tile.chunks(8 * config.shape.cols).into_iter().zip(right.chunks(8 * OVERLAP));
    let bytes = |(own, right): (Signal, Signal)| {
        own.chunks(8).into_iter().chain(right.chunks(8)).map(Signal::signed).collect()
    };
    let window: Grid = rows.map(bytes).collect();
    let edge: Grid = window.iter().map(|row| row[..OVERLAP].to_vec()).collect();
    edges.write(m, keep, address, edge.pack());
    m.named("window", window)
}
