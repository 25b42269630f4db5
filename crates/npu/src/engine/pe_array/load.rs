//! Turns pixels of several channels into rows of planes.

use super::Context;
use crate::rtl::loops::nest;
use crate::rtl::sram::Chunk;
use lacuna_compiler::engine::pe_array::Load;
use lacuna_hdl::{Module, Signal, bits_for, concat, index_bits};
use lacuna_pe_array::rtl::OVERLAP;
use lacuna_stream::Stream;

/// An activation less its zero point.
pub(super) const OPERAND_BITS: usize = 9;

/// One row of a window, on its way to the activation banks.
pub(super) struct RowWrite {
    /// For each PE, a bit for each of its rows.
    pub enables: Vec<Signal>,
    pub address: Signal,
    pub operands: Signal,
}

/// Collects one row of a window: for each channel, its pixels.
fn transpose(
    m: &mut Module,
    context: &Context,
    lanes: usize,
    chunks: Stream<Chunk>,
) -> Stream<Vec<Signal>> {
    let pixels = chunks.map(|chunk| (chunk.bytes.low(8 * lanes), chunk.tag.last_tap));
    let pixels = pixels.park(m, "pixel");
    let (bytes, ends_row) = pixels.data;
    let take = m.named("take_pixel", pixels.fire());
    let width = context.shape.cols + OVERLAP;
    let place = m.state("place", width, 1);
    place.set_when(take, ends_row.mux(1, place << 1));
    let held: Vec<Signal> =
        (0..width).map(|x| m.reg_when(&format!("pixel_{x}"), take & place.bit(x), bytes)).collect();
    let channels = (0..lanes).map(|lane| concat(held.iter().map(|pixel| pixel.slice(8 * lane, 8))));
    let complete = m.state("complete", 1, 0);
    let rows = Stream::new(m, "collected", complete, channels.collect());
    pixels.ready.drive(rows.ready | !complete);
    complete.set_when(pixels.ready, pixels.valid & ends_row);
    rows.stage(m, "channel")
}

/// The writes, and a pulse after a command's last.
pub(super) fn load(
    m: &mut Module,
    context: &Context,
    (fields, zero_point): (&Load<Signal>, Signal),
    lanes: usize,
    chunks: Stream<Chunk>,
) -> (RowWrite, Signal) {
    m.comment("Transposes fetched pixels into planes, and takes the zero point off.");
    let Context { shape, positions, levels, starts_load: start, .. } = *context;
    let rows = transpose(m, context, lanes, chunks);
    let ends_row = m.named("ends_row", rows.fire());
    let [row, group] =
        nest(m, start, ends_row, [("row", positions.last_row), ("group", positions.last_group)]);
    let channel = m.state("channel_index", index_bits(lanes), 0);
    let last_channel = m.reg("last_channel", (fields.last_group_channels - 1).low(channel.width()));
    rows.ready.drive(group.is_last.mux(channel.eq(last_channel), channel.all()));
    channel.set_when(rows.valid, rows.ready.mux(0, channel + 1));

    let plane_field = |field: Signal| field.low(context.plane_bits());
    let [plane, first_plane] =
        ["plane", "row_plane"].map(|name| m.register(name, context.plane_bits()));
    let next_plane = m.named("next_plane", plane + plane_field(fields.channel_planes));
    plane.set_when(rows.valid, (rows.ready & !row.is_last).mux(first_plane, next_plane));
    first_plane.set_when(ends_row & row.is_last, next_plane);
    plane.set_when(start, plane_field(fields.first_plane));
    first_plane.set_when(start, plane_field(fields.first_plane));

    let in_band = m.register("in_band", bits_for(shape.band_rows(1) - 1));
    let ends_band = in_band.eq(context.band_rows(m, "last_in_band", -1, in_band.width()));
    let band = m.register("band", context.step_bits());
    in_band.set_when(ends_row, ends_band.mux(0, in_band + 1));
    band.set_when(ends_row & ends_band, band + fields.band_steps.low(band.width()));
    let rewinds = m.named("rewinds", start | (ends_row & row.is_last));
    in_band.set_when(rewinds, 0);
    band.set_when(rewinds, 0);

    let enables = |pe: usize| {
        shape.by_grouping(levels, |groups| {
            let top = shape.pe_at(pe) % (shape.pes / groups) * shape.rows;
            let is_own = rows.valid & (plane & (groups - 1)).eq(pe % groups);
            concat((top..top + shape.rows).map(|y| is_own & in_band.eq(y)))
        })
    };
    let mut twice = |name: String, flags: Signal| {
        let early = m.flag(&format!("{name}_early"), flags);
        m.flag(&name, early)
    };
    let enables = (0..shape.pes).map(|pe| twice(format!("write_{pe}"), enables(pe))).collect();
    let done = twice("done".into(), ends_row & group.ends);
    let (step, band) = m.reg("place", ((plane >> levels).low(band.width()), band));
    let zero_point = m.reg("zero_point", zero_point.signed());
    let bytes = m.reg("bytes", channel.select(&rows.data)).chunks(8);
    let operands = concat(bytes.into_iter().map(|byte| byte.signed().sub_wide(zero_point)));
    let (address, operands) = (m.reg("address", band + step), m.reg("operands", operands));
    (RowWrite { enables, address, operands }, done)
}
