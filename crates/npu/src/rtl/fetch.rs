//! Walks a command's window over SRAM, one chunk a cycle.

use super::loops::{Loop, Scan};
use super::sequencer::Command;
use super::sram::{ChunkTag, ReadRequest};
use lacuna_hdl::{Module, Signal, bits_for};
use lacuna_isa::{Geometry, Positions, Window};
use lacuna_stream::Stream;

pub(super) struct Walk {
    pub start: Signal,
    pub positions: Positions<Signal>,
    pub slice_bytes: usize,
    /// If a tap can be a run of chunks: the slices in each, and how often their bytes are halved.
    pub slices: Option<(usize, Signal)>,
    pub last_band_row: Option<Signal>,
}

/// The read requests, and whether the walk is under way.
pub(super) fn requests(
    m: &mut Module,
    geometry: &Geometry,
    command: &Command,
    walk: Walk,
) -> (Stream<ReadRequest>, Signal) {
    m.comment("The address generator for activations: nested loops, and the padding mask.");
    let fields = Window::decode(command.fields(m));
    let (slice_count, halvings) = walk.slices.unwrap_or((1, m.constant(1, 0)));
    let (chunk_bytes, address_bits) = (slice_count * walk.slice_bytes, geometry.address_bits());
    let advance = m.wire("advance", 1);
    let start = m.named("start", walk.start);
    let walking = m.state("walking", 1, 0);
    let step = m.named("step", walking & advance);
    let body = Loop::body(start, step);
    let chunk =
        if walk.slices.is_some() { body.inside(m, "chunk", fields.last_chunk) } else { body };
    let tap_column = chunk.inside(m, "tap_column", fields.last_tap_column);
    let tap_row = tap_column.inside(m, "tap_row", fields.last_tap_row);
    let scan = Scan::around(m, &tap_row, &walk.positions, walk.last_band_row);
    let group = scan.row.inside(m, "group", walk.positions.last_group);
    walking.set_when(step & group.ends, 0);
    walking.set_when(start, 1);

    // No tensor is larger than the SRAM.
    let [y_limit, x_limit] = [fields.y_limit, fields.x_limit]
        .map(|limit| limit.low(address_bits + 1).extend(limit.width()));
    let zero = fields.x_start.like(0);
    let count_bits = bits_for(chunk_bytes);
    let slices = |count: usize| zero.like(count * walk.slice_bytes).low(count_bits) >> halvings;
    let full_length = slices(slice_count);
    let in_run =
        walk.slices.map(|_| chunk.offset(m, "x_chunk", zero, full_length.extend(zero.width())));
    let x_tap = tap_column.offset(m, "x_tap", zero, fields.x_tap_step);
    let y_tap = tap_row.offset(m, "y_tap", zero, fields.y_tap_step);
    let steps = [(fields.y_start, fields.y_step), (fields.x_start, fields.x_step)];
    let [y_position, x_position] = scan.offsets(m, ["y_position", "x_position"], steps);
    let base = group.offset(
        m,
        "base",
        fields.source.low(address_bits),
        fields.group_step.low(address_bits),
    );

    let length = chunk.is_last.mux(fields.last_chunk_bytes.low(count_bits), full_length);
    let tag = ChunkTag {
        present: (0..slice_count)
            .map(|k| if k == 0 { m.constant(1, 1) } else { length.gt(slices(k)) })
            .collect(),
        last_tap: tap_row.ends,
        last_position: scan.is_last(),
        last_group: group.is_last,
    };
    let valid = (0..3).fold(walking, |before, stage| {
        let valid = m.state(&format!("valid_{stage}"), 1, 0);
        valid.set_when(advance, before);
        valid
    });
    let (tag, length) = (0..3)
        .fold((tag, length), |late, stage| m.reg_when(&format!("tag_{stage}"), advance, late));

    let y = m.reg_when("y", advance, y_position + y_tap);
    let x_run = m.reg_when("x_run", advance, x_position + x_tap);
    let (base, in_run) = m.reg_when("waiting", advance, (base, in_run));
    let x = m.reg_when("x", advance, in_run.map_or(x_run, |in_run| x_run + in_run));
    let row_address = m.reg_when("row_address", advance, base + y.low(address_bits));
    // A negative coordinate is a large unsigned one.
    let row_inside = m.reg_when("row_inside", advance, y.lt(y_limit));
    let address = m.reg_when("address", advance, row_address + x.low(address_bits));
    let row_inside = m.reg_when("row_readable", advance, row_inside);
    let before_start = m.reg_when("before_start", advance, -x.signed());
    let before_limit = m.reg_when("before_limit", advance, x_limit.signed().sub_wide(x.signed()));

    let inside = !first_bytes(before_start, chunk_bytes) & first_bytes(before_limit, chunk_bytes);
    let readable = fields.padded.mux(row_inside.mux(inside, 0), !inside.like(0));
    let mask = readable & first_bytes(length.extend(count_bits + 2).signed(), chunk_bytes);
    let request = ReadRequest { address, mask, fill: fields.fill, tag };
    (Stream { valid, ready: advance, data: request }.skid(m, "request"), walking)
}

/// A mask of `width` bits whose low `count` are set, for any signed `count`.
fn first_bytes(count: Signal, width: usize) -> Signal {
    let bits = bits_for(width);
    let many = count.slice(bits, count.width() - bits - 1).any();
    let few = !(!count.msb().repeat(width).like(0) << count.slice(0, bits));
    count.msb().mux(0, few | many.repeat(width))
}
