//! Splits the program into commands, rescale parameters and weights, and checks it on the way.

mod control;

use control::ParserControl;
use lacuna_hdl::{Module, Signal, bundle, concat, reduce_tree};
use lacuna_isa::*;
use lacuna_stream::{Ram, Stream};

/// One block RAM's depth.
const QUEUED_PARAMETER_WORDS: usize = 512;

bundle! {
    pub(crate) struct Tagged {
        pub word: Signal,
        /// On a parameter: the last of its set. On a weight: its packet's tag.
        pub tag: Signal,
    }
}

bundle! {
    pub(super) struct Weight {
        pub tagged: Tagged,
        /// The number of the engine that it is for.
        pub engine: Signal,
        /// It only holds the place of weights that the vector unit feeds.
        pub fed: Signal,
    }
}

pub(super) struct Parsed {
    /// Each command's header, then its words.
    pub commands: Stream,
    pub parameters: Stream<Tagged>,
    pub weights: Stream<Weight>,
    pub is_format_1: Signal,
    pub mismatch: Signal,
    pub corrupt: Signal,
}

/// Reads the fields of a layout from `word`.
pub(crate) fn bits_of(word: Signal) -> impl Fn(Field) -> Signal {
    move |field| word.slice(field.low, field.width)
}

fn rotate_left(value: Signal, count: usize) -> Signal {
    if count == 0 {
        value
    } else {
        concat([value.above(value.width() - count), value.low(value.width() - count)])
    }
}

pub(super) fn parse(m: &mut Module, signature: u32, program: Stream, bytes: Signal) -> Parsed {
    m.comment(
        "Sorts the program's packets into queues. A faulty packet stops the run before it acts.",
    );
    let word = program.data;
    let (header, weight_fields) = (Header::decode(bits_of(word)), Weights::decode(bits_of(word)));
    let is_format_1 = m.register("is_format_1", 1);
    let route = concat([weight_fields.fed, weight_fields.engine]);
    let readies = ["command_ready", "parameter_ready", "weight_ready"].map(|name| m.wire(name, 1));
    let inputs = [
        ("valid", program.valid),
        ("leading_words", header.leading_words),
        ("weight_words", concat([weight_fields.words, is_format_1.mux(route, 0)])),
        ("has_parameters", header.parameters),
        ("is_final", header.is_final),
        ("command_ready", readies[0]),
        ("parameter_ready", readies[1]),
        ("weight_ready", readies[2]),
    ];
    let control = m.kernel("control", &ParserControl::default(), &inputs);
    program.ready.drive(control.get("ready"));
    let [at_first_word, at_header, ended] =
        ["at_first_word", "at_header", "ended"].map(|name| control.get(name));
    let offered = |state: &str| program.valid & control.get(state);

    let [is_oldest, is_newest] =
        [OLDEST_FORMAT, FORMAT].map(|format| word.eq(u128::from(first_word(format, signature))));
    is_format_1.set_when(at_first_word, is_oldest);
    let mismatch = m.flag("mismatch", offered("at_first_word") & !is_oldest & !is_newest);

    let is_command = offered("in_command") | (offered("at_header") & !header.parameters);
    let commands = Stream { valid: is_command, ready: readies[0], data: word };
    let parameter = Tagged { word, tag: control.get("at_last_parameter") };
    let parameters = Stream { valid: offered("in_parameters"), ready: readies[1], data: parameter };
    let tag = m.reg_when("weight_tag", at_header, weight_fields.tag);
    let route = m.reg_when("weight_route", at_header, is_format_1.mux(0, route));
    let weight = Weight { tagged: Tagged { word, tag }, engine: route.above(1), fed: route.bit(0) };
    let weights = Stream { valid: offered("in_weights"), ready: readies[2], data: weight };

    let take = m.named("take", program.fire());
    let parts =
        word.chunks(16).into_iter().enumerate().map(|(index, part)| rotate_left(part, index));
    let folded = m.named("folded", reduce_tree(parts, |a, b| a ^ b));
    let [expected, checksum] = ["expected_checksum", "checksum"].map(|name| m.register(name, 16));
    let restarts = at_first_word | at_header;
    checksum.set_when(take, restarts.mux(0, rotate_left(checksum, 1) ^ folded));
    expected.set_when(take & restarts, at_header.mux(header.payload_check, 0));
    let words_taken = m.state("words_taken", 29, 0);
    words_taken.set_when(take, words_taken + 1);
    let exhausted = words_taken.eq(bytes.above(3)) & !ended;
    let bad_header = offered("at_header") & folded.ne(HEADER_FOLD as u32);
    let bad_packet = (at_header | ended) & checksum.ne(expected);

    Parsed {
        commands: commands
            .fifo(m, "commands", QUEUED_COMMAND_WORDS, Ram::Block)
            .0
            .stage(m, "command"),
        parameters: parameters.fifo(m, "parameters", QUEUED_PARAMETER_WORDS, Ram::Block).0,
        weights: weights.skid(m, "weight"),
        is_format_1,
        mismatch,
        corrupt: m.flag("corrupt", bad_header | bad_packet | exhausted),
    }
}
