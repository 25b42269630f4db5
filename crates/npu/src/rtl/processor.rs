//! The vector core as a unit. It reaches nothing but the SRAM.

use super::sequencer::Command;
use super::sram::{ChunkTag, ReadRequest, Readers, Write};
use lacuna_hdl::{Module, Signal, concat, index_bits};
use lacuna_isa::registers::TRAP_CAUSE_SHIFT;
use lacuna_isa::{CoreProgram, Unit};
use lacuna_stream::Stream;
use lacuna_vector_core::embed::{self, Inputs, ProgramWrite};
use lacuna_vector_isa::Options;

pub(super) struct Processor {
    /// A write to SRAM, with whether it is made.
    pub write: (Signal, Write),
    pub busy: Signal,
    /// One cycle, in place of the command's end.
    pub trapped: Signal,
    /// The value for the `TRAP` register.
    pub trap: Signal,
}

/// It writes only in cycles with `port_is_free`.
pub(super) fn processor(
    m: &mut Module,
    options: Options,
    command: &Command,
    port_is_free: Signal,
    readers: &mut Readers,
) -> Processor {
    m.comment("Writes each command's instructions to the vector core, and then runs them.");
    let origin = CoreProgram::decode(command.fields(m)).origin;
    let (entry, index_bits) = (&command.entry, index_bits(options.program_words / 2));
    let program = ProgramWrite {
        enable: m.reg("program_enable", entry.valid),
        index: m
            .reg("program_index", origin.above(1).low(index_bits) + entry.index.resize(index_bits)),
        data: m.reg("program_data", entry.value),
    };
    let written = m.flag("program_written", command.has_data);
    let [answered, answer] = [("response_valid", 1), ("response", 64)].map(|(n, w)| m.wire(n, w));
    let inputs = Inputs {
        program,
        start: m.flag("start", written),
        resume: m.constant(1, 0),
        entry: origin,
        responses: Stream::new(m, "response", answered, answer),
    };
    // As an instance, it is faulted only in its own mutation campaign.
    let (domain, mut built) = (m.domain(), None);
    m.instance("embedded_core", "core", |m| {
        built = Some(m.in_domain(domain, |m| embed::core(m, "processor", options, inputs)));
    });
    let core = built.expect("the instance was built");

    let requests = core.reads.map(|address| ReadRequest {
        address,
        mask: m.constant(8, 0xff),
        fill: m.constant(8, 0),
        tag: ChunkTag::of_run_end(m.constant(1, 0)),
    });
    // The core has room for every answer before it asks.
    let (valid, chunk) = readers.add_unqueued(m, Unit::Core, requests);
    answered.drive(m.flag("has_answer", valid));
    answer.drive(m.reg("answer_bytes", chunk.bytes.low(64)));

    core.writes.ready.drive(port_is_free);
    let embed::Write { address, data, mask } = core.writes.data;
    command.done.drive(m.reg("halted", core.done & !core.trapped));
    Processor {
        write: (core.writes.fire(), Write { address, mask, bytes: data }),
        busy: m.reg("running", core.busy),
        trapped: m.flag("stopped_by_trap", core.done & core.trapped),
        trap: concat([core.pc.extend(TRAP_CAUSE_SHIFT as usize), core.cause]),
    }
}
