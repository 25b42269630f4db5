//! Scalar arithmetic and branches, over the execute and check stages.

use super::Stages;
use super::scalars::Files;
use crate::rtl::opcodes::{Opcode, is_memory, is_vector};
use crate::rtl::parts::{PC_BITS, field, reversed};
use lacuna_hdl::{Module, Signal, any, concat, one_hot_select};
use lacuna_vector_isa::format::TARGET;
use lacuna_vector_isa::{Op, Options};

const BRANCHES: &[Op] = &[Op::Beq, Op::Bne, Op::Blt, Op::Bge, Op::Bltu, Op::Bgeu];
const EXTREMES: &[Op] = &[Op::Min, Op::Max, Op::Clampn];
const JUMPS: &[Op] = &[Op::Jump, Op::Call, Op::Ret, Op::Loop];
const BITWISE: &[Op] =
    &[Op::And, Op::Or, Op::Xor, Op::Kand, Op::Kor, Op::Kxor, Op::Kandn, Op::Kcat4, Op::Kcat8];

/// All in the check stage, but for `sum`.
pub struct Executed {
    /// `x + y`, in the execute stage.
    pub sum: Signal,
    pub result: Signal,
    pub redirect: Signal,
    pub target: Signal,
    pub too_many_passes: Signal,
}

pub fn execute(m: &mut Module, options: Options, stages: &Stages, files: &Files) -> Executed {
    m.module("scalar_unit", "scalar_unit", |m| {
        m.comment("Scalar arithmetic and branches, in two stages.");
        let (x, y) = (files.x, files.y);
        let early = Opcode::of(stages.read.word, options);
        let subtracts = [BRANCHES, EXTREMES, &[Op::Sub]].concat();
        let subtracts = m.reg("subtracts", early.is(&subtracts));
        let is_signed = m.reg("is_signed", !early.is(&[Op::Bltu, Op::Bgeu, Op::Shr, Op::Shl]));
        let extended = |value: Signal| concat([value, value.msb() & is_signed]);
        let addend = extended(y) ^ subtracts.repeat(33);
        let total = (concat([subtracts, extended(x)]) + concat([subtracts, addend])).above(1);
        let total = m.named("total", total);

        let bitwise = bitwise(m, &early, x, y);
        let shifts_left = m.reg("shifts_left", early.is(&[Op::Shl]));
        let shifted = extended(shifts_left.mux(reversed(x), x)).signed() >> y.low(5);
        let shifted = m.reg("shifted", shifted.unsigned().low(32));
        let product = multiply(m, x, y);
        let (sum, less) = (m.reg("sum", total.low(32)), m.reg("less", total.msb()));
        let equal = m.reg("equal", x.eq(y));
        let (x, y) = (m.reg("checked_x", x), m.reg("checked_y", y));

        let op = Opcode::of(stages.execute.word, options);
        let scalar = op.among(|row| !is_vector(row) || is_memory(row));
        let mut is = |name: &str, ops: &[Op]| m.reg(name, scalar.is(ops));
        let special =
            [EXTREMES, BITWISE, &[Op::Mul, Op::Shl, Op::Shr, Op::Sra, Op::Call, Op::Seta]];
        let (extreme, takes_x) = (is("extreme", EXTREMES), less ^ is("maximum", &[Op::Max]));
        let extreme = extreme & !(is("clamps", &[Op::Clampn]) & x.msb());
        let next = stages.check.pc + 1;
        let result = one_hot_select([
            (!is("special", &special.concat()), sum),
            (is("is_bitwise", BITWISE), bitwise),
            (is("multiplies", &[Op::Mul]), product),
            (is("shifted_right", &[Op::Shr, Op::Sra]), shifted),
            (is("shifted_left", &[Op::Shl]), reversed(shifted)),
            (is("calls", &[Op::Call]), next.extend(32)),
            (extreme & takes_x | is("sets_pointer", &[Op::Seta]), x),
            (extreme & !takes_x, y),
        ]);

        let mut is = |name: &str, ops: &[Op]| m.reg(name, op.is(ops));
        let redirect = any([
            is("jumps", JUMPS),
            equal.mux(is("if_equal", &[Op::Beq]), is("if_unequal", &[Op::Bne])),
            less.mux(is("if_less", &[Op::Blt, Op::Bltu]), is("if_not_less", &[Op::Bge, Op::Bgeu])),
        ]);
        let (loops, returns) = (is("loops", &[Op::Loop]), is("returns", &[Op::Ret]));
        let target = returns.mux(x.low(12), field(stages.check.word, TARGET)).extend(PC_BITS);
        // A loop's x is zero, so `equal` says that it has no passes.
        let target = (loops & !equal).mux(next, target);
        Executed {
            sum: total.low(32),
            result: m.named("result", result),
            redirect: m.named("redirect", redirect),
            target: m.named("target", target),
            too_many_passes: m.named("too_many_passes", loops & y.above(16).any()),
        }
    })
}

fn bitwise(m: &mut Module, early: &Opcode, x: Signal, y: Signal) -> Signal {
    let op = early.among(|row| BITWISE.contains(&row.op));
    let mut is = |name: &str, ops: &[Op]| m.reg(name, op.is(ops));
    let joined = |width| concat([x.low(width), y.low(width)]).extend(32);
    let result = one_hot_select([
        (is("keeps_both", &[Op::And, Op::Kand, Op::Or, Op::Kor]), x & y),
        (is("keeps_x_alone", &[Op::Or, Op::Kor, Op::Xor, Op::Kxor, Op::Kandn]), x & !y),
        (is("keeps_y_alone", &[Op::Or, Op::Kor, Op::Xor, Op::Kxor]), y & !x),
        (is("joins_4", &[Op::Kcat4]), joined(4)),
        (is("joins_8", &[Op::Kcat8]), joined(8)),
    ]);
    m.reg("bitwise", result)
}

/// The low word of the product, a cycle later, from three multipliers.
fn multiply(m: &mut Module, x: Signal, y: Signal) -> Signal {
    let low = m.reg("low_low", x.low(16) * y.low(16));
    let cross = [("low_high", x.low(16), y.above(16)), ("high_low", x.above(16), y.low(16))];
    let [first, second] = cross.map(|(name, a, b)| m.reg(name, (a * b).low(16)));
    concat([low.low(16), low.above(16) + first + second])
}
