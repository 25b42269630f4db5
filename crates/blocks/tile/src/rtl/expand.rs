//! Expands the packets of [`compress_weights`](crate::compress_weights), a weight word a cycle.

use super::control::PacketControl;
use super::interface::WeightWord;
use crate::config::Tile;
use crate::prepare::DEPTHWISE_BIT;
use lacuna_hdl::{Module, bits_for, concat, count_ones};
use lacuna_stream::Stream;

const HEADER_BYTES: usize = 4;

impl Tile {
    /// Turns 64-bit words of compressed weights into weight words.
    pub fn expand(&self, m: &mut Module, packed: Stream) -> Stream<WeightWord> {
        m.module("weight_expander", "weight_expander", |m| {
            expand(m, self.outputs() * self.operand_bits / 8, packed)
        })
    }
}

fn expand(m: &mut Module, word_bytes: usize, packed: Stream) -> Stream<WeightWord> {
    m.comment("Puts the zeros back into compressed weights.");
    let mask_bytes = word_bytes.div_ceil(8);
    let longest = (mask_bytes + word_bytes).max(8);
    // Room for two arrivals beyond the longest item, so that neither side waits for the other.
    let capacity = longest + 16;
    // Bytes from `level` up are zero.
    let buffer = m.state("buffer", 8 * capacity, 0);
    let level = m.state("level", bits_for(capacity), 0);
    let [is_whole, word_ready] = ["is_whole", "word_ready"].map(|name| m.wire(name, 1));
    let count = buffer.low(DEPTHWISE_BIT);
    let inputs = [("is_whole", is_whole), ("count", count), ("word_ready", word_ready)];
    let control = m.kernel("control", &PacketControl::default(), &inputs);
    let [at_header, in_words, step] =
        ["at_header", "in_words", "step"].map(|name| control.get(name));

    let mask = buffer.low(word_bytes).bits();
    let stored = buffer.above(8 * mask_bytes).chunks(8);
    let byte = |index: usize| match index {
        0 => mask[0].mux(stored[0], 0),
        _ => mask[index].mux(count_ones(mask[..index].to_vec()).select(&stored[..=index]), 0),
    };
    let depthwise = m.reg_when("depthwise", at_header, buffer.bit(DEPTHWISE_BIT));
    let word = WeightWord { values: concat((0..word_bytes).map(byte)), depthwise };

    // Bytes arrive in eights, so after a packet's last word the odd ones are its padding.
    let padding = level.low(3).extend(level.width());
    let word_length = count_ones(mask.clone()).extend(level.width()) + mask_bytes;
    let length = m.named("length", at_header.mux(HEADER_BYTES, in_words.mux(word_length, padding)));
    is_whole.drive(level.ge(length));
    let words = Stream { valid: in_words & is_whole, ready: word_ready, data: word };

    packed.ready.drive(level.le(capacity - 8));
    let arriving =
        packed.fire().mux(packed.data, 0).extend(buffer.width()) << level.append_zeros(3);
    let taken = m.named("taken", step.mux(length, 0));
    buffer.set((buffer | arriving) >> taken.append_zeros(3));
    level.set(packed.fire().mux(level + 8, level) - taken);
    words.skid(m, "expanded")
}
