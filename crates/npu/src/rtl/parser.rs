//! Splits the program into commands, rescale parameters and weights, and checks it on the way.

use crate::Npu;
use lacuna_hdl::{Module, Signal, bundle, concat, reduce_tree};
use lacuna_isa::{HEADER_FOLD, Header};
use lacuna_stream::{Ram, Stream};

/// One block RAM's depth. It bounds how far the weights can run ahead of the commands.
const QUEUE_WORDS: usize = 512;

bundle! {
    pub(super) struct Tagged {
        pub word: Signal,
        /// On a parameter: the last of its set. On a weight: the header's `weight_tag`.
        pub tag: Signal,
    }
}

pub(super) struct Parsed {
    pub commands: Stream,
    pub parameters: Stream<Tagged>,
    pub weights: Stream<Tagged>,
    pub mismatch: Signal,
    pub corrupt: Signal,
}

fn rotate_left(value: Signal, count: usize) -> Signal {
    if count == 0 {
        value
    } else {
        concat([value.above(value.width() - count), value.low(value.width() - count)])
    }
}

pub(super) fn parse(m: &mut Module, npu: &Npu, program: Stream, program_bytes: Signal) -> Parsed {
    m.comment(
        "Sorts the program's packets into queues. A faulty packet stops the run before it acts.",
    );
    let word = program.data;
    let take = m.named("take", program.fire());
    let header = Header::decode(|_, low, width| word.slice(low, width));

    let at_identity = m.state("at_identity", 1, 1);
    let in_leading = m.state("in_leading", 1, 0);
    let in_weights = m.state("in_weights", 1, 0);
    let is_final = m.state("is_final", 1, 0);
    let between = m.named("between", !at_identity & !in_leading & !in_weights);
    let at_header = m.named("at_header", between & !is_final);
    let take_header = m.named("take_header", at_header & program.valid);
    let is_parameters = m.reg_when("is_parameters", at_header, header.parameters);
    let weight_tag = m.reg_when("weight_tag", at_header, header.weight_tag);
    let leading_left = m.register("leading_left", header.leading_words.width());
    let weights_left = m.register("weights_left", header.weight_words.width());
    let last_leading = m.named("last_leading", leading_left.eq(1));

    at_identity.set_when(program.valid, 0);
    leading_left.set_when(take, leading_left - 1);
    in_leading.set_when(take & last_leading, 0);
    weights_left.set_when(take & !in_leading, weights_left - 1);
    in_weights.set_when(take & !in_leading & weights_left.eq(1), 0);
    leading_left.set_when(take_header, header.leading_words);
    weights_left.set_when(take_header, header.weight_words);
    in_leading.set_when(take_header, header.leading_words.any());
    in_weights.set_when(take_header, header.weight_words.any());
    is_final.set_when(take_header, header.is_final);

    let commands = Stream::new(m, "command_in", program.valid & in_leading & !is_parameters, word);
    let parameters = Stream::new(
        m,
        "parameter_in",
        program.valid & in_leading & is_parameters,
        Tagged { word, tag: last_leading },
    );
    let weights = Stream::new(
        m,
        "weight_in",
        program.valid & in_weights & !in_leading,
        Tagged { word, tag: weight_tag },
    );
    let body_ready = in_leading
        .mux(is_parameters.mux(parameters.ready, commands.ready), in_weights & weights.ready);
    program.ready.drive(at_identity | at_header | body_ready);

    let parts =
        word.chunks(16).into_iter().enumerate().map(|(index, part)| rotate_left(part, index));
    let folded = m.named("folded", reduce_tree(parts, |a, b| a ^ b));
    let expected = m.state("expected_checksum", 16, 0);
    let checksum = m.state("checksum", 16, 0);
    checksum.set_when(take & !at_identity, at_header.mux(0, rotate_left(checksum, 1) ^ folded));
    expected.set_when(take_header, header.payload_check);
    let words_taken = m.state("words_taken", 29, 0);
    words_taken.set_when(take, words_taken + 1);
    let exhausted = words_taken.eq(program_bytes.above(3)) & !(between & is_final);
    let bad_header = take_header & folded.ne(HEADER_FOLD as u32);
    let corrupt = m.flag("corrupt", bad_header | (between & checksum.ne(expected)) | exhausted);

    Parsed {
        commands: commands.fifo(m, "commands", QUEUE_WORDS, Ram::Block).0.stage(m, "command"),
        parameters: parameters.fifo(m, "parameters", QUEUE_WORDS, Ram::Block).0,
        weights: weights.skid(m, "weight"),
        mismatch: m.flag("mismatch", at_identity & program.valid & word.ne(npu.target.identity())),
        corrupt,
    }
}
