//! The DMA as a unit.

use super::registers::Run;
use super::sequencer::Command;
use super::sram::{ChunkTag, ReadRequest, Readers};
use lacuna_axi::{DmaInputs, DmaOutputs, WriteWord, yielding_dma};
use lacuna_hdl::{Module, Signal};
use lacuna_isa::{Operation, SEQUENCE_ENTRIES, Transfer, Unit};
use lacuna_stream::Stream;
use lacuna_strided_reader::{Program, SequenceWrite};

/// `port_wanted` is set two cycles before the write-back writes to SRAM, which no load then does.
pub(super) fn transfers(
    m: &mut Module,
    axi_width: usize,
    run: &Run,
    command: &Command,
    port_wanted: Signal,
    readers: &mut Readers,
) -> DmaOutputs {
    m.comment("Reads the program, and moves tensors between external memory and SRAM.");
    let address_bits = readers.geometry().address_bits();
    let fields = Transfer::decode(command.fields(m));
    let index_bits = SEQUENCE_ENTRIES.ilog2() as usize;
    let transfer = lacuna_axi::Transfer {
        program: Program {
            start: fields.rows.like(0),
            count: fields.rows,
            superstride: fields.superstride,
            first_entry: m.constant(index_bits, 0),
            loop_size: fields.loop_size,
        },
        offset: fields.offset,
        pitch: fields.pitch,
        last_byte: fields.last_byte.low(address_bits),
        local: fields.sram.low(address_bits),
        is_store: m.reg("is_store", command.operation.eq(Operation::Store as u32)),
    };
    // No transfer is active during a fill, so the reader takes every write at once.
    let entry = &command.entry;
    let write = SequenceWrite { entry: entry.value.low(9), index: entry.index.low(index_bits) };
    let sequence = Stream::new(m, "sequence_write", entry.valid, write);
    let word = WriteWord {
        data: m.wire("store_data", 64),
        mask: m.wire("store_mask", 8),
        ends_burst: m.wire("store_ends_burst", 1),
    };
    let valid = m.wire("store_valid", 1);
    let store_words = Stream::new(m, "store", valid, word);
    let inputs = DmaInputs {
        base: run.base,
        program_bytes: run.program_bytes,
        memory_bytes: run.memory_bytes,
        transfer,
        start: command.start,
        sequence,
        store_words: store_words.clone(),
        stop: run.stopping,
    };
    // Once the run is stopping, its bursts must finish whatever the other units do.
    let yields = m.reg("yields", port_wanted & !run.stopping);
    let dma = m.module("dma", "dma", |m| yielding_dma(m, "m_axi", axi_width, inputs, yields));
    command.done.drive(dma.done);

    let requests = dma.store_requests.clone().map(|place| ReadRequest {
        address: place.address,
        mask: place.mask,
        fill: place.mask.like(0),
        tag: ChunkTag::of_run_end(place.ends_burst),
    });
    let read = readers.add(m, Unit::Dma, requests, |chunk| WriteWord {
        data: chunk.bytes.low(64),
        mask: chunk.mask,
        ends_burst: chunk.tag.last_tap,
    });
    store_words.valid.drive(read.valid);
    super::drive_all(&store_words.data, &read.data);
    read.ready.drive(store_words.ready);
    dma
}
