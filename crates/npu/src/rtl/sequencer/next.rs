//! The next command, in either format.

use super::reader::CommandReader;
use crate::rtl::parser::bits_of;
use lacuna_hdl::{Bundle, Module, Signal, any, bundle, concat, index_bits, one_hot_select};
use lacuna_isa::format_1::{COMMAND_WORDS, Common, Opcode};
use lacuna_isa::{Control, Header, Operation, PAYLOAD_WORDS, TABLE_ENTRIES, Unit};
use lacuna_stream::Stream;

bundle! {
    pub(super) struct Order {
        pub unit: Signal,
        pub operation: Signal,
        /// A bit for each [`Unit`].
        pub waits: Signal,
        pub ends_layer: Signal,
    }
}

bundle! {
    /// A piece of a command's data: a whole word for the vector core, or else half of one.
    pub(crate) struct Entry {
        pub valid: Signal,
        pub index: Signal,
        pub value: Signal,
    }
}

pub(super) struct Next {
    pub order: Order,
    pub payload: Signal,
    /// Both are complete.
    pub loaded: Signal,
    /// The latest command's data have not all come.
    pub in_data: Signal,
    pub entry: Entry,
}

/// What the first word of a command of format 1 stands for.
fn from_format_1(word: Signal, like: &Order) -> Order {
    let Common { opcode, ends_layer, fills_sequence } = Common::decode(bits_of(word));
    let is = |code: Opcode| opcode.eq(code as u32);
    let units = [
        (is(Opcode::Engine), Unit::Engine as i64),
        (is(Opcode::Vector) | (is(Opcode::Fill) & !fills_sequence), Unit::Vector as i64),
        (is(Opcode::End), Unit::END),
    ];
    let operations = [(Opcode::Fill, Operation::Fill), (Opcode::Store, Operation::Store)];
    Order {
        unit: one_hot_select(units.map(|(when, unit)| (when, like.unit.like(unit)))),
        operation: one_hot_select(
            operations.map(|(code, operation)| (is(code), like.operation.like(operation as u32))),
        ),
        waits: !like.waits.like(0),
        ends_layer,
    }
}

/// The command is handed over in the first cycle with `loaded` and `units_idle` both set.
pub(super) fn read(m: &mut Module, words: Stream, is_format_1: Signal, units_idle: Signal) -> Next {
    m.comment("Collects the next command, and passes on the data of the latest.");
    let word = words.data;
    let control = Control::decode(bits_of(word));
    let data_ready = m.wire("data_ready", 1);
    let inputs = [
        ("valid", words.valid),
        ("leading_words", Header::decode(bits_of(word)).leading_words),
        ("payload_words", is_format_1.mux(COMMAND_WORDS, control.payload_words)),
        ("units_idle", units_idle),
        ("data_ready", data_ready),
    ];
    let reader = m.kernel("reader", &CommandReader::default(), &inputs);
    words.ready.drive(reader.get("ready"));
    let [at_header, in_data] = ["at_header", "in_data"].map(|name| reader.get(name));

    // One-hot, so that each word's enable is a register.
    let place = m.state("place", PAYLOAD_WORDS, 0);
    place.set_when(words.valid, reader.get("payload_ends").mux(0, at_header.mux(1, place << 1)));
    let payload = (0..PAYLOAD_WORDS).map(|i| m.reg_when(&format!("word_{i}"), place.bit(i), word));
    let payload = concat(payload);

    let Control { unit, operation, waits, ends_layer, .. } = control;
    let order = Order { unit, operation, waits: waits.low(Unit::ALL.len()), ends_layer };
    let order =
        order.zip_signals(&from_format_1(word, &order), |new, old| is_format_1.mux(old, new));
    let order = m.reg_when("order", is_format_1.mux(place.bit(0), at_header), order);

    let index = m.register("index", index_bits(TABLE_ENTRIES));
    let takes_words = m.reg("takes_words", order.unit.eq(Unit::Core as u32));
    let is_upper = m.named("is_upper", index.bit(0) & !takes_words);
    data_ready.drive(any([takes_words, index.bit(0)]));
    index.set_when(words.valid, index + 1);
    index.set_when(!in_data, 0);
    let value = concat([is_upper.mux(word.above(32), word.low(32)), word.above(32)]);
    let entry = Entry {
        valid: m.reg("entry_valid", in_data & words.valid),
        index: m.reg("entry_index", index),
        value: m.reg("entry_value", value),
    };
    Next {
        order,
        payload: m.named("payload", payload),
        loaded: reader.get("loaded"),
        in_data,
        entry,
    }
}
