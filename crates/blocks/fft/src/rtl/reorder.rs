//! Puts bit-reversed frames in natural order, in one frame of memory.
//!
//! Each word is written where the last frame's word of the same position was just read, so frames
//! lie alternately at plain and at bit-reversed addresses.

use super::{drain, position, reverse_bits};
use lacuna_hdl::{Module, Signal};
use lacuna_stream::{Beat, Pipeline, Stream};

pub(super) fn reorder(m: &mut Module, points: usize, input: Stream) -> Stream<Beat> {
    let input = input.named(m, "in");
    let (mut pipe, sample) = Pipeline::start(m, input);
    let position = position(m, "position", &pipe, 2 * points);
    let (index, reversed) = (position.low(position.width() - 1), position.msb());
    let address = |index: Signal| reversed.mux(reverse_bits(index), index);
    let (draining, drain_index) = drain(m, pipe.advance, pipe.valid & index.all(), points);

    // Writing a cycle late keeps the write off the word being read.
    let memory = m.memory("frame", sample.width(), points).collision_free();
    let mut writer = pipe;
    let write_address = m.reg_when("write_address", pipe.advance, address(index));
    let sample = writer.stage(m, "write", sample);
    memory.write(m, writer.fire(), write_address, sample);

    pipe.valid = draining;
    let data = memory.read(m, "read_data", pipe.advance, address(drain_index));
    let last = pipe.stage(m, "read_last", drain_index.all());
    pipe.finish(Beat { data, user: None, last: Some(last) }).skid(m, "out")
}
