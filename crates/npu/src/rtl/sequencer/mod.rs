//! Starts commands in order, each once the units that it waits for are idle.

mod next;
mod reader;
mod unit_control;

use lacuna_hdl::{Module, Signal, any, index_bits};
use lacuna_isa::registers::COUNTERS;
use lacuna_isa::{Field, Operation, Unit};
use lacuna_stream::Stream;
use next::Entry;
use unit_control::UnitControl;

/// The command that a unit is running.
#[derive(Clone)]
pub(crate) struct Command {
    /// The next command's, whichever unit that is for.
    payload: Signal,
    pub busy: Signal,
    /// The first cycle of a command that is not a fill.
    pub start: Signal,
    pub operation: Signal,
    pub fills: Signal,
    pub entry: Entry,
    /// The cycle of its last entry, or its first cycle if it has no data.
    pub has_data: Signal,
    /// For the unit to drive: one cycle at the end of each command that it was asked to start.
    pub done: Signal,
}

impl Command {
    /// Makes a register for each field of a layout, beside the logic that it steers. They hold from
    /// `start` until `done`, and mean nothing while the unit is idle.
    pub fn fields<'a>(&self, m: &'a mut Module) -> impl FnMut(Field) -> Signal + use<'a> {
        let Self { payload, busy, .. } = *self;
        move |Field { name, low, width }| m.reg_when(name, !busy, payload.slice(low, width))
    }

    pub fn is_working(&self) -> Signal {
        self.busy & !self.fills
    }
}

pub(super) struct Sequenced {
    commands: Vec<(Unit, Command)>,
    pub layer_done: Signal,
    /// The program has reached its end.
    pub finished: Signal,
    /// A command names a unit that was not built.
    pub lacks_unit: Signal,
}

impl Sequenced {
    pub fn command(&self, unit: Unit) -> &Command {
        &self.commands.iter().find(|built| built.0 == unit).expect("the unit was built").1
    }
}

/// Layers are recorded in the order of the program, however their last commands finish: each of
/// those commands draws a ticket.
struct Tickets {
    next: Signal,
    serving: Signal,
    /// The profile has finished writing the last record.
    is_free: Signal,
}

pub(super) fn sequence(
    m: &mut Module,
    units: &[Unit],
    words: Stream,
    is_format_1: Signal,
) -> Sequenced {
    m.comment(
        "Gives each command to its unit. Units work at once unless a command says otherwise.",
    );
    let units_idle = m.wire("units_idle", 1);
    let next = m.module("next_command", "next", |m| next::read(m, words, is_format_1, units_idle));
    let order = &next.order;
    let launch = m.named("launch", next.loaded & units_idle);

    let ticket_bits = index_bits(Unit::ALL.len());
    let writing = m.state("record_cycles_left", index_bits(COUNTERS.len()), 0);
    let tickets = Tickets {
        next: m.state("next_ticket", ticket_bits, 0),
        serving: m.state("serving_ticket", ticket_bits, 0),
        is_free: !writing.any(),
    };
    let control = |&unit: &Unit| {
        let name = format!("{unit:?}").to_lowercase();
        let launch = launch & order.unit.eq(unit as u32);
        let fills = order.operation.eq(Operation::Fill as u32) & (unit != Unit::Engine);
        let (command, record) = m.module("unit_command", &name, |m| {
            let [launch, fills] =
                [("launch", launch), ("will_fill", fills)].map(|(n, s)| m.named(n, s));
            hold(m, &next, &tickets, launch, fills)
        });
        ((unit, command), record)
    };
    let (commands, records): (Vec<(Unit, Command)>, Vec<Signal>) =
        units.iter().map(control).unzip();
    let awaited = commands.iter().map(|(unit, own)| order.waits.bit(*unit as usize) & own.busy);
    units_idle.drive(!any(awaited));

    let record = m.named("record", any(records));
    tickets.next.set_when(launch & order.ends_layer, tickets.next + 1);
    tickets.serving.set_when(record, tickets.serving + 1);
    writing.set_when(record | !tickets.is_free, writing - 1);

    let is_end = order.unit.eq(Unit::END);
    let is_built = any(units.iter().map(|&unit| order.unit.eq(unit as u32)));
    Sequenced {
        commands,
        layer_done: m.flag("layer_done", record),
        finished: m.flag("finished", launch & is_end),
        lacks_unit: m.flag("lacks_unit", launch & !is_built & !is_end),
    }
}

/// One unit's command, and a pulse when its layer is to be recorded.
fn hold(
    m: &mut Module,
    next: &next::Next,
    tickets: &Tickets,
    launch: Signal,
    will_fill: Signal,
) -> (Command, Signal) {
    m.comment("Follows one unit's command from its launch to its end.");
    let [busy, done] = ["busy", "done"].map(|name| m.wire(name, 1));
    let operation = m.reg_when("operation", !busy, next.order.operation);
    let fills = m.reg_when("fills", !busy, will_fill);
    let ticket = m.reg_when("ticket", !busy, tickets.next);
    let receiving = m.state("receiving", 1, 0);
    receiving.set(launch | (receiving & next.in_data));
    let has_data = m.named("has_data", receiving & !next.in_data);
    let inputs = [
        ("launch", launch),
        ("done", done | (fills & has_data)),
        ("ends_layer", m.reg_when("ends_layer", !busy, next.order.ends_layer)),
        ("may_record", m.reg("may_record", ticket.eq(tickets.serving) & tickets.is_free)),
    ];
    let control = m.kernel("control", &UnitControl::default(), &inputs);
    busy.drive(control.get("busy"));
    let command = Command {
        payload: next.payload,
        busy,
        start: m.flag("start", launch & !will_fill),
        operation,
        fills,
        entry: Entry { valid: next.entry.valid & receiving, ..next.entry.clone() },
        has_data,
        done,
    };
    (command, control.get("record"))
}
