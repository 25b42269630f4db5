//! Compares the hardware with LLVM's APFloat, as ported for rustc.

use lacuna_block::testing::{seed, start};
use lacuna_float::{Flags, FloatUnit, Outcome};
use rustc_apfloat::{Float, Status, StatusAnd};

fn expected<F: Float>(multiplies: bool, a: u64, b: u64) -> Outcome {
    let (a, b) = (F::from_bits(a.into()), F::from_bits(b.into()));
    let StatusAnd { mut status, value } = if multiplies { a * b } else { a + b };
    // APFloat never calls a result tiny that rounded up to the least normal number. IEEE 754 does
    // if it would have stayed below with an unbounded exponent, which doubling an operand shows.
    if status == Status::INEXACT && value.abs() == F::smallest_normalized() {
        let (small, large) = if a.abs() < b.abs() { (a, b) } else { (b, a) };
        if (small.scalbn(1) * large).value.abs() < value.abs().scalbn(1) {
            status |= Status::UNDERFLOW;
        }
    }
    let names = [
        (Status::INEXACT, Flags::INEXACT),
        (Status::UNDERFLOW, Flags::UNDERFLOW),
        (Status::OVERFLOW, Flags::OVERFLOW),
        (Status::INVALID_OP, Flags::INVALID),
    ];
    let flags = names.iter().filter(|name| status.contains(name.0)).map(|name| name.1).sum();
    let value = if value.is_nan() { F::NAN } else { value };
    Outcome { bits: value.to_bits() as u64, flags: Flags(flags) }
}

/// The settings that select the format `F`.
pub fn settings<F: Float>() -> [String; 2] {
    [format!("exp_bits={}", F::BITS - F::PRECISION), format!("frac_bits={}", F::PRECISION - 1)]
}

/// Both blocks, on every pair of operands if there are at most `count`, or else on `count` pairs.
pub fn compare<F: Float>(count: u64) {
    compare_unit::<F, false>(count);
    compare_unit::<F, true>(count);
}

fn compare_unit<F: Float, const MULTIPLIES: bool>(count: u64) {
    const BATCH: u64 = 1 << 16;
    let settings = settings::<F>();
    let (unit, mut sim) = start::<FloatUnit<MULTIPLIES>>(&[&settings[0], &settings[1]]);
    let all = 1u64.checked_shl(2 * F::BITS as u32).filter(|&all| all <= count);
    let (count, mut random) = (all.unwrap_or(count), lacuna_cosim::random(seed()));
    let mut raised = 0;
    for first in (0..count).step_by(BATCH as usize) {
        let pair = |index: u64| match all {
            Some(_) => (index >> F::BITS, index % (1 << F::BITS)),
            None => unit.corner_operands(&mut random),
        };
        let pairs: Vec<_> = (first..count.min(first + BATCH)).map(pair).collect();
        for (&(a, b), actual) in pairs.iter().zip(unit.run(&mut sim, &pairs).unwrap()) {
            let operator = if MULTIPLIES { '*' } else { '+' };
            let wanted = expected::<F>(MULTIPLIES, a, b);
            assert_eq!(actual, wanted, "{a:#x} {operator} {b:#x} with {settings:?}");
            raised |= actual.flags.0;
        }
    }
    let possible = if MULTIPLIES { 0xf } else { 0xf & !Flags::UNDERFLOW };
    assert_eq!(raised, possible, "the operands should raise every flag");
}
