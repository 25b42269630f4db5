//! The read side, shared by loads and the program. Program bursts are issued only with room
//! reserved for them, so a stalled program never blocks a load.

use super::bursts::{self, BLOCK_BITS, Burst, Run};
use super::control::ProgramControl;
use super::ports::Bus;
use super::{OUTSTANDING, WordPlace};
use lacuna_hdl::{Bundle, Module, Signal, bits_for};
use lacuna_stream::{Ram, Stream};

/// Program words read ahead: enough to hide the memory's latency, few enough not to delay a load.
const READ_AHEAD: usize = 128;
const BURST_WORDS: usize = (1 << BLOCK_BITS) / 8;

/// Where the program lies.
pub(super) struct Program {
    pub run: Run,
    pub exists: Signal,
}

pub(super) struct Read {
    pub program: Stream,
    pub load_valid: Signal,
    pub load_place: WordPlace,
    pub load_data: Signal,
    pub done: Signal,
    pub idle: Signal,
    pub error: Signal,
}

pub(super) fn read(
    m: &mut Module,
    bus: Bus,
    loads: Stream<Burst>,
    program: Program,
    [stop, yields]: [Signal; 2],
) -> Read {
    m.comment("Issues read bursts and sorts the data into loads and program words.");
    let [run_ready, program_issued, taken] =
        ["program_run_ready", "program_issued", "taken"].map(|name| m.wire(name, 1));
    let inputs = [("run_ready", run_ready), ("issued", program_issued), ("taken", taken)];
    let control = m.kernel("control", &ProgramControl::new(READ_AHEAD, BURST_WORDS), &inputs);
    let valid = control.get("requesting") & program.exists;
    let whole = Stream { valid, ready: run_ready, data: program.run };
    let program = m.module("dma_bursts", "program_bursts", |m| bursts::split(m, whole));
    let program = program.only_when(m, "program_burst", control.get("has_room"));
    program_issued.drive(program.fire());
    let burst =
        loads.data.zip_signals(&program.data, |load, program| loads.valid.mux(load, program));
    let bursts = Stream::new(m, "burst", loads.valid | program.valid, (burst, loads.valid));
    loads.ready.drive(bursts.ready);
    program.ready.drive(bursts.ready & !loads.valid);

    let bursts = bursts.only_when(m, "allowed", !stop);
    let issued = m.named("issued", bursts.fire());
    let (addresses, spans) = bursts.fork(m, "issue");
    bus.address_channel(m, "ar", addresses.map(|(burst, _)| burst));
    let spans = spans.map(|(burst, is_load)| (burst.span.clone(), (is_load, burst.span.is_final)));
    let spans = spans.fifo(m, "pending", OUTSTANDING, Ram::Distributed).0.skid(m, "span");
    let places = bursts::words(m, bus, spans);
    let is_held = yields & places.data.1.0;
    let places = places.only_when(m, "open_place", !is_held);

    let (words, error) = bus.read_data(m);
    let arrived = m.named("arrived", words.valid & places.valid);
    words.ready.drive(places.valid);
    places.ready.drive(words.valid);
    let (place, (is_load, is_final)) = places.data;
    let ended = m.flag("burst_ended", arrived & place.ends_burst);
    let open = m.state("open_bursts", bits_for(OUTSTANDING + 4), 0);
    open.set_when(issued ^ ended, open + ended.mux(!open.like(0), 1));

    let data = m.reg("data", words.data);
    let program_valid = m.flag("program_valid", arrived & !is_load);
    let program_words = Stream::new(m, "program_in", program_valid, data);
    let (program_words, _) = program_words.fifo(m, "read_ahead", READ_AHEAD, Ram::Block);
    taken.drive(m.flag("program_taken", program_words.fire()));
    Read {
        program: program_words.skid(m, "program"),
        load_valid: m.flag("load_valid", arrived & is_load),
        done: m.flag("done", arrived & place.ends_burst & is_final),
        load_place: m.reg("load_place", place),
        load_data: data,
        idle: !open.any(),
        error,
    }
}
