//! DMA between an AXI4 bus and a local memory, beside a stream of program words.
//!
//! The bus may be 32 to 512 bits wide; inside, data moves in 64-bit words. Rows may start and end
//! at any byte. Bursts are aligned, full width and inside one 256-byte block.

mod bursts;
mod control;
mod ports;
mod read;
mod rows;
mod write;

use bursts::Run;
use lacuna_hdl::{Module, Signal, bundle};
use lacuna_stream::Stream;
use lacuna_strided_reader::{Program, SequenceWrite};

/// Bursts under way in each direction.
const OUTSTANDING: usize = 8;

bundle! {
    /// Row `r` of `program` lies at `offset + r × pitch` from the base. Locally the rows are packed.
    pub struct Transfer {
        pub program: Program,
        pub offset: Signal,
        pub pitch: Signal,
        /// Bytes in a row, less one.
        pub last_byte: Signal,
        pub local: Signal,
        /// To the bus, rather than from it.
        pub is_store: Signal,
    }
}

bundle! {
    /// Where a word belongs in local memory, which need not be aligned.
    pub struct WordPlace {
        pub address: Signal,
        /// The bytes that are part of the row.
        pub mask: Signal,
        pub ends_burst: Signal,
    }
}

bundle! {
    pub struct WriteWord {
        pub data: Signal,
        pub mask: Signal,
        pub ends_burst: Signal,
    }
}

pub struct DmaInputs {
    /// These three are 32-bit multiples of 64 that hold from reset on. The program is read once
    /// after reset, from `base`. No transfer leaves `memory_bytes` or overwrites the program.
    pub base: Signal,
    pub program_bytes: Signal,
    pub memory_bytes: Signal,
    /// Holds from `start` until `done`.
    pub transfer: Transfer,
    pub start: Signal,
    pub sequence: Stream<SequenceWrite>,
    /// The answers to `store_requests`, in order.
    pub store_words: Stream<WriteWord>,
    /// Begin no further burst.
    pub stop: Signal,
}

pub struct DmaOutputs {
    pub program: Stream,
    /// A word for local memory, which must take it at once.
    pub load_valid: Signal,
    pub load_place: WordPlace,
    pub load_data: Signal,
    pub store_requests: Stream<WordPlace>,
    /// One cycle, when a transfer's last word has arrived or has been acknowledged.
    pub done: Signal,
    /// No burst is under way.
    pub idle: Signal,
    pub bus_error: Signal,
    pub out_of_bounds: Signal,
}

/// Builds the DMA and declares the manager ports `{prefix}_*`.
pub fn dma(m: &mut Module, prefix: &str, bus_bits: usize, inputs: DmaInputs) -> DmaOutputs {
    yielding_dma(m, prefix, bus_bits, inputs, m.constant(1, 0))
}

/// [`dma`] for a local memory that others write too: no word is loaded in the cycle after one with
/// `yields` set. Internal to Lacuna's crates.
#[doc(hidden)]
pub fn yielding_dma(
    m: &mut Module,
    prefix: &str,
    bus_bits: usize,
    inputs: DmaInputs,
    yields: Signal,
) -> DmaOutputs {
    let DmaInputs {
        base,
        program_bytes,
        memory_bytes,
        transfer,
        start,
        sequence,
        store_words,
        stop,
    } = inputs;
    let (runs, out_of_bounds) = m.module("dma_rows", "rows", |m| {
        let bounds = rows::Bounds { base, program_bytes, memory_bytes };
        rows::runs(m, &transfer, start, sequence, &bounds)
    });
    let bursts = m.module("dma_bursts", "tensor_bursts", |m| bursts::split(m, runs));
    let (stores, loads) = bursts.route(m, "tensor_burst", transfer.is_store);

    let last_byte = program_bytes - 1;
    let whole =
        Run { address: base, last_byte, local: transfer.local.like(0), is_final: m.constant(1, 0) };
    let program = read::Program { run: whole, exists: program_bytes.any() };

    let bus = ports::Bus { prefix, bits: bus_bits };
    let write = m.module("dma_write", "write", |m| write::write(m, bus, stores, store_words, stop));
    let read = m.module("dma_read", "read", |m| read::read(m, bus, loads, program, [stop, yields]));
    DmaOutputs {
        program: read.program,
        load_valid: read.load_valid,
        load_place: read.load_place,
        load_data: read.load_data,
        store_requests: write.requests,
        done: read.done | write.done,
        idle: read.idle & write.idle,
        bus_error: read.error | write.error,
        out_of_bounds,
    }
}
