//! Takes each output's sums from the adder tree a row a cycle, and closes the seams between bands.

use super::Context;
use super::weights::Progress;
use lacuna_hdl::{Bundle, Module, Signal, bundle, concat, index_bits};
use lacuna_pe_array::rtl::{OVERLAP, Sums};

bundle! {
    /// Where a row of sums belongs.
    pub(super) struct Place {
        /// Its output channel within the group.
        pub channel: Signal,
        /// Counted from the band's overlap rows.
        pub row: Signal,
        /// `ends_band` is set on the band's last row alone.
        pub progress: Progress,
    }
}

pub(super) struct Row {
    pub valid: Signal,
    pub place: Place,
    pub sums: Vec<Signal>,
}

pub(super) fn drain(m: &mut Module, context: &Context, sums: &Sums) -> Row {
    m.comment("Adds the bottom rows of the band above, which it keeps, to a band's overlap rows.");
    let shape = &context.shape;
    let progress = Progress { ends_band: sums.tag.bit(0), in_last_band: sums.tag.bit(1) };
    let row = m.state("row", context.row_bits(), 0);
    let valid = m.named("draining", sums.valid | row.any());
    let last_row = context.band_rows(m, "last_row", 1, row.width());
    let is_last = m.named("is_last", row.eq(last_row));
    let is_next_to_last = row.eq(context.band_rows(m, "next_to_last_row", 0, row.width()));
    row.set_when(valid, is_last.mux(0, row + 1));
    let channel = m.state("channel", index_bits(shape.cols), 0);
    channel.set_when(valid & is_last, progress.ends_band.mux(0, channel + 1));
    let in_first_band = m.state("in_first_band", 1, 1);
    in_first_band.set_when(valid & is_last & progress.ends_band, progress.in_last_band);

    let tiles = (0..shape.pes).flat_map(|position| &sums.tiles[shape.pe_at(position)][OVERLAP..]);
    let rows: Vec<Signal> =
        sums.tiles[0][..OVERLAP].iter().chain(tiles).map(Bundle::pack).collect();
    let own = m.reg("own", row.select(&rows));
    let bottoms = m.memory("bottoms", own.width(), OVERLAP * shape.cols);
    let keep = m.flag("keep", valid & (is_last | is_next_to_last));
    let kept_at = m.reg("kept_at", concat([is_last, channel]));
    bottoms.write(m, keep, kept_at, own);
    let above = bottoms.read_now(concat([row.bit(0), channel]));
    let above = m.reg("above", (row.lt(OVERLAP) & !in_first_band).mux(above, 0));

    let width = own.width() / shape.cols;
    let pairs = own.chunks(width).into_iter().zip(above.chunks(width));
    let totals = pairs.map(|(own, above)| (own + above).signed().low(width.min(32)));
    let progress = Progress { ends_band: progress.ends_band & is_last, ..progress };
    let place = m.reg("selected", Place { channel, row, progress });
    let valid = m.flag("selected_valid", valid);
    Row {
        valid: m.flag("valid", valid),
        place: m.reg("place", place),
        sums: m.reg("total", totals.collect()),
    }
}
