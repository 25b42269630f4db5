//! The block: the core, its scratchpad and the host's ports.

use super::parts::address_bits;
use super::scratchpad::scratchpad;
use crate::VectorCore;
use crate::embed::{self, Inputs, ProgramWrite, Trace, Write};
use lacuna_hdl::{Bundle, Module, concat, index_bits};
use lacuna_stream::Stream;

pub(crate) fn top(m: &mut Module, config: &VectorCore) {
    m.comment("The host's reads and writes of the scratchpad go before the core's.");
    m.comment("cause (0 for none), pc and cycles hold from done until the next start.");
    m.clock_and_reset();
    let options = config.options();
    let program = ProgramWrite {
        enable: m.input("program_write", 1),
        index: m.input("program_index", index_bits(options.program_words / 2)),
        data: m.input("program_data", 64),
    };
    let (host_reads, read_address) =
        (m.input("host_read", 1), m.input("host_read_address", address_bits(options)));
    let host = Write {
        address: m.input("host_write_address", address_bits(options)),
        data: m.input("host_write_data", 64),
        mask: m.input("host_write_mask", 8),
    };
    let (start, resume, entry) = (m.input("start", 1), m.input("resume", 1), m.input("entry", 12));

    let (valid, data) = (m.wire("response_valid", 1), m.wire("response_data", 64));
    let responses = Stream::new(m, "response", valid, data);
    let core = embed::core(m, "core", options, Inputs { program, start, resume, entry, responses });
    let host_writes = m.named("host_writes", host.mask.any());
    core.reads.ready.drive(!host_reads);
    core.writes.ready.drive(!host_writes);
    let (reads, writes) =
        (m.named("core_reads", core.reads.fire()), m.named("core_writes", core.writes.fire()));
    let stored = Write { mask: writes.mux(core.writes.data.mask, 0), ..core.writes.data };
    let write =
        m.named("write", host.zip_signals(&stored, |host, core| host_writes.mux(host, core)));
    let read = (concat([reads, host_reads]), host_reads.mux(read_address, core.reads.data));
    let read = (m.named("reader", read.0), m.named("read_address", read.1));
    let (reader, word) = scratchpad(m, options, config.latency, read, &write);
    valid.drive(reader.bit(0));
    data.drive(word);
    m.output("host_read_valid", reader.bit(1));
    m.output("host_read_data", word);

    let cycles = m.register("cycle_count", 32);
    cycles.set_when(core.busy & !core.done, cycles + 1);
    cycles.set_when(start & !core.busy, 1);
    let status = [
        ("busy", core.busy),
        ("done", core.done),
        ("cause", core.cause),
        ("pc", core.pc),
        ("cycles", cycles),
    ];
    status.into_iter().for_each(|(name, value)| m.output(name, value));

    let Trace { retires, pc, scalar, comparison, banks } = core.trace;
    m.output("trace_retires", retires);
    m.output("trace_pc", pc);
    outputs(m, "trace_sets", &scalar);
    outputs(m, "trace_comparison", &comparison);
    outputs(m, "trace_low", &banks[0]);
    outputs(m, "trace_high", &banks[1]);
    m.output("trace_load", reads);
    outputs(m, "trace_store", &stored);
}

fn outputs(m: &mut Module, prefix: &str, bundle: &impl Bundle) {
    bundle.map_signals(prefix, &mut |name, value| {
        m.output(name, value);
        value
    });
}
