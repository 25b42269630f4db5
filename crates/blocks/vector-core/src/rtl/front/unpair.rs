//! Undoes the use of register order as opcode space.

use super::fetch::Fetched;
use crate::rtl::opcodes::{Opcode, cover, has_any, opcodes};
use crate::rtl::parts::{constant, field};
use lacuna_hdl::{Module, Signal, any, concat, one_hot_select};
use lacuna_stream::Stream;
use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Op, Options, Row};
use std::cmp::Ordering;

/// Gives each word its instruction's own opcode and plain sources, and says if it has none.
pub fn unpair(
    m: &mut Module,
    options: Options,
    fetched: Stream<Fetched>,
) -> Stream<(Fetched, Signal)> {
    m.module("unpair", "unpair", |m| {
        m.comment("Unpacks source pairs, and lets their order complete the opcode.");
        let plain = fetched.map(|fetched| {
            let (word, unknown) = plain_word(m, options, fetched.word);
            (Fetched { word, ..fetched }, unknown)
        });
        plain.stage(m, "plain").park(m, "parked")
    })
}

fn plain_word(m: &mut Module, options: Options, word: Signal) -> (Signal, Signal) {
    let rows: Vec<&Row> = Op::all().filter(|&op| options.runs(op)).map(Op::row).collect();
    let (opcode, x, y) = (field(word, OPCODE), field(word, X), field(word, Y));
    let codes = |wanted: &dyn Fn(&Row) -> bool| -> Vec<u8> {
        let twin = |row: &Row| (row.pairing == Pairing::Twin).then_some(row.opcode | 1);
        let rows = rows.iter().filter(|row| wanted(row));
        rows.flat_map(|row| opcodes(row).chain(twin(row))).collect()
    };
    let known = codes(&|_| true);
    let unknown: Vec<u8> = (0..=255).filter(|code| !known.contains(code)).collect();
    let unknown = cover(opcode, &unknown, &known);
    let raw =
        |wanted: &dyn Fn(&Row) -> bool| cover(opcode, &codes(wanted), &codes(&|r| !wanted(r)));

    let pairable = Opcode::of(word, options).among(|row| row.pairing != Pairing::Plain);
    let has_second = raw(&|row| has_any(row, |slot| matches!(slot, Slot::Second(_))));
    let can_be_partial = pairable.test(|row| row.unpairing_bits() & PARTIAL.0 != 0);
    let can_be_partial = can_be_partial | raw(&|row| row.pairing == Pairing::Twin);
    let is_scalar = field(word, SECOND_IS_NUMBER) | field(word, SECOND_IS_SCALAR);
    let paired = !(has_second & is_scalar | can_be_partial & field(word, PARTIAL));
    let paired = m.named("paired", paired & raw(&|row| row.pairing != Pairing::Plain));
    let is_packed = |row: &Row| matches!(row.pairing, Pairing::Sorted | Pairing::Twin);
    let packed = m.named("packed", paired & raw(&is_packed));
    let reversed = m.named("reversed", opcode.bit(0) & raw(&|row| row.pairing == Pairing::Twin));

    let (a, b) = (x, y.low(3));
    let t = (b ^ a.low(3)).extend(4);
    let flip = m.named("flip", greater(concat([opcode.bit(0), t]), a.append_zeros(1)).repeat(4));
    let unary = m.named("unary", b.eq(0) & !a.msb());
    let sources = reversed.mux(concat([t ^ flip, a ^ flip]), concat([a ^ flip, t ^ flip]));
    let sources = packed.mux(sources, concat([x, y]));

    let (x_greater, equal) = (m.named("x_greater", greater(x, y)), m.named("equal", x.eq(y)));
    let selects = |row: &Row| match row.pairing {
        Pairing::Unary(host) => Some(unary & opcode.above(1).eq(u32::from(host >> 1))),
        Pairing::Ordered(shared, order) => Some(
            opcode.eq(u32::from(shared))
                & match order {
                    Ordering::Less => !x_greater & !equal,
                    Ordering::Equal => equal,
                    Ordering::Greater => x_greater,
                },
        ),
        _ => None,
    };
    let own = |row: &Row| constant(word, 8, row.opcode.into());
    let selected: Vec<_> = rows.iter().filter_map(|row| Some((selects(row)?, own(row)))).collect();
    let as_written = m.named("as_written", !paired | packed & !unary);
    let missing = reversed & !paired | !as_written & !any(selected.iter().map(|choice| choice.0));
    let untwinned = concat([opcode.bit(0) & !reversed, opcode.above(1)]);
    let opcode = as_written.mux(untwinned, one_hot_select(selected));
    (concat([field(word, D), sources, word.slice(12, 12), opcode]), unknown | missing)
}

/// `a > b` for a few bits, without a carry chain.
fn greater(a: Signal, b: Signal) -> Signal {
    let bits = a.bits().into_iter().zip(b.bits());
    bits.fold(constant(a, 1, 0), |lower, (a, b)| (a ^ b).mux(a, lower))
}
