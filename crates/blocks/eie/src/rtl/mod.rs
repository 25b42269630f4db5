//! The hardware.
//!
//! ```text
//! s_load ─► loader ───────────────┬──────────┐
//! s_axis ─►┬► decoder ─► place ─► PEs ─► rescale ─► result buffers ─► encoder ─┬► m_axis
//!          └─────────────────────── the next layer's input ◄───────────────────┘
//! ```

mod accumulate;
mod admission;
mod array;
pub(crate) mod int8;
mod layers;
mod load_control;
mod loader;
mod pointers;
mod rescale;
mod walk;
mod walk_control;

use crate::config::Eie;
use crate::geometry::{VALUE_BITS, WORD_BITS};
use admission::Admission;
use lacuna_csc::rtl::{Coded, Row, decoder, encoder};
use lacuna_hdl::{Bundle, Module, Signal, all, concat};
use lacuna_stream::{Beat, Ram, Stream};
use layers::{Descriptor, follow, of_layer};
use loader::Load;
use std::ops::Range;

/// What both blocks have behind their input ports.
struct Front {
    load: Load,
    table: Vec<Descriptor>,
    /// To be driven high when the last beat of a result leaves.
    vector_left: Signal,
}

fn front(m: &mut Module, config: &Eie) -> (Front, Stream<Coded>) {
    m.clock_and_reset();
    let geometry = &config.geometry;
    let words = Stream::axis_input(m, "s_load", WORD_BITS);
    let port = Stream::axis_input(m, "s_axis", VALUE_BITS);
    let (gap, last) =
        (m.input("s_axis_tuser", config.array().gap_bits), m.input("s_axis_tlast", 1));

    let (may_load, vector_left) = (m.wire("may_load", 1), m.wire("vector_left", 1));
    let load = loader::loader(m, geometry, &config.sections(), words, may_load);
    let inputs = [
        ("load_waiting", load.waiting),
        ("primed", load.primed),
        ("beat_taken", port.fire()),
        ("beat_is_last", last),
        ("vector_left", vector_left),
    ];
    let admission = m.kernel("admission", &Admission::default(), &inputs);
    may_load.drive(admission.get("may_load"));
    let may_take = admission.get("may_take");
    let beat = Coded { value: port.data, gap, last };
    let admitted = Stream::new(m, "admitted", port.valid & may_take, beat);
    port.ready.drive(admitted.ready & may_take);

    let table = layers::table(m, geometry, &load.leading[0][0]);
    (Front { load, table, vector_left }, admitted.skid(m, "taken"))
}

/// The results of the PEs numbered `pes`, a row each a beat. Declares `busy` and `error`.
fn compute(
    m: &mut Module,
    config: &Eie,
    front: &Front,
    input: Stream<Coded>,
    pes: Range<usize>,
) -> Vec<Stream<Row>> {
    let geometry = &config.geometry;
    let indexed = decoder(m, input, geometry.array.inputs);
    let (activations, overrun) = layers::place(m, &front.table, indexed);
    let array = array::array(m, geometry, &front.load, activations, pes.clone());
    m.output("busy", concat(array.iter().map(|pe| pe.busy)));
    let error = m.state("error_seen", 1, 0);
    error.set_when(overrun | front.load.rejected, 1);
    m.output("error", error);

    let finishes: Vec<_> = front.table.iter().map(|layer| layer.finish.clone()).collect();
    let finish = |(index, pe): (usize, array::Pe)| {
        m.module("rescale", &format!("rescale_{index}"), |m| {
            m.comment("Adds the bias, shifts with rounding, saturates and applies ReLU.");
            let bias = &front.load.leading[1][index];
            let results = rescale::rescale(m, pe.sums, bias, geometry.rows(), &finishes);
            results.map(|row| Row { values: vec![row.value], last: row.last }).named(m, "out")
        })
    };
    pes.zip(array).map(finish).collect()
}

/// One beat from all the streams at once.
fn join<T: Bundle>(m: &mut Module, name: &str, streams: Vec<Stream<T>>) -> Stream<Vec<T>> {
    let valid = m.named(&format!("{name}_valid"), all(streams.iter().map(|stream| stream.valid)));
    let joined = Stream::new(m, name, valid, streams.iter().map(|s| s.data.clone()).collect());
    let taken = m.named(&format!("{name}_taken"), joined.fire());
    streams.iter().for_each(|stream| stream.ready.drive(taken));
    joined
}

/// The `eie` block.
pub(crate) fn engine(m: &mut Module, config: &Eie) {
    let (front, port) = front(m, config);
    let looped = port.data.map_signals("looped", &mut |name, field| m.wire(name, field.width()));
    let looped_valid = m.wire("looped_valid", 1);
    let beat_ends = m.wire("input_ends", 1);
    let feeding = follow(m, "input_layer", &front.table, beat_ends);
    let from_port = m.named("from_port", feeding.map_or(m.constant(1, 1), |layer| layer.eq(0)));
    let beat = port.data.zip_signals(&looped, |port, looped| from_port.mux(port, looped));
    let input = Stream::new(m, "fed", from_port.mux(port.valid, looped_valid), beat);
    beat_ends.drive(input.fire() & input.data.last);
    port.ready.drive(input.ready & from_port);
    let looped_ready = input.ready & !from_port;

    // A buffer holds all of a layer's results, so the PEs are free to start on the next layer,
    // which is what empties the buffers.
    let rows = config.geometry.rows();
    let results = compute(m, config, &front, input, 0..config.array().pes).into_iter().enumerate();
    let buffered = results
        .map(|(pe, results)| results.fifo(m, &format!("results_{pe}"), rows.max(3), Ram::Block).0);
    let buffered = buffered.collect();
    let dense = join(m, "row", buffered).map(|lanes| Row {
        values: lanes.iter().map(|lane| lane.values[0]).collect(),
        last: lanes[0].last,
    });
    let coded = encoder(m, dense, rows * config.array().pes, config.array().gap_bits);

    let leaving = follow(m, "output_layer", &front.table, coded.fire() & coded.data.last);
    let is_final = |layer| of_layer(Some(layer), &front.table).finish.is_final;
    let to_port = m.named("to_port", leaving.map_or(m.constant(1, 1), is_final));
    looped.signals().iter().zip(coded.data.signals()).for_each(|(wire, field)| wire.drive(field));
    looped_valid.drive(coded.valid & !to_port);
    let output = Stream::new(m, "leaving", coded.valid & to_port, coded.data);
    coded.ready.drive(to_port.mux(output.ready, looped_ready));
    front.vector_left.drive(output.fire() & output.data.last);
    output.axis_output(m, "m_axis");
}

/// The `eie-pe` block.
pub(crate) fn single_pe(m: &mut Module, config: &Eie, pe: usize) {
    let (front, input) = front(m, config);
    let output = compute(m, config, &front, input, pe..pe + 1).remove(0).skid(m, "leaving");
    front.vector_left.drive(output.fire() & output.data.last);
    let beat = |row: Row| Beat { data: row.values[0], user: None, last: Some(row.last) };
    output.map(beat).axis_output(m, "m_axis");
}
