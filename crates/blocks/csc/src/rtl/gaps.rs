//! Between absolute positions and gaps.

use super::control::DecodeControl;
use super::{Coded, Indexed};
use lacuna_hdl::{Module, bits_for};
use lacuna_stream::Stream;

/// Positions to gaps. A value waits while bridges go out ahead of it.
pub(super) fn coder(m: &mut Module, found: Stream<Indexed>, gap_bits: usize) -> Stream<Coded> {
    let Indexed { value, index, end } = found.data;
    let next = m.state("next_index", index.width(), 0);
    let zeros = m.named("zeros", index - next);
    let bridge = m.named("bridge", !end & zeros.above(gap_bits).any());
    let coded = Coded {
        value: (end | bridge).mux(0, value),
        gap: end.mux(0, zeros.low(gap_bits) | bridge.repeat(gap_bits)),
        last: end,
    };
    let output = Stream::new(m, "entry", found.valid, coded);
    found.ready.drive(output.ready & !bridge);
    next.set_when(output.fire(), end.mux(0, bridge.mux(next + (1usize << gap_bits), index + 1)));
    output.skid(m, "coded")
}

/// Gaps to positions. Zeros are dropped, and a last beat may carry a value. Cuts every path.
///
/// The index is exact below `length`, and stays at or above it however long the vector runs on.
pub fn decoder(m: &mut Module, input: Stream<Coded>, length: usize) -> Stream<Indexed> {
    m.module("decoder", "decoder", |m| {
        m.comment("Adds up gaps to give each non-zero value its index.");
        let input = input.named(m, "coded");
        let Coded { value, gap, last } = input.data;
        let width = bits_for(length).max(gap.width());
        let next = m.state("next_index", width + 1, 0);
        let sum = m.named("sum", next + gap.extend(width + 1));
        let beyond = next.msb().append_zeros(width);
        let index = m.named("index", sum | beyond);

        let ready = m.wire("item_ready", 1);
        let inputs = [
            ("beat_valid", input.valid),
            ("beat_has_value", value.any()),
            ("beat_is_last", last),
            ("item_ready", ready),
        ];
        let control = m.kernel("control", &DecodeControl::default(), &inputs);
        let item = Indexed { value, index, end: control.get("item_is_end") };
        let output = Stream { valid: control.get("item_valid"), ready, data: item };
        input.ready.drive(control.get("beat_ready"));
        next.set_when(input.fire(), last.mux(0, (sum + 1) | beyond));
        output.skid(m, "indexed")
    })
}
