//! Scalar arithmetic and branches, over the execute and check stages.

use super::Stages;
use super::scalars::Files;
use crate::rtl::opcodes::{GATHERS, Opcode};
use crate::rtl::parts::{PC_BITS, field, reg_or_zero, reversed};
use lacuna_hdl::{Module, Signal, any, concat, one_hot_select};
use lacuna_vector_isa::format::TARGET;
use lacuna_vector_isa::{Op, Options};

const BRANCHES: &[Op] = &[Op::Beq, Op::Bne, Op::Blt, Op::Bge, Op::Bltu, Op::Bgeu];
const EXTREMES: &[Op] = &[Op::Min, Op::Max, Op::Clampn];
const JUMPS: &[Op] = &[Op::Jump, Op::Call, Op::Ret, Op::Loop];
const BITWISE: &[Op] =
    &[Op::And, Op::Or, Op::Xor, Op::Kand, Op::Kor, Op::Kxor, Op::Kandn, Op::Seta];

/// All in the check stage, but for `sum`.
pub struct Executed {
    /// `x + y`, in the execute stage.
    pub sum: Signal,
    pub result: Signal,
    pub redirect: Signal,
    pub target: Signal,
    pub too_many_passes: Signal,
}

/// `accumulator` is the one that the execute stage's instruction names.
pub fn execute(
    m: &mut Module,
    options: Options,
    stages: &Stages,
    files: &Files,
    accumulator: Signal,
) -> Executed {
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

        // Each kind of result has a register that is zero for the other kinds, so an OR picks one.
        let others =
            [EXTREMES, BITWISE, GATHERS, &[Op::Mul, Op::Shl, Op::Shr, Op::Sra, Op::Vpunct]];
        let others = [&others.concat()[..], &[Op::Kcat4, Op::Kcat8]].concat();
        let sums = m.reg("sums", !early.is(&others));
        let mut is = |name: &str, ops: &[Op]| m.reg(name, early.is(ops));
        let (left, right) =
            (is("shifts_left", &[Op::Shl]), is("shifts_right", &[Op::Shr, Op::Sra]));
        let shifted = (extended(left.mux(reversed(x), x)).signed() >> y.low(5)).unsigned().low(32);
        let joined = |width| concat([x.low(width), y.low(width)]);
        let next = stages.execute.pc + 1;
        let word = stages.execute.word.bit(24).select(&accumulator.chunks(32));
        let results = [
            ("sum", sums, total.low(32)),
            ("shifted_right", right, shifted),
            ("shifted_left", left, reversed(shifted)),
            ("joined_4", is("joins_4", &[Op::Kcat4]), joined(4)),
            ("joined_8", is("joins_8", &[Op::Kcat8]), joined(8)),
            ("return_address", is("calls", &[Op::Call]), next),
            ("accumulator_word", stages.execute.from.accumulator, word),
        ];
        let multiplies = is("multiplies", &[Op::Mul]);
        let results =
            results.map(|(name, kept, value)| reg_or_zero(m, name, kept, value).extend(32));
        let product = multiply(m, multiplies, x, y);
        let (less, equal) = (m.reg("less", total.msb()), m.reg("equal", x.eq(y)));
        let (x, y, next) = (m.reg("checked_x", x), m.reg("checked_y", y), m.reg("next", next));
        let op = Opcode::of(stages.execute.word, options);
        let result = any(results.into_iter().chain([product, bitwise(m, &op, (x, y), less)]));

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

/// A truth table of `x` and `y`, in the check stage. The lesser and the greater are one of the two.
fn bitwise(m: &mut Module, op: &Opcode, (x, y): (Signal, Signal), less: Signal) -> Signal {
    let mut is = |name: &str, ops: &[Op]| m.reg(name, op.is(ops));
    let extreme = is("extreme", EXTREMES) & !(is("clamps", &[Op::Clampn]) & x.msb());
    let takes_x = less ^ is("maximum", &[Op::Max]);
    let both = is("keeps_both", &[Op::And, Op::Kand, Op::Or, Op::Kor, Op::Seta]) | extreme;
    let x_alone = is("keeps_x", &[Op::Or, Op::Kor, Op::Xor, Op::Kxor, Op::Kandn, Op::Seta]);
    let y_alone = is("keeps_y", &[Op::Or, Op::Kor, Op::Xor, Op::Kxor]);
    let (x_alone, y_alone) = (x_alone | extreme & takes_x, y_alone | extreme & !takes_x);
    one_hot_select([(both, x & y), (x_alone, x & !y), (y_alone, y & !x)])
}

/// The low word of the product, a cycle later, from three multipliers.
fn multiply(m: &mut Module, wanted: Signal, x: Signal, y: Signal) -> Signal {
    let low = reg_or_zero(m, "low_low", wanted, x.low(16) * y.low(16));
    let cross = [("low_high", x.low(16), y.above(16)), ("high_low", x.above(16), y.low(16))];
    let [first, second] = cross.map(|(name, a, b)| reg_or_zero(m, name, wanted, (a * b).low(16)));
    concat([low.low(16), low.above(16) + first + second])
}
