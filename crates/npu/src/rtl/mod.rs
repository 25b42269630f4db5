//! The npu's hardware.
//!
//! ```text
//! AXI4 ─ DMA ─ parser ─┬─ commands ─ sequencer
//!         │            ├─ weights ───────────┐
//!         │            └─ parameters ────────│──────────┐
//!         └─ SRAM ─ fetch ─┬─ engine ◄───────┘ ─┬─ write-back ─ SRAM
//!                          └─ vector unit ──────┘
//! ```

mod cache;
mod credits;
mod engine;
mod fetch;
mod loops;
mod parameters;
mod parser;
mod profile;
mod registers;
mod run_control;
mod sequencer;
mod sequencer_control;
mod sram;
mod vector;
mod writeback;

use crate::Npu;
use lacuna_axi::{DmaInputs, DmaOutputs, Transfer, WriteWord, dma};
use lacuna_hdl::{Bundle, Domain, Module};
use lacuna_isa::registers::{BOUNDS, BUS, CORRUPT, MISMATCH};
use lacuna_isa::{Opcode, SEQUENCE_ENTRIES};
use lacuna_stream::Stream;
use lacuna_strided_reader::{Program, SequenceWrite};
use sequencer::Command;

pub(crate) fn top(m: &mut Module, npu: &Npu) {
    m.comment(
        "Load image.bin, write BASE, PROGRAM_BYTES and MEMORY_BYTES, write START to CONTROL, and",
    );
    m.comment("wait for irq. Reset is synchronous. Addresses in an image are relative to BASE.");
    let outer = m.clock_and_reset();
    let reports = registers::Reports::new(m, npu);
    let run = m.module("registers", "registers", |m| registers::registers(m, npu, &reports));
    m.output("irq", run.irq);

    // Between runs the core is held in reset, so each run starts alike however the last ended.
    let core_reset_n = m.named("core_rst_n", outer.reset_n() & run.active);
    let events =
        m.in_domain(Domain::new(outer.clock(), core_reset_n), |m| core(m, npu, &run, &reports));
    let record = m.module("profile", "profile", |m| profile::profile(m, &run, &events));
    reports.profile_word.drive(record);
}

fn core(
    m: &mut Module,
    npu: &Npu,
    run: &registers::Run,
    reports: &registers::Reports,
) -> profile::Events {
    let program_valid = m.wire("program_valid", 1);
    let program_word = m.wire("program_word", 64);
    let program = Stream::new(m, "program", program_valid, program_word);
    let parsed =
        m.module("parser", "parser", |m| parser::parse(m, npu, program.clone(), run.program_bytes));
    let done = m.wire("command_done", 1);
    let command =
        m.module("sequencer", "sequencer", |m| sequencer::sequence(m, parsed.commands, done));

    let (requests, fetching) = m.module("fetch", "fetch", |m| fetch::requests(m, npu, &command));
    let read = sram::ReadRequest::wires(m, npu);
    let write = sram::Write::wires(m, npu);
    let (chunks, lookups) =
        m.module("sram", "sram", |m| sram::sram(m, npu, read.clone(), &write, command.start));
    if let Some((wires, lookups)) = reports.lookups.as_ref().zip(lookups) {
        drive_all(
            wires,
            &lookups.map_signals("", &mut |_, count| command.is(Opcode::Engine).mux(count, 0)),
        );
    }
    let fetching = m.flag("fetching", fetching | chunks.valid);
    let (store_words, chunks) = chunks.route(m, "chunk", command.is(Opcode::Store));
    let (vector_chunks, engine_chunks) = chunks.route(m, "operand", command.is(Opcode::Vector));

    let dma = connect_dma(m, npu, run, &command, store_words);
    program_valid.drive(dma.program.valid);
    program_word.drive(dma.program.data);
    dma.program.ready.drive(program.ready);
    let store_requests = dma.store_requests.map(|place| sram::ReadRequest::for_store(npu, &place));
    let requests = Stream::merge(m, "request", command.is(Opcode::Store), store_requests, requests);
    read.valid.drive(requests.valid);
    drive_all(&read.data, &requests.data);
    requests.ready.drive(read.ready);

    let (engine_sums, activity, engine_done) =
        engine::engine(m, npu, &command, parsed.weights, engine_chunks);
    let vector_busy = vector_chunks.fire();
    let vector_sums =
        m.module("vector", "vector", |m| vector::vector(m, npu, &command, vector_chunks));
    let sums = Stream::merge(m, "sums", command.is(Opcode::Vector), vector_sums, engine_sums)
        .skid(m, "row");
    let parameters =
        m.module("parameters", "parameters", |m| parameters::assemble(m, npu, parsed.parameters));
    let awaiting_parameters = sums.valid & !parameters.valid;
    let (result, computed) = m.module("writeback", "writeback", |m| {
        writeback::writeback(m, npu, &command, sums, parameters)
    });
    let loaded = sram::Write::new(
        npu,
        dma.load_valid,
        dma.load_place.address,
        dma.load_place.mask,
        dma.load_data,
    );
    drive_all(
        &write,
        &loaded.zip_signals(&result, |load, result| command.is(Opcode::Load).mux(load, result)),
    );
    done.drive(engine_done.into_iter().fold(computed | dma.done, |done, also| done | also));

    let faults = [
        (parsed.corrupt, CORRUPT),
        (parsed.mismatch, MISMATCH),
        (dma.out_of_bounds, BOUNDS),
        (dma.bus_error, BUS),
    ];
    let fault = faults
        .iter()
        .fold(reports.fault.like(0), |lesser, (raised, code)| raised.mux(code.value, lesser));
    reports.fault.drive(m.flag("fault", fault));
    reports.finished.drive(command.finished);
    reports.bus_idle.drive(dma.idle);
    profile::Events {
        engine: activity,
        vector_busy: m.flag("vector_busy", vector_busy),
        awaiting_parameters: m.flag("awaiting_parameters", awaiting_parameters),
        computing: m.flag(
            "computing",
            command.busy & (command.is(Opcode::Engine) | command.is(Opcode::Vector)),
        ),
        fetching,
        layer_done: command.layer_done,
    }
}

fn drive_all<T: Bundle>(wires: &T, values: &T) {
    wires.signals().into_iter().zip(values.signals()).for_each(|(wire, value)| wire.drive(value));
}

fn connect_dma(
    m: &mut Module,
    npu: &Npu,
    run: &registers::Run,
    command: &Command,
    store_words: Stream<sram::Chunk>,
) -> DmaOutputs {
    let fields = &command.transfer;
    let index_bits = SEQUENCE_ENTRIES.ilog2() as usize;
    let transfer = Transfer {
        program: Program {
            start: fields.rows.like(0),
            count: fields.rows,
            superstride: fields.superstride,
            first_entry: m.constant(index_bits, 0),
            loop_size: fields.loop_size,
        },
        offset: fields.offset,
        pitch: fields.pitch,
        last_byte: fields.last_byte.low(npu.sram_address_bits()),
        local: fields.sram.low(npu.sram_address_bits()),
        is_store: command.is(Opcode::Store),
    };
    // No transfer is active during a fill, so the reader takes every write at once.
    let write = SequenceWrite {
        entry: command.entry.value.low(9),
        index: command.entry.index.low(index_bits),
    };
    let sequence = Stream::new(m, "sequence_write", command.entry.for_sequence, write);
    let store_words = store_words.map(|chunk| WriteWord {
        data: chunk.bytes.low(64),
        mask: chunk.mask,
        ends_burst: chunk.tag.last_tap,
    });
    let inputs = DmaInputs {
        base: run.base,
        program_bytes: run.program_bytes,
        memory_bytes: run.memory_bytes,
        transfer,
        start: command.start & (command.is(Opcode::Load) | command.is(Opcode::Store)),
        sequence,
        store_words,
        stop: run.stopping,
    };
    m.module("dma", "dma", |m| dma(m, "m_axi", npu.axi_width, inputs))
}
