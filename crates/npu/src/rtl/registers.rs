//! The AXI4-Lite registers.

use super::Device;
use super::run_control::RunControl;
use super::sram::Lookups;
use lacuna_axi::register_bus;
use lacuna_hdl::{Module, Signal, bits_for, concat, one_hot_select};
use lacuna_isa::ALIGNMENT;
use lacuna_isa::registers::*;

/// Wires by which the core reports back.
pub(super) struct Reports {
    pub finished: Signal,
    pub fault: Signal,
    pub bus_idle: Signal,
    /// The word at [`Run::read_address`], a cycle later.
    pub profile_word: Signal,
    pub lookups: Option<Lookups>,
    /// With a vector core: the cycle in which it traps, and the value for `TRAP`.
    pub trap: Option<(Signal, Signal)>,
}

impl Reports {
    pub fn new(m: &mut Module, device: &Device) -> Self {
        let count =
            |m: &mut Module, name: &str| m.wire(name, bits_for(device.geometry.sram_banks()));
        Self {
            finished: m.wire("run_finished", 1),
            fault: m.wire("run_fault", 3),
            bus_idle: m.wire("bus_idle", 1),
            profile_word: m.wire("profile_word", 32),
            trap: device
                .core
                .map(|_| (m.wire("trapped", 1), m.wire("trap", TRAP_CAUSE_SHIFT as usize + 3))),
            lookups: (device.cache_words > 0).then(|| Lookups {
                hits: count(m, "cache_hits"),
                misses: count(m, "cache_misses"),
            }),
        }
    }
}

pub(super) struct Run {
    pub starting: Signal,
    pub active: Signal,
    pub stopping: Signal,
    pub irq: Signal,
    pub base: Signal,
    pub program_bytes: Signal,
    pub memory_bytes: Signal,
    pub read_address: Signal,
}

pub(super) fn registers(m: &mut Module, device: &Device, reports: &Reports) -> Run {
    m.comment("The AXI4-Lite registers and the state of a run.");
    let bus = register_bus(m, "s_axil", ADDRESS_BITS);
    let written = bus.merged(m.constant(32, 0));
    let [start, abort, acknowledge] = [START, ABORT, ACKNOWLEDGE].map(|bit| {
        m.named(
            &bit.name.to_lowercase(),
            bus.writes(CONTROL.offset) & written.bit(bit.value.ilog2() as usize),
        )
    });
    let inputs = [
        ("start", start),
        ("acknowledge", acknowledge),
        ("finished", reports.finished),
        ("fault", abort.mux(ABORTED.value, reports.fault)),
        ("bus_idle", reports.bus_idle),
    ];
    let control = m.kernel("control", &RunControl::default(), &inputs);
    let (active, irq) = (control.get("active"), control.get("irq"));
    let starting = m.named("starting", start & !active);

    let [base, program_bytes, memory_bytes] = [BASE, PROGRAM_BYTES, MEMORY_BYTES].map(|register| {
        let aligned = ALIGNMENT.ilog2() as usize;
        let blocks = m.state(&format!("{}_high", register.name.to_lowercase()), 32 - aligned, 0);
        let value = blocks.append_zeros(aligned);
        blocks.set_when(bus.writes(register.offset) & !active, bus.merged(value).above(aligned));
        value
    });
    let cycles = m.state("cycles", 32, 0);
    cycles.set_when(active, cycles + 1);
    // The write was taken a cycle before it acts.
    cycles.set_when(starting, 1);

    let status = concat([concat([active, irq]).extend(ERROR_SHIFT as usize), control.get("error")]);
    let values = [
        (STATUS, status.extend(32)),
        (BASE, base),
        (PROGRAM_BYTES, program_bytes),
        (MEMORY_BYTES, memory_bytes),
        (CYCLES, cycles),
    ];
    let constant = |&(register, value): &(Register, usize)| (register, cycles.like(value));
    let values = values.into_iter().chain(device.constants.iter().map(constant));
    let lookups = reports
        .lookups
        .iter()
        .flat_map(|gains| [(CACHE_HITS, gains.hits), (CACHE_MISSES, gains.misses)]);
    let lookups = lookups.map(|(register, gain)| {
        let count = m.state(&register.name.to_lowercase(), 32, 0);
        count.set_when(active, count + gain.extend(32));
        count.set_when(starting, 0);
        (register, count)
    });
    let values = values.chain(lookups.collect::<Vec<_>>());
    let trap = reports.trap.map(|(trapped, report)| {
        let trap = m.register("latest_trap", report.width());
        trap.set_when(trapped, report);
        (TRAP, control.get("error").eq(TRAPPED.value).mux(trap, 0).extend(32))
    });
    let values = values.chain(trap);
    let word = bus.read_address.above(2);
    let value =
        one_hot_select(values.map(|(register, value)| (word.eq(register.offset / 4), value)));
    let value = m.reg("register_value", value);
    bus.read_data.drive(
        bus.read_address.bit(PROFILE.offset.ilog2() as usize).mux(reports.profile_word, value),
    );

    let stopping = control.get("stopping");
    Run {
        starting,
        active,
        stopping,
        irq,
        base,
        program_bytes,
        memory_bytes,
        read_address: bus.read_address,
    }
}
