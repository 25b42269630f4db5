//! Turns rows of one channel into pixels of `cols` channels.
//!
//! Channel `c` of pixel `x` is in RAM `(c + x) mod cols`, so both a row and a pixel have one sum
//! in each RAM.

use super::Context;
use super::drain::Row;
use crate::rtl::loops::nest;
use lacuna_hdl::{Bundle, Module, Signal, concat};
use lacuna_stream::{Pipeline, Ram, Stream};

/// One band is read while the next is written.
pub(super) const BANDS_HELD: usize = 2;

/// Item `i` of the result is item `i + count`, wrapping.
fn rotate_down(items: Vec<Signal>, count: Signal) -> Vec<Signal> {
    count.bits().into_iter().enumerate().fold(items, |items, (stage, set)| {
        let mut rotated = items.clone();
        rotated.rotate_left(1 << stage);
        rotated.zip_signals(&items, |rotated, kept| set.mux(rotated, kept))
    })
}

/// `released` is driven with a pulse when a band has been read.
pub(super) fn results(
    m: &mut Module,
    context: &Context,
    written: &Row,
    released: Signal,
) -> Stream<Vec<Signal>> {
    m.comment("Holds the sums of two bands, and sends those inside the output, pixel by pixel.");
    let Context { shape, positions, starts_sums: start, .. } = *context;
    let skipped_rows = context.multiply.skipped_rows;
    let write = m.flag("write", written.valid);
    let place = m.reg("write_place", written.place.clone());
    let skewed = m.reg("skewed", rotate_down(written.sums.clone(), -written.place.channel));
    let filled =
        Stream::new(m, "filled", write & place.progress.ends_band, place.progress.in_last_band);
    let write_half = m.state("write_half", 1, 0);
    write_half.set_when(filled.valid, !write_half);
    let (bands, _) = filled.fifo(m, "bands", BANDS_HELD, Ram::Distributed);

    let [to_skip, row] = [("to_skip", skipped_rows.width()), ("row", context.row_bits())]
        .map(|(name, width)| m.state(name, width, 0));
    let skipping = m.named("skipping", bands.valid & to_skip.any());
    let column = m.state("column", place.channel.width(), 0);
    let pixels = Stream::new(m, "pixel", bands.valid & !to_skip.any(), column);
    let is_last_column = column.eq(positions.last_column.low(column.width()));
    column.set_when(pixels.fire(), is_last_column.mux(0, column + 1));
    let sent_row = m.named("sent_row", pixels.fire() & is_last_column);
    let [output_row] = nest(m, start, sent_row, [("output_row", positions.last_row)]);
    let ends_group = m.named("ends_group", sent_row & output_row.is_last);
    to_skip.set_when(skipping, to_skip - 1);
    to_skip.set_when(start | ends_group, skipped_rows);
    // But for the last band's, the two bottom rows are completed in the next band.
    let last_complete = context.band_rows(m, "last_complete_row", -1, row.width());
    let ends_row = skipping | sent_row;
    bands.ready.drive(ends_group | (ends_row & !bands.data & row.eq(last_complete)));
    row.set_when(ends_row, bands.ready.mux(0, row + 1));
    let read_half = m.state("read_half", 1, 0);
    read_half.set_when(bands.ready, !read_half);
    released.drive(m.flag("released", bands.ready));

    let (mut pipeline, column) = Pipeline::start(m, pixels);
    let write_address = concat([place.channel, place.row, write_half]);
    let lane = |index: usize| {
        let sums =
            m.memory(&format!("sums_{index}"), skewed[index].width(), 1 << write_address.width());
        let sums = sums.collision_free();
        sums.write(m, write, write_address, skewed[index]);
        let address = concat([column.like(index) - column, row, read_half]);
        sums.read(m, &format!("lane_{index}"), pipeline.advance, address)
    };
    let lanes: Vec<Signal> = (0..shape.cols).map(lane).collect();
    let column = pipeline.stage(m, "reading", column);
    let (lanes, column) = pipeline.stage(m, "read", (lanes, column));
    let sums = pipeline.stage(m, "sum", rotate_down(lanes, column));
    let sums = sums.into_iter().map(|sum| sum.signed().extend(32)).collect();
    let sums = Stream::new(m, "sums", pipeline.valid, sums);
    pipeline.advance.drive(sums.ready | !sums.valid);
    sums
}
