//! Assembles each group's biases and multipliers while the group before is still in use.

use super::parser::Tagged;
use lacuna_hdl::{Module, Signal, bundle, concat, index_bits};
use lacuna_isa::{ROUND_TWICE_BIT, parameter_words};
use lacuna_rescale::Scale;
use lacuna_stream::Stream;

bundle! {
    pub(super) struct Column {
        pub bias: Signal,
        pub scale: Scale,
    }
}

pub(super) fn assemble(m: &mut Module, cols: usize, words: Stream<Tagged>) -> Stream<Vec<Column>> {
    m.comment(
        "Collects one set of rescale parameters. Words that a short set omits keep their values.",
    );
    let complete = m.state("complete", 1, 0);
    words.ready.drive(!complete);
    let take = m.named("take", words.fire());
    let slot = m.state("slot", index_bits(parameter_words(cols)), 0);
    slot.set_when(take, words.data.tag.mux(0, slot + 1));
    let bits = (0..parameter_words(cols))
        .map(|i| m.reg_when(&format!("word_{i}"), take & slot.eq(i), words.data.word));
    let bits = concat(bits);
    let column = |col: usize| {
        let shift = bits.slice(64 * cols + 8 * col, 8);
        let multiplier = bits.slice(32 * (cols + col), 31);
        let scale = Scale {
            multiplier,
            shift: shift.low(ROUND_TWICE_BIT),
            round_twice: shift.bit(ROUND_TWICE_BIT),
        };
        Column { bias: bits.slice(32 * col, 32).signed(), scale }
    };
    let set = Stream::new(m, "set", complete, (0..cols).map(column).collect());
    complete.set_when(set.ready, 0);
    complete.set_when(take, words.data.tag);
    set.stage(m, "column")
}
