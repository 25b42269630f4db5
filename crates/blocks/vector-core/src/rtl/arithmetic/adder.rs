//! Adds, comparisons and logic on 64 bits, in cycles 1 and 2.

use super::{Early, Step};
use crate::rtl::front::MaskWrite;
use crate::rtl::issue::Release;
use crate::rtl::opcodes::{Opcode, Unit, is_comparison, unit};
use crate::rtl::parts::{delay, pick};
use crate::rtl::vectors::{BankWrite, stage_result};
use lacuna_hdl::{Module, Signal, any, concat, one_hot_select};
use lacuna_vector_isa::{Op::*, Options};

pub struct Added {
    pub writes: Vec<BankWrite>,
    pub release: Release,
    pub comparison: MaskWrite,
}

pub fn adder(m: &mut Module, options: Options, early: &Early, step: &Step, valid: Signal) -> Added {
    m.module("adder", "adder", |m| {
        m.comment("Adds, compares and combines bits. Two carry chains, cut between lanes, give");
        m.comment("x + y or x - y, and y - x; their carries order the lanes.");
        let decode = |word| Opcode::of(word, options).among(|row| unit(row) == Unit::Adder);
        let op = decode(early.word);
        let (x, y, size) = (step.x, step.y, m.reg("size", early.size));
        let subtracts = m.reg("subtracts", !op.is(&[Vadd, Vadds]));
        let is_signed = m.reg("is_signed", !op.is(&[Vminu, Vmaxu, Vcmpleu, Vcmpltu]));
        let tops = m.reg("tops", pick(early.size, 8, &[0xff, 0xaa, 0x88]));
        let addend = m.named("addend", y ^ subtracts.repeat(64));
        let (sum, not_less) = add_lanes(x, addend, subtracts, tops);
        let (less_one, above) = add_lanes(x, addend, subtracts.like(0), tops);

        let (x_signs, y_signs) = (signs(x), signs(y));
        let by_sign = (x_signs ^ y_signs) & is_signed.repeat(8);
        let overflows = !(x_signs ^ signs(addend)) & (x_signs ^ signs(sum));
        let mut of_lane = |name: &str, flags: Signal| m.named(name, from_top_bytes(flags, size));
        let less = of_lane("less", by_sign & x_signs | !by_sign & !not_less);
        let greater = of_lane("greater", by_sign & y_signs | !by_sign & above);
        let (overflows, negative) = (of_lane("overflows", overflows), of_lane("negative", x_signs));
        let both = m.reg("keeps_both", op.is(&[Vand, Vtestconf, Vor]));
        let either = m.reg("keeps_either", op.is(&[Vor, Vxor]));
        let bitwise = either.mux(both.mux(x | y, x ^ y), both.mux(x & y, x));
        let (bitwise, y) = (m.reg("bitwise", bitwise), m.reg("second", y));
        let (sum, reverse) = (m.reg("sum", sum), !m.reg("less_one", less_one));
        let to = m.reg("to", step.to.clone());

        // Each byte takes one of the four, or none. Taking both `bitwise` and `y` gives all ones.
        let mut is = |name: &str, ops: &[_]| m.reg(name, op.is(ops)).repeat(8);
        let saturated = overflows & is("saturates", &[Vadds, Vsubs]);
        let (minimum, maximum) = (is("minimum", &[Vmin, Vminu]), is("maximum", &[Vmax, Vmaxu]));
        let (distance, ones) = (is("distance", &[Vabsdiff]), saturated & !negative);
        let choices = [
            ("sum", is("sums", &[Vadd, Vadds, Vsub, Vsubs]) & !saturated | distance & !less),
            ("reverse", is("reverses", &[Vrsub]) | distance & less),
            (
                "bitwise",
                is("combines", &[Vand, Vor, Vxor, Vmov]) | minimum & less | maximum & !less | ones,
            ),
            ("second", is("copies", &[Vdup, Vbcastm]) | minimum & !less | maximum & less | ones),
            ("sign", saturated & tops),
        ];
        let choices = choices.map(|(name, bytes)| m.reg(&format!("takes_{name}"), bytes));
        let byte = |i: usize| {
            let [takes_sum, takes_reverse, takes_bitwise, takes_y, flips] =
                choices.map(|c| c.bit(i));
            let [sum, reverse, bitwise, y] = [sum, reverse, bitwise, y].map(|v| v.slice(8 * i, 8));
            let other = takes_bitwise.mux(takes_y.mux(0xff, bitwise), takes_y.mux(y, 0));
            (one_hot_select([(takes_sum, sum), (takes_reverse, reverse)]) | other)
                ^ flips.append_zeros(7)
        };
        let result = concat((0..8).map(byte));

        let (less, greater) = (m.reg("was_less", less), m.reg("was_greater", greater));
        let op = decode(m.reg("word", early.word));
        let mut is = |name: &str, ops: &[_]| m.reg(name, op.is(ops)).repeat(8);
        let mut holds = any([
            less & is("if_less", &[Vcmpne, Vcmple, Vcmplt, Vcmpleu, Vcmpltu]),
            greater & is("if_greater", &[Vcmpne, Vcmpgt, Vcmpge]),
            !less & !greater & is("if_equal", &[Vcmpeq, Vcmple, Vcmpge, Vcmpleu]),
        ]);
        if options.runs(Vtestconf) {
            // A mask has at most eight counted bits here, so only a lane's low byte can conflict.
            let clear =
                concat(bitwise.chunks(16).into_iter().map(|lane| lane.low(8).eq(0).repeat(2)));
            holds = holds | clear & is("if_clear", &[Vtestconf]);
        }

        let compares = m.reg("is_comparison", op.test(is_comparison));
        let valid = m.flag("valid", valid);
        let result = m.named("result", result);
        let release = Release { valid: valid & !compares & to.finishes, register: to.register };
        let flags = m.register("flags", 16);
        flags.set_when(valid, concat([flags.above(8), holds & to.active]));
        let lanes = |bytes: usize| concat(flags.bits().into_iter().step_by(bytes)).extend(16);
        let comparison = MaskWrite {
            valid: m.flag("compared", valid & compares & to.finishes),
            index: m.reg("compared_index", to.register.low(3)),
            value: delay(m, "size", 2, size).select(&[1, 2, 4].map(lanes)),
        };
        Added {
            writes: stage_result(m, valid & !compares, &to, result),
            release: m.named("adder_release", release),
            comparison: m.named("comparison", comparison),
        }
    })
}

fn signs(value: Signal) -> Signal {
    concat(value.chunks(8).into_iter().map(Signal::msb))
}

/// Gives each byte the flag of its lane's top byte.
fn from_top_bytes(flags: Signal, size: Signal) -> Signal {
    let at =
        |bytes: usize| concat(flags.chunks(bytes).into_iter().map(|lane| lane.msb().repeat(bytes)));
    size.select(&[flags, at(2), at(4)])
}

/// The sum of each lane, and the carry out of each byte in `tops`.
///
/// A spare bit above each byte passes the carry on within a lane, and between lanes shows it and
/// makes `carry_in` anew.
fn add_lanes(a: Signal, b: Signal, carry_in: Signal, tops: Signal) -> (Signal, Signal) {
    let word = |word: usize| {
        let spaced = |value: Signal, within: bool| {
            let byte = |i: usize| {
                let spare =
                    if i % 4 == 3 { carry_in.like(0) } else { tops.bit(i).mux(carry_in, within) };
                concat([value.slice(8 * i, 8), spare])
            };
            concat([carry_in].into_iter().chain((4 * word..4 * word + 4).map(byte)))
        };
        (spaced(a, true) + spaced(b, false)).above(1).chunks(9)
    };
    let bytes = [word(0), word(1)].concat();
    (concat(bytes.iter().map(|byte| byte.low(8))), concat(bytes.iter().map(|byte| byte.msb())))
}
