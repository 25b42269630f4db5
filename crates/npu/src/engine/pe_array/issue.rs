//! Decodes entries, and reads the window that each one names. Nothing after this stalls.

use super::Context;
use super::load::{OPERAND_BITS, RowWrite};
use super::results::BANDS_HELD;
use super::weights::Progress;
use crate::rtl::parser::bits_of;
use lacuna_compiler::engine::pe_array::{Entry, FINAL_ROW};
use lacuna_hdl::{Bundle, Module, Signal, bits_for, count_ones};
use lacuna_pe_array::rtl::{Grid, Slot, Weight};
use lacuna_stream::Stream;

/// Cycles from an entry to its window.
const LATENCY: usize = 4;

pub(super) struct Issued {
    /// Its tag is a [`Progress`].
    pub slot: Slot,
    pub working: Signal,
    /// PEs with a non-zero weight.
    pub filled: Signal,
    pub held_back: Signal,
}

/// `released` frees the room of one band's results.
pub(super) fn issue(
    m: &mut Module,
    context: &Context,
    slots: Stream<(Vec<Signal>, Progress)>,
    write: &RowWrite,
    released: Signal,
) -> Issued {
    m.comment("Holds back the end of a sum until there is room for it, and fetches the windows.");
    let (words, progress) = &slots.data;
    let decode = |word: &Signal| Entry::decode(bits_of(*word));
    let entries: Vec<Entry<Signal>> = words.iter().map(decode).collect();
    let last = m.named("last", entries[0].row.eq(FINAL_ROW));
    let take = m.named("take", slots.fire());
    let ends_sum = m.named("ends_sum", take & last);
    let ends_band = m.named("ends_band", take & progress.ends_band);

    let draining = m.state("draining", context.row_bits(), 0);
    draining.set_when(draining.any(), draining - 1);
    draining.set_when(ends_sum, context.band_rows(m, "drain_cycles", 1, draining.width()));
    let held = m.state("bands_held", bits_for(BANDS_HELD), 0);
    held.set_when(ends_band ^ released, released.mux(held - 1, held + 1));
    slots.ready.drive(!last | (!draining.any() & held.ne(BANDS_HELD)));

    let base = first_step(m, context, ends_sum, progress);
    let first = m.state("first", 1, 1);
    first.set_when(take, last);
    let feed = |(pe, entry): (usize, &Entry<Signal>)| {
        let row = m.named(&format!("row_{pe}"), entry.row.eq(FINAL_ROW).mux(0, entry.row));
        let previous_row = m.reg_when(&format!("previous_row_{pe}"), take, row);
        let step = m.register(&format!("step_{pe}"), base.width());
        let from = (first | row.ne(previous_row)).mux(0, step);
        step.set_when(take, from + entry.gap.extend(step.width()));
        let address = m.reg(&format!("address_{pe}"), base + step);
        let window = m.module("activation_bank", &format!("activations_{pe}"), |m| {
            bank(m, context, address, write, write.enables[pe])
        });
        (Weight { value: entry.value, row, column: entry.column }, window)
    };
    let (weights, windows): (Vec<Weight>, Vec<Grid>) = entries.iter().enumerate().map(feed).unzip();
    let filled = count_ones(weights.iter().map(|weight| take & weight.value.any()));

    let mut slot = Slot { valid: take, last, tag: progress.pack(), weights, windows };
    for stage in 0..LATENCY {
        slot.valid = m.flag(&format!("valid_{stage}"), slot.valid);
        slot.last = m.reg(&format!("last_{stage}"), slot.last);
        slot.tag = m.reg(&format!("progress_{stage}"), slot.tag);
        slot.weights = m.reg(&format!("weight_{stage}"), slot.weights);
    }
    Issued {
        slot,
        working: m.flag("working", take),
        filled: m.flag("filled", filled),
        held_back: m.flag("held_back", slots.valid & !slots.ready),
    }
}

/// The address that the steps of the slot before count from.
fn first_step(m: &mut Module, context: &Context, ends_sum: Signal, progress: &Progress) -> Signal {
    let Context { multiply: fields, starts_sums: start, .. } = *context;
    let ends_band = ends_sum & progress.ends_band;
    let band = m.register("band", context.step_bits());
    band.set_when(
        ends_band,
        progress.in_last_band.mux(0, band + fields.band_steps.low(band.width())),
    );
    let [plane, group_plane] =
        ["plane", "group_plane"].map(|name| m.register(name, context.plane_bits()));
    let next_plane = m.named("next_plane", plane + fields.output_planes.low(plane.width()));
    plane.set_when(
        ends_sum,
        (progress.ends_band & !progress.in_last_band).mux(group_plane, next_plane),
    );
    group_plane.set_when(ends_band & progress.in_last_band, next_plane);
    for register in [band, plane, group_plane] {
        register.set_when(start, 0);
    }
    m.reg("base", band + (plane >> context.levels).low(band.width()))
}

/// The window comes two cycles after its address.
fn bank(
    m: &mut Module,
    context: &Context,
    address: Signal,
    write: &RowWrite,
    enables: Signal,
) -> Grid {
    m.comment("One PE's windows, written a row at a time.");
    let address = m.named("address", address);
    let enables = m.named("write_enables", enables);
    let write_address = m.named("write_address", write.address);
    let operands = m.named("write_operands", write.operands);
    let row = |y: usize| {
        let rows = m.memory(&format!("rows_{y}"), operands.width(), context.config.bank_tiles);
        let rows = rows.collision_free();
        rows.write(m, enables.bit(y), write_address, operands);
        let row = rows.read(m, &format!("read_{y}"), m.constant(1, 1), address);
        m.reg(&format!("row_{y}"), row)
            .chunks(OPERAND_BITS)
            .into_iter()
            .map(Signal::signed)
            .collect()
    };
    (0..context.shape.rows).map(row).collect()
}
