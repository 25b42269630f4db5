//! The npu's hardware. The sequencer starts commands on units, which share the SRAM.
//!
//! ```text
//!                      ┌─ DMA ───────────────────────┐
//! parser ─ sequencer ──┼─ engines ─────┬─ write-back ┼─ SRAM
//!                      ├─ vector unit ─┘             │
//!                      └─ vector core ───────────────┘
//! ```

mod destination;
pub(crate) mod engines;
mod fetch;
pub(crate) mod loops;
mod parameters;
pub(crate) mod parser;
mod processor;
mod profile;
mod registers;
mod run_control;
pub(crate) mod sequencer;
pub(crate) mod sram;
mod transfers;
mod vector;
mod writeback;

use lacuna_hdl::{Bundle, Domain, Module};
use lacuna_isa::registers::{BOUNDS, BUS, CORRUPT, MISMATCH, Register, TRAPPED};
use lacuna_isa::{Geometry, Unit};
use lacuna_stream::Stream;
use lacuna_vector_isa::Options;
use sram::{Readers, Write};
use std::sync::Arc;

/// What is to be built.
#[derive(Clone, Debug)]
pub(crate) struct Device {
    pub geometry: Geometry,
    pub signature: u32,
    pub engines: Vec<Arc<dyn engines::Hardware>>,
    pub axi_width: usize,
    /// Words that the activation cache keeps for each SRAM bank.
    pub cache_words: usize,
    pub core: Option<Options>,
    /// The registers that describe the build.
    pub constants: Vec<(Register, usize)>,
}

pub(crate) fn top(m: &mut Module, device: &Device) {
    m.comment(
        "Load image.bin, write BASE, PROGRAM_BYTES and MEMORY_BYTES, write START to CONTROL, and",
    );
    m.comment("wait for irq. Reset is synchronous. Addresses in an image are relative to BASE.");
    let outer = m.clock_and_reset();
    let reports = registers::Reports::new(m, device);
    let run = m.module("registers", "registers", |m| registers::registers(m, device, &reports));
    m.output("irq", run.irq);

    // Between runs the core is held in reset, so each run starts alike however the last ended.
    let core_reset_n = m.named("core_rst_n", outer.reset_n() & run.active);
    let events =
        m.in_domain(Domain::new(outer.clock(), core_reset_n), |m| core(m, device, &run, &reports));
    let record = m.module("profile", "profile", |m| profile::profile(m, &run, &events));
    reports.profile_word.drive(record);
}

fn core(
    m: &mut Module,
    device: &Device,
    run: &registers::Run,
    reports: &registers::Reports,
) -> profile::Events {
    let geometry = &device.geometry;
    let (program_valid, program_word) = (m.wire("program_valid", 1), m.wire("program_word", 64));
    let program = Stream::new(m, "program", program_valid, program_word);
    let parsed = m.module("parser", "parser", |m| {
        parser::parse(m, device.signature, program.clone(), run.program_bytes)
    });
    let always = [Unit::Dma, Unit::Engine, Unit::Vector];
    let units: Vec<Unit> = always.into_iter().chain(device.core.map(|_| Unit::Core)).collect();
    let sequenced = m.module("sequencer", "sequencer", |m| {
        sequencer::sequence(m, &units, parsed.commands, parsed.is_format_1)
    });
    let [for_dma, for_engines, for_vector] = always.map(|unit| sequenced.command(unit));

    let mut readers = Readers::new(m, geometry, device.cache_words);
    let vector = m.module("vector", "vector", |m| {
        vector::vector(m, for_vector, parsed.is_format_1, &mut readers)
    });
    let engines = m.module("engines", "engines", |m| {
        engines::engines(m, &device.engines, for_engines, parsed.weights, vector.fed, &mut readers)
    });
    let parameters = m.module("parameters", "parameters", |m| {
        parameters::assemble(m, geometry.cols, parsed.parameters)
    });
    let written = m.module("writeback", "writeback", |m| {
        writeback::writeback(m, geometry, engines.rows, vector.rows, parameters)
    });
    for_engines.done.drive(engines.done.into_iter().fold(written.engine_done, |a, b| a | b));
    for_vector.done.drive(written.vector_done | vector.fed_all);

    let dma = m.module("transfers", "transfers", |m| {
        transfers::transfers(m, device.axi_width, run, for_dma, written.soon, &mut readers)
    });
    program_valid.drive(dma.program.valid);
    program_word.drive(dma.program.data);
    dma.program.ready.drive(program.ready);

    let place = &dma.load_place;
    let loaded = Write { address: place.address, mask: place.mask, bytes: dma.load_data };
    let mut writes = vec![(written.valid, written.write), (dma.load_valid, loaded)];
    let (mut vector_busy, mut trapped) = (vector.busy, m.constant(1, 0));
    if let Some((options, wires)) = device.core.zip(reports.trap) {
        let (command, port_is_free) =
            (sequenced.command(Unit::Core), !written.valid & !dma.load_valid);
        let processor = m.module("core_unit", "vector_core", |m| {
            processor::processor(m, options, command, port_is_free, &mut readers)
        });
        writes.push(processor.write);
        (vector_busy, trapped) = (vector_busy | processor.busy, processor.trapped);
        drive_all(&wires, &(processor.trapped, processor.trap));
    }
    let lookups = m.module("sram", "sram", |m| sram::sram(m, readers, &writes, for_engines.start));
    if let Some((wires, lookups)) = reports.lookups.as_ref().zip(lookups) {
        drive_all(wires, &lookups);
    }

    let faults = [
        (trapped, TRAPPED),
        (parsed.corrupt, CORRUPT),
        (parsed.mismatch | sequenced.lacks_unit, MISMATCH),
        (dma.out_of_bounds, BOUNDS),
        (dma.bus_error, BUS),
    ];
    let fault = faults
        .iter()
        .fold(reports.fault.like(0), |lesser, (raised, code)| raised.mux(code.value, lesser));
    reports.fault.drive(m.flag("fault", fault));
    reports.finished.drive(sequenced.finished);
    reports.bus_idle.drive(dma.idle);
    profile::Events {
        engine: engines.activity,
        vector_busy,
        awaiting_parameters: written.awaiting_parameters,
        computing: m.reg("computing", for_engines.busy | for_vector.is_working()),
        fetching: engines.fetching | vector.fetching,
        layer_done: sequenced.layer_done,
    }
}

fn drive_all<T: Bundle>(wires: &T, values: &T) {
    wires.signals().into_iter().zip(values.signals()).for_each(|(wire, value)| wire.drive(value));
}
